using System.Runtime.InteropServices;
using Hn70ap.Common;
using Microsoft.Win32.SafeHandles;

namespace Hn70ap.Link;

/// <summary>
/// Holds a Linux port's advisory lock, as picocom and pyserial do. SerialPort alone lets root into a busy port,
/// and reports a missing, a busy and a forbidden one alike.
/// </summary>
internal sealed partial class PortClaim(SafeFileHandle handle, string path) : IDisposable
{
    // O_RDWR, O_NOCTTY, O_NONBLOCK and O_CLOEXEC.
    private const int OpenFlags = 0x2 | 0x100 | 0x800 | 0x80000;

    // LOCK_EX and LOCK_NB.
    private const int ExclusiveWithoutWaiting = 2 | 4;

    // TIOCGEXCL and TIOCNXCL.
    private const uint GetExclusive = 0x80045440;
    private const uint ClearExclusive = 0x540D;

    internal enum Errno
    {
        NotPermitted = 1,
        NoEntry = 2,
        AccessDenied = 13,
        Busy = 16,
        IsFolder = 21,
        NotATerminal = 25,
    }

    public static PortClaim Take(string path)
    {
        int descriptor = Open(path, OpenFlags);
        if (descriptor < 0)
        {
            throw new RefusalException(Explain(path, (Errno)Marshal.GetLastPInvokeError()));
        }

        var handle = new SafeFileHandle(descriptor, ownsHandle: true);
        bool terminal = IsTerminal(handle) == 1;
        if (!terminal || IsMarkedExclusive(handle) || Lock(handle, ExclusiveWithoutWaiting) != 0)
        {
            handle.Dispose();
            throw new RefusalException(Explain(path, terminal ? Errno.Busy : Errno.NotATerminal));
        }

        return new PortClaim(handle, path);
    }

    /// <summary>
    /// SerialPort marks a port exclusive. On a pty the mark would outlive a killed process and lock everyone out.
    /// </summary>
    public void UnmarkIfPty()
    {
        if (RealPath(path).StartsWith("/dev/pts/", StringComparison.Ordinal))
        {
            _ = Control(handle, ClearExclusive, out _);
        }
    }

    public void Dispose() => handle.Dispose();

    internal static string Explain(string path, Errno error) => error switch
    {
        Errno.NoEntry =>
            $"The port '{path}' does not exist. "
                + "Plug the board in and check the name, or leave it out to use the only USB serial port.",
        Errno.AccessDenied or Errno.NotPermitted =>
            $"You may not open {path}. Join its group (on Debian: sudo usermod -aG dialout $USER), then log in again.",
        Errno.Busy =>
            $"{path} is in use by another program. Close that terminal or transfer ('fuser -v {path}' names it).",
        Errno.IsFolder or Errno.NotATerminal =>
            $"{path} is not a serial port. Name one such as /dev/ttyUSB0, or the link that 'hn70ap board --pty' makes.",
        _ => $"{path} cannot be opened: {Marshal.GetPInvokeErrorMessage((int)error)}. Plug the board in again.",
    };

    internal static string RealPath(string path)
    {
        try
        {
            return File.ResolveLinkTarget(Path.GetFullPath(path), returnFinalTarget: true)?.FullName ?? path;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            // Opening it says what is wrong.
            return path;
        }
    }

    private static bool IsMarkedExclusive(SafeFileHandle handle) =>
        Control(handle, GetExclusive, out int exclusive) == 0 && exclusive != 0;

    [LibraryImport("libc", EntryPoint = "open", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Open(string path, int flags);

    [LibraryImport("libc", EntryPoint = "isatty")]
    private static partial int IsTerminal(SafeFileHandle handle);

    [LibraryImport("libc", EntryPoint = "flock")]
    private static partial int Lock(SafeFileHandle handle, int operation);

    [LibraryImport("libc", EntryPoint = "ioctl")]
    private static partial int Control(SafeFileHandle handle, nuint request, out int value);
}
