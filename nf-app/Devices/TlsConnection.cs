using System;
using System.Net.Security;
using System.Net.Sockets;

namespace Hn70ap.Manager.Devices;

internal sealed class TlsConnection : IConnection
{
    private readonly Socket _socket;
    private readonly SslStream _stream;
    private readonly Cancellation _cancellation;

    public TlsConnection(Socket socket, SslStream stream, Cancellation cancellation)
    {
        _socket = socket;
        _stream = stream;
        _cancellation = cancellation;
    }

    public void Send(byte[] data, int offset, int count)
    {
        try
        {
            _stream.Write(data, offset, count);
        }
        catch (Exception failure)
        {
            throw Broken(failure);
        }
    }

    public int Receive(byte[] buffer, int offset, int count, int timeoutMilliseconds)
    {
        _cancellation.ThrowIfRequested();
        try
        {
            count = Read(buffer, offset, count, timeoutMilliseconds);
        }
        catch (Exception failure)
        {
            _cancellation.ThrowIfRequested();
            throw Broken(failure);
        }

        return count >= 0 ? count : throw new UpdateException($"the server sent nothing for {timeoutMilliseconds / 1000} s. Try again.");
    }

    public void Dispose()
    {
        _stream.Dispose();
        _socket.Close();
    }

    private static UpdateException Broken(Exception failure) => new($"the TLS connection broke: {SocketNetwork.Describe(failure)}. Try again.");

#if NET
    // This stream reads ahead without saying so, so the socket cannot tell whether there is data.
    private int Read(byte[] buffer, int offset, int count, int timeoutMilliseconds)
    {
        System.Threading.Tasks.Task<int> read = _stream.ReadAsync(buffer, offset, count);
        long end = Environment.TickCount64 + timeoutMilliseconds;
        while (System.Threading.Tasks.Task.WaitAny([read], Cancellation.SliceMilliseconds) < 0)
        {
            _cancellation.ThrowIfRequested();
            if (Environment.TickCount64 >= end)
            {
                return -1;
            }
        }

        return read.GetAwaiter().GetResult();
    }
#else
    // The receive time-out is for a record that starts and never ends.
    private int Read(byte[] buffer, int offset, int count, int timeoutMilliseconds)
    {
        _socket.ReceiveTimeout = timeoutMilliseconds;
        return _stream.DataAvailable || SocketNetwork.AwaitData(_socket, timeoutMilliseconds, _cancellation) ? _stream.Read(buffer, offset, count) : -1;
    }
#endif
}
