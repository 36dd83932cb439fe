using System.Net;
using System.Net.Sockets;

namespace Hn70ap.Manager.Devices;

internal sealed class SocketDatagrams : IDatagramChannel
{
    private readonly IPAddress _host;
    private readonly Cancellation _cancellation;
    private readonly Socket _socket = SocketNetwork.Open(SocketType.Dgram, ProtocolType.Udp);

    public SocketDatagrams(IPAddress host, Cancellation cancellation)
    {
        _host = host;
        _cancellation = cancellation;

        // nanoFramework receives only on a bound socket. A server on loopback is no reason to listen elsewhere.
        _socket.Bind(new IPEndPoint(host.GetAddressBytes()[0] == 127 ? IPAddress.Loopback : IPAddress.Any, 0));
    }

    public void Send(byte[] data, int count, int port)
    {
        try
        {
            _socket.SendTo(data, count, SocketFlags.None, new IPEndPoint(_host, port));
        }
        catch (SocketException)
        {
            // A link that is down for a moment loses the datagram like any other fault on the way.
        }
    }

    public int Receive(byte[] buffer, int timeoutMilliseconds, out int port)
    {
        port = 0;
        try
        {
            if (!SocketNetwork.AwaitData(_socket, timeoutMilliseconds, _cancellation))
            {
                return -1;
            }

            EndPoint sender = new IPEndPoint(IPAddress.Any, 0);
            int length = _socket.ReceiveFrom(buffer, ref sender);
            port = ((IPEndPoint)sender).Port;
            return ((IPEndPoint)sender).Address.Equals(_host) ? length : -1;
        }
        catch (SocketException)
        {
            // An oversized datagram, or an ICMP error about an earlier one.
            return -1;
        }
    }

    public void Dispose() => _socket.Close();
}
