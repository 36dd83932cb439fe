using System.Security.Cryptography;
using Hn70ap.Common;
using Hn70ap.Formats;
using Hn70ap.Manager;

namespace Hn70ap.Images;

/// <summary>Puts the installer and a new bootloader behind an application, and starts the installer first (docs/image-format.md).</summary>
internal static class BootloaderReplacement
{
    private const uint TopOfRam = 0x20030000;
    private const int BareTableLength = 64;
    private const int BlockLength = (2 * sizeof(uint)) + SHA256.HashSizeInBytes;
    private const int MaxInstallerLength = 8 * 1024;

    /// <param name="application">Starts with a vector table; null for an image that only installs the bootloader.</param>
    public static (Input Application, Input Installer) Wrap(Input? application, BootloaderBinary bootloader)
    {
        byte[] code = application?.Flatten() ?? BareTable();
        uint address = FlashGeometry.ApplicationStart + (uint)Bytes.RoundToWords(code.Length);
        uint ownReset = application is null ? 0 : StartWords.Of(code).Reset;
        code.SetU32(StartWords.ResetOffset, address + 1);

        byte[] padded = bootloader.Bytes.ExtendedTo(Bytes.RoundToWords(bootloader.Bytes.Length));
        byte[] installer = [.. Assets.Read("installer.bin"), .. Word(ownReset), .. Word((uint)padded.Length), .. SHA256.HashData(padded), .. padded];
        return (
            new Input(application?.Name ?? "the vector table", InputKind.Placed, [new Segment(FlashGeometry.ApplicationStart, code)]),
            new Input($"the installer of {bootloader.Name}", InputKind.Placed, [new Segment(address, installer)]));
    }

    /// <summary>The bootloader that a payload installs, or null. Any version of the installer is followed by the same block.</summary>
    public static BootloaderBinary? Find(Segment payload)
    {
        var words = StartWords.Of(payload.Data.Span);
        ReadOnlySpan<byte> rest = words.LeadInto(payload) ? payload.From(words.Reset - 1).Data.Span : [];
        for (int offset = 0; offset < MaxInstallerLength && offset + BlockLength < rest.Length; offset += sizeof(uint))
        {
            ReadOnlySpan<byte> block = rest[offset..];
            uint length = block.U32(sizeof(uint));
            byte[] code = length <= FlashRange.Bootloader.Length && BlockLength + length <= block.Length ? block.Slice(BlockLength, (int)length).ToArray() : [];
            if (StartWords.Of(code).LeadInto(new Segment(FlashGeometry.Start, code)) && block[..BlockLength].EndsWith(SHA256.HashData(code)))
            {
                return new BootloaderBinary("the new bootloader", code);
            }
        }

        return null;
    }

    // Every exception leads to the installer too, since there is nothing else to run.
    private static byte[] BareTable() =>
    [
        .. Word(TopOfRam),
        .. Enumerable.Repeat(Word(FlashGeometry.ApplicationStart + BareTableLength + 1), (BareTableLength / sizeof(uint)) - 1).SelectMany(word => word),
    ];

    private static byte[] Word(uint value) => [(byte)value, (byte)(value >> 8), (byte)(value >> 16), (byte)(value >> 24)];
}
