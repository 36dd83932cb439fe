using System;
using System.Net.Sockets;

namespace Hn70ap.Manager.Devices;

/// <summary>TLS 1.2 or later, to servers that one authority vouches for.</summary>
public sealed class TlsNetwork : ISecureNetwork
{
    private readonly TlsAuthority _authority;

    /// <param name="authorityPem">The certificate of the CA; several, while one replaces another.</param>
    public TlsNetwork(string authorityPem)
    {
        try
        {
            _authority = new TlsAuthority(authorityPem);
        }
        catch (Exception)
        {
            throw new UpdateException("the CA is not a certificate in PEM form. It starts with -----BEGIN CERTIFICATE-----.");
        }
    }

    public IConnection Connect(string host, int port, int timeoutMilliseconds, Cancellation cancellation)
    {
        Socket socket = SocketNetwork.ConnectSocket(host, port, timeoutMilliseconds, cancellation);
        TlsConnection? connection = null;
        try
        {
            BlockingCall.Run(
                $"make a TLS connection to {host}:{port}",
                () => connection = new TlsConnection(socket, _authority.Authenticate(socket, host), cancellation),
                socket.Close,
                timeoutMilliseconds,
                cancellation);
            return connection!;
        }
        catch (Exception)
        {
            socket.Close();
            throw;
        }
    }
}
