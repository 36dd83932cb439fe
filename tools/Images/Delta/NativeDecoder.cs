using System.Runtime.InteropServices;
using Hn70ap.Common;

namespace Hn70ap.Images.Delta;

/// <summary>The bootloader's own decoder (firmware/core/delta), built as a library for this machine.</summary>
internal sealed class NativeDecoder
{
    private static readonly Lazy<NativeDecoder> Loaded =
        new(() => new NativeDecoder(Path.Combine(AppContext.BaseDirectory, "assets", FileName)));

    private readonly MemorySizeFunction _memorySize;
    private readonly ExpandFunction _expand;

    public NativeDecoder(string path)
    {
        try
        {
            nint library = NativeLibrary.Load(path);
            _memorySize = Export<MemorySizeFunction>(library, "hn70ap_delta_memory_size");
            _expand = Export<ExpandFunction>(library, "hn70ap_delta_expand");
        }
        catch (Exception e) when (e is DllNotFoundException or BadImageFormatException or EntryPointNotFoundException)
        {
            throw new RefusalException(
                $"The patch decoder {path} cannot be loaded, so deltas and compressed images cannot be made or "
                + $"checked here. Install the hn70ap release for {RuntimeInformation.RuntimeIdentifier} again, "
                + "with its assets folder, or use whole images.",
                e);
        }
    }

    [UnmanagedFunctionPointer(CallingConvention.Cdecl)]
    private delegate int MemorySizeFunction();

    [UnmanagedFunctionPointer(CallingConvention.Cdecl)]
    private delegate int ExpandFunction(
        ref long memory, in byte baseBytes, int baseSize, in byte patch, int patchSize, ref byte output, int size);

    public static NativeDecoder Instance => Loaded.Value;

    private static string FileName
    {
        get
        {
            if (OperatingSystem.IsWindows())
            {
                return "hn70ap-delta.dll";
            }

            return OperatingSystem.IsMacOS() ? "libhn70ap-delta.dylib" : "libhn70ap-delta.so";
        }
    }

    public byte[]? Expand(ReadOnlySpan<byte> baseBytes, ReadOnlySpan<byte> patch, int size)
    {
        // An array of longs is aligned for the pointers that the decoder keeps in it.
        long[] memory = new long[(_memorySize() / sizeof(long)) + 1];
        byte[] output = new byte[size];
        int written = _expand(
            ref memory[0],
            in MemoryMarshal.GetReference(baseBytes),
            baseBytes.Length,
            in MemoryMarshal.GetReference(patch),
            patch.Length,
            ref MemoryMarshal.GetArrayDataReference(output),
            size);
        return written != 0 ? output : null;
    }

    private static T Export<T>(nint library, string name) =>
        Marshal.GetDelegateForFunctionPointer<T>(NativeLibrary.GetExport(library, name));
}
