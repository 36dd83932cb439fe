using System.Runtime.InteropServices;
using Hn70ap.Common;
using Hn70ap.Link;
using Microsoft.Win32.SafeHandles;

namespace Hn70ap.Board;

/// <summary>A Linux pseudo-terminal behind a symbolic link, which programs open as they would a serial port.</summary>
public sealed unsafe partial class PseudoTerminal : IDisposable
{
    private const int ReadWrite = 0x2;
    private const int NoControl = 0x100;
    private const int NoWaiting = 0x800;
    private const int CloseOnExec = 0x80000;
    private const short CanRead = 1;
    private const short CanWrite = 4;
    private const int ReaderPatienceMilliseconds = 500;
    private const int LongestPath = 4096;

    private readonly SafeFileHandle _near;

    // Held open, so that the terminal and its raw mode outlive each program that uses it.
    private readonly SafeFileHandle _far;
    private readonly string _device;
    private readonly string _link;

    public PseudoTerminal(string link)
    {
        _link = link;
        _near = Opened(Open("/dev/ptmx", ReadWrite | NoControl | NoWaiting | CloseOnExec));
        _ = UnlockFar(_near);
        _device = Marshal.PtrToStringUTF8(NameOfFar(_near))!;
        _far = Opened(Open(_device, ReadWrite | NoControl | CloseOnExec));
        byte* settings = stackalloc byte[256];
        _ = GetSettings(_far, settings);
        MakeRaw(settings);
        _ = SetSettings(_far, 0, settings);
        Publish();
    }

    public int Read(Span<byte> buffer, int timeoutMilliseconds) =>
        Await(CanRead, timeoutMilliseconds) ? (int)Math.Max(0, Read(_near, buffer, buffer.Length)) : 0;

    /// <summary>If nobody reads, what has piled up is dropped, as a serial port would drop it.</summary>
    public void Write(ReadOnlySpan<byte> bytes)
    {
        while (!bytes.IsEmpty)
        {
            bytes = bytes[(int)Math.Max(0, Write(_near, bytes, bytes.Length))..];
            if (!bytes.IsEmpty && !Await(CanWrite, ReaderPatienceMilliseconds))
            {
                _ = Discard(_far, 0);
            }
        }
    }

    public void Dispose()
    {
        if (new FileInfo(_link).LinkTarget == _device)
        {
            File.Delete(_link);
        }

        _near.Dispose();
        _far.Dispose();
    }

    private static SafeFileHandle Opened(int descriptor) => descriptor >= 0
        ? new SafeFileHandle(descriptor, ownsHandle: true)
        : throw new RefusalException($"No pseudo-terminal can be opened: {Marshal.GetLastPInvokeErrorMessage()}. "
            + "Leave out --pty to use this terminal.");

    private void Publish()
    {
        try
        {
            // A board that was killed leaves its link behind.
            if (new FileInfo(_link).LinkTarget is { } old && old.StartsWith("/dev/pts/", StringComparison.Ordinal))
            {
                RefuseIfItsBoardRuns(old);
                File.Delete(_link);
            }

            File.CreateSymbolicLink(_link, _device);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            string cause = Path.Exists(_link) ? "it exists already" : "its folder is missing or may not be written";
            throw new RefusalException(
                $"'{_link}' cannot become the link to the console: {cause}. Choose another name.", e);
        }
    }

    // That the device exists proves nothing: its number may have gone to any terminal since, even another board's.
    private void RefuseIfItsBoardRuns(string device)
    {
        string link = WithRealFolder(Path.GetFullPath(_link));
        foreach ((int id, string itsLink) in BoardProcesses.All())
        {
            if (id != Environment.ProcessId && BoardProcesses.HasOpen(id, device) && WithRealFolder(itsLink) == link)
            {
                throw new RefusalException(
                    $"'{_link}' is the console of a board that still runs, as process {id}. "
                    + "Stop that board, or give --pty another name.");
            }
        }
    }

    /// <summary>One spelling of a full path, whatever links lead to its folder.</summary>
    private static string WithRealFolder(string path)
    {
        byte* folder = stackalloc byte[LongestPath];
        return Marshal.PtrToStringUTF8(RealPath(Path.GetDirectoryName(path) ?? path, folder)) is { } real
            ? Path.Combine(real, Path.GetFileName(path))
            : path;
    }

    private bool Await(short events, int milliseconds)
    {
        var request = new PollRequest { Descriptor = (int)_near.DangerousGetHandle(), Events = events };
        int ready = PollRequest.Poll(new Span<PollRequest>(ref request), milliseconds);

        // A signal also ends the wait, and says nothing about the other side.
        return ready != 0;
    }

    [LibraryImport("libc", EntryPoint = "open", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Open(string path, int flags);

    [LibraryImport("libc", EntryPoint = "realpath", StringMarshalling = StringMarshalling.Utf8)]
    private static partial nint RealPath(string path, byte* result);

    [LibraryImport("libc", EntryPoint = "unlockpt")]
    private static partial int UnlockFar(SafeFileHandle near);

    [LibraryImport("libc", EntryPoint = "ptsname")]
    private static partial nint NameOfFar(SafeFileHandle near);

    [LibraryImport("libc", EntryPoint = "tcgetattr")]
    private static partial int GetSettings(SafeFileHandle terminal, byte* settings);

    [LibraryImport("libc", EntryPoint = "cfmakeraw")]
    private static partial void MakeRaw(byte* settings);

    [LibraryImport("libc", EntryPoint = "tcsetattr")]
    private static partial int SetSettings(SafeFileHandle terminal, int when, byte* settings);

    [LibraryImport("libc", EntryPoint = "tcflush")]
    private static partial int Discard(SafeFileHandle terminal, int queue);

    [LibraryImport("libc", EntryPoint = "read")]
    private static partial nint Read(SafeFileHandle file, Span<byte> buffer, nint count);

    [LibraryImport("libc", EntryPoint = "write")]
    private static partial nint Write(SafeFileHandle file, ReadOnlySpan<byte> bytes, nint count);
}
