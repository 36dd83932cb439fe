using System.Net;
using System.Runtime.InteropServices;
using Hn70ap.Common;

namespace Hn70ap.Board.Network;

/// <summary>
/// libslirp, which answers ARP and DHCP and turns the firmware's TCP and UDP into sockets of this process.
/// Its timers run on modelled time. Give it only frames that <see cref="FrameFilter"/> has passed.
/// </summary>
internal sealed unsafe partial class Slirp : IDisposable
{
    private const string Library = "libslirp.so.0";

    // libslirp's flags for in, out, urgent, error and hang-up, and those of poll(2).
    private static readonly (int Slirp, short Poll)[] PollFlags = [(1, 1), (2, 4), (4, 2), (8, 8), (16, 16)];

    // The library keeps the current time in one variable for all its instances.
    private static readonly Lock OneAtATime = new();

    private readonly Queue<byte[]> _output = new();
    private readonly List<PollRequest> _sockets = [];
    private readonly nint _self;
    private readonly nint _instance;

    // The library keeps pointers to these two, so they must not move.
    private readonly nint[] _callbacks = GC.AllocateArray<nint>(11, pinned: true);
    private readonly uint[] _loopback = GC.AllocateArray<uint>(4, pinned: true);
    private long _now;

    public Slirp()
    {
        if (!NativeLibrary.TryLoad(Library, out _))
        {
            throw new RefusalException(
                $"The virtual board's network needs {Library}. On Debian, install it with: apt-get install libslirp0");
        }

        // It calls only these as long as IPv6 is off. The others are for timers, which are then not needed.
        _callbacks[0] = (nint)(delegate* unmanaged<byte*, nuint, nint, nint>)&OnFrame;
        _callbacks[2] = (nint)(delegate* unmanaged<nint, long>)&OnClock;
        foreach (int ignored in (int[])[1, 4, 6, 7, 8])
        {
            _callbacks[ignored] = (nint)(delegate* unmanaged<void>)&Ignore;
        }

        // A sockaddr_in. Its sockets are bound to it, so the kernel too refuses to route them anywhere else.
        const uint InternetFamily = 2;
        _loopback[0] = InternetFamily;
        _loopback[1] = InNetworkOrder(Addresses.Loopback);
        var configuration = new Configuration
        {
            Version = 3,
            Ipv4Enabled = 1,
            Network = InNetworkOrder(Addresses.Network),
            Mask = InNetworkOrder(Addresses.Mask),
            Host = InNetworkOrder(Addresses.Host),
            FirstLease = InNetworkOrder(Addresses.Board),
            NameServer = InNetworkOrder(Addresses.Services),
            OutboundAddress = Marshal.UnsafeAddrOfPinnedArrayElement(_loopback, 0),
            DnsDisabled = 1,
        };
        _self = GCHandle.ToIntPtr(GCHandle.Alloc(this));
        lock (OneAtATime)
        {
            _instance = New(&configuration, Marshal.UnsafeAddrOfPinnedArrayElement(_callbacks, 0), _self);
        }
    }

    /// <summary>It had sockets to watch at the last poll.</summary>
    public bool HasSockets => _sockets.Count > 0;

    /// <summary>The next frame that it has made for the firmware.</summary>
    public byte[]? TakeOutput() => _output.TryDequeue(out byte[]? frame) ? frame : null;

    public void Input(byte[] frame, long now)
    {
        lock (OneAtATime)
        {
            SetClock(now);
            Input(_instance, frame, frame.Length);
        }
    }

    /// <summary>Serves its sockets and timers. If that yields nothing, it waits this long for a socket.</summary>
    /// <returns>Whether a socket was ready.</returns>
    public bool Poll(long now, int hostMilliseconds)
    {
        uint timeout = 0;
        _sockets.Clear();
        lock (OneAtATime)
        {
            SetClock(now);
            ListSockets(_instance, &timeout, &OnSocket, _self);
        }

        int ready = PollRequest.Poll(CollectionsMarshal.AsSpan(_sockets), _output.Count > 0 ? 0 : hostMilliseconds);
        lock (OneAtATime)
        {
            Serve(_instance, ready < 0 ? 1 : 0, &OnResult, _self);
        }

        return ready > 0;
    }

    public void Dispose()
    {
        lock (OneAtATime)
        {
            Cleanup(_instance);
        }

        GCHandle.FromIntPtr(_self).Free();
    }

    private static uint InNetworkOrder(uint address) => (uint)IPAddress.HostToNetworkOrder((int)address);

    private static Slirp Of(nint handle) => (Slirp)GCHandle.FromIntPtr(handle).Target!;

    [UnmanagedCallersOnly]
    private static void Ignore()
    {
    }

    [UnmanagedCallersOnly]
    private static nint OnFrame(byte* frame, nuint length, nint self)
    {
        Of(self)._output.Enqueue(new ReadOnlySpan<byte>(frame, (int)length).ToArray());
        return (nint)length;
    }

    // It takes a time of 0 for "not set", so its clock starts at one second.
    [UnmanagedCallersOnly]
    private static long OnClock(nint self) => (Of(self)._now + Picoseconds.Second) / 1000;

    [UnmanagedCallersOnly]
    private static int OnSocket(int descriptor, int events, nint self)
    {
        int wanted = PollFlags.Sum(flag => (events & flag.Slirp) != 0 ? flag.Poll : 0);
        Of(self)._sockets.Add(new PollRequest { Descriptor = descriptor, Events = (short)wanted });
        return Of(self)._sockets.Count - 1;
    }

    [UnmanagedCallersOnly]
    private static int OnResult(int index, nint self)
    {
        short returned = Of(self)._sockets[index].Returned;
        return PollFlags.Sum(flag => (returned & flag.Poll) != 0 ? flag.Slirp : 0);
    }

    [LibraryImport(Library, EntryPoint = "slirp_new")]
    private static partial nint New(Configuration* configuration, nint callbacks, nint self);

    [LibraryImport(Library, EntryPoint = "slirp_cleanup")]
    private static partial void Cleanup(nint instance);

    [LibraryImport(Library, EntryPoint = "slirp_input")]
    private static partial void Input(nint instance, ReadOnlySpan<byte> frame, int length);

    [LibraryImport(Library, EntryPoint = "slirp_pollfds_fill")]
    private static partial void ListSockets(
        nint instance, uint* timeout, delegate* unmanaged<int, int, nint, int> add, nint self);

    [LibraryImport(Library, EntryPoint = "slirp_pollfds_poll")]
    private static partial void Serve(nint instance, int failed, delegate* unmanaged<int, nint, int> result, nint self);

    // After a failed poll it touches no socket, but it does read the clock and run its timers.
    private void SetClock(long now)
    {
        _now = now;
        Serve(_instance, failed: 1, &OnResult, _self);
    }

    /// <summary>The fields of SlirpConfig that are not left at zero, where a 64-bit system has them.</summary>
    [StructLayout(LayoutKind.Explicit, Size = 184)]
    private struct Configuration
    {
        [FieldOffset(0)]
        public uint Version;
        [FieldOffset(8)]
        public byte Ipv4Enabled;
        [FieldOffset(12)]
        public uint Network;
        [FieldOffset(16)]
        public uint Mask;
        [FieldOffset(20)]
        public uint Host;
        [FieldOffset(96)]
        public uint FirstLease;
        [FieldOffset(100)]
        public uint NameServer;
        [FieldOffset(160)]
        public nint OutboundAddress;
        [FieldOffset(176)]
        public byte DnsDisabled;
    }
}
