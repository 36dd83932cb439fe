using System.Net;
using System.Net.Sockets;

namespace Hn70ap.Manager.Tests;

/// <summary>
/// Stands between TFTP clients and a server on loopback, and mirrors each port of either side so that
/// transfer ids still differ.
/// </summary>
internal sealed class LossyRelay : IDisposable
{
    private readonly Dictionary<int, Socket> _mirrors = [];
    private readonly PriorityQueue<Action, long> _held = new();
    private readonly Random _random = new(1);
    private readonly Impairment _impairment;
    private readonly Thread _thread;
    private volatile bool _stopping;

    public LossyRelay(int serverPort, Impairment impairment)
    {
        _impairment = impairment;
        Port = ((IPEndPoint)MirrorOf(serverPort).LocalEndPoint).Port;
        _thread = new Thread(Pump);
        _thread.Start();
    }

    public int Port { get; }

    public int Mishandled { get; private set; }

    public void Dispose()
    {
        _stopping = true;
        _thread.Join();
        _mirrors.Values.ToList().ForEach(socket => socket.Dispose());
    }

    private Socket MirrorOf(int port)
    {
        if (!_mirrors.TryGetValue(port, out Socket mirror))
        {
            mirror = new Socket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
            _mirrors[port] = mirror;
            mirror.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        }

        return mirror;
    }

    private void Pump()
    {
        while (!_stopping)
        {
            List<Socket> readable = [.. _mirrors.Values];
            Socket.Select(readable, null, null, TimeSpan.FromMilliseconds(5));
            readable.ForEach(Relay);
            while (_held.TryPeek(out _, out long due) && due <= Environment.TickCount64)
            {
                _held.Dequeue()();
            }
        }
    }

    private void Relay(Socket mirror)
    {
        var packet = new byte[2048];
        EndPoint sender = new IPEndPoint(IPAddress.Any, 0);
        int length = mirror.ReceiveFrom(packet, ref sender);
        Socket from = MirrorOf(((IPEndPoint)sender).Port);
        var to = new IPEndPoint(IPAddress.Loopback, _mirrors.Single(pair => pair.Value == mirror).Key);

        int[] delays = _impairment.Delays(_random);
        Mishandled += delays is [0] ? 0 : 1;
        foreach (int delay in delays)
        {
            _held.Enqueue(() => from.SendTo(packet, length, SocketFlags.None, to), Environment.TickCount64 + delay);
        }
    }
}
