using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace Hn70ap.Link.Tests;

/// <summary>A pseudo-terminal with a modelled device at its far end.</summary>
internal sealed partial class Pty : IDisposable
{
    private const short Readable = 1;

    private readonly SafeFileHandle _near;
    private readonly FileStream _far;
    private readonly Thread _pump;
    private volatile bool _stopping;

    public Pty(IHostLine device)
    {
        byte[] name = new byte[128];
        Assert.Equal(0, OpenPty(out int far, out int near, name, 0, 0));
        Path = Encoding.ASCII.GetString(name).TrimEnd('\0');
        _near = new SafeFileHandle(near, ownsHandle: true);
        _far = new FileStream(new SafeFileHandle(far, ownsHandle: true), FileAccess.ReadWrite, bufferSize: 0);
        _pump = new Thread(() => Pump(far, device)) { IsBackground = true };
        _pump.Start();
    }

    public string Path { get; }

    public void Dispose()
    {
        _stopping = true;
        _pump.Join();
        _far.Dispose();
        _near.Dispose();
    }

    private void Pump(int descriptor, IHostLine device)
    {
        byte[] buffer = new byte[4096];
        while (!_stopping)
        {
            var request = new PollRequest { Descriptor = descriptor, Events = Readable };
            if (Poll(ref request, 1, 20) > 0)
            {
                device.Write(buffer.AsSpan(0, _far.Read(buffer)));
            }

            for (int count; (count = device.Read(buffer, TimeSpan.FromMinutes(1))) > 0;)
            {
                _far.Write(buffer, 0, count);
            }
        }
    }

    [LibraryImport("libc", EntryPoint = "openpty")]
    private static partial int OpenPty(out int far, out int near, [Out] byte[] name, nint settings, nint size);

    [LibraryImport("libc", EntryPoint = "poll")]
    private static partial int Poll(ref PollRequest request, nuint count, int milliseconds);

    private struct PollRequest
    {
        public int Descriptor;
        public short Events;
        public short Happened;
    }
}
