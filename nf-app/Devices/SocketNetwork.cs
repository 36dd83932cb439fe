using System;
using System.Net;
using System.Net.Sockets;

namespace Hn70ap.Manager.Devices;

public sealed class SocketNetwork : INetwork
{
    public IConnection Connect(string host, int port, int timeoutMilliseconds, Cancellation cancellation) =>
        new SocketConnection(ConnectSocket(host, port, timeoutMilliseconds, cancellation), cancellation);

    public IDatagramChannel OpenDatagrams(string host, int timeoutMilliseconds, Cancellation cancellation) =>
        new SocketDatagrams(Resolve(host, timeoutMilliseconds, cancellation), cancellation);

    internal static Socket ConnectSocket(string host, int port, int timeoutMilliseconds, Cancellation cancellation)
    {
        var server = new IPEndPoint(Resolve(host, timeoutMilliseconds, cancellation), port);
        Socket socket = Open(SocketType.Stream, ProtocolType.Tcp);
        try
        {
            BlockingCall.Run($"connect to {host}:{port}", () => socket.Connect(server), socket.Close, timeoutMilliseconds, cancellation);
            socket.SendTimeout = timeoutMilliseconds;
            return socket;
        }
        catch (Exception)
        {
            socket.Close();
            throw;
        }
    }

    internal static Socket Open(SocketType type, ProtocolType protocol)
    {
        try
        {
            return new Socket(AddressFamily.InterNetwork, type, protocol);
        }
        catch (SocketException failure)
        {
            throw new UpdateException($"cannot open a socket: {Describe(failure)}. Try again.");
        }
    }

    /// <summary>False if nothing came in time. Poll, unlike Receive, does not throw for that.</summary>
    internal static bool AwaitData(Socket socket, int timeoutMilliseconds, Cancellation cancellation)
    {
        long end = Environment.TickCount64 + timeoutMilliseconds;
        long left = timeoutMilliseconds;
        do
        {
            cancellation.ThrowIfRequested();
            if (socket.Poll(1000 * (left < Cancellation.SliceMilliseconds ? (int)left : Cancellation.SliceMilliseconds), SelectMode.SelectRead))
            {
                return true;
            }

            left = end - Environment.TickCount64;
        }
        while (left > 0);
        return false;
    }

    // nanoFramework's socket exceptions have a number and no text.
    internal static string Describe(Exception failure) =>
#if NET
        failure.Message;
#else
        failure is SocketException error ? $"socket error {error.ErrorCode}" : failure.Message;
#endif

    private static IPAddress Resolve(string host, int timeoutMilliseconds, Cancellation cancellation)
    {
        cancellation.ThrowIfRequested();
        IPAddress? address = ParseAddress(host);
        if (address is null)
        {
            BlockingCall.Run($"look up {host}", () => address = LookUp(host), null, timeoutMilliseconds, cancellation);
        }

        return address ?? throw new UpdateException($"{host} has no IPv4 address. Check the name.");
    }

    private static IPAddress? LookUp(string host)
    {
        foreach (IPAddress? address in Dns.GetHostEntry(host).AddressList)
        {
            if (address is not null && address.AddressFamily == AddressFamily.InterNetwork)
            {
                return address;
            }
        }

        return null;
    }

    private static IPAddress? ParseAddress(string host)
    {
        string[] parts = host.Split('.');
        var address = new byte[4];
        for (int i = 0; i < address.Length; i++)
        {
            if (parts.Length != address.Length || !Bytes.TryParseDecimal(parts[i], byte.MaxValue, out int value))
            {
                return null;
            }

            address[i] = (byte)value;
        }

        return new IPAddress(address);
    }
}
