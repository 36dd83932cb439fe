using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;

namespace Hn70ap.Manager.Devices;

/// <summary>The handshake, for which the two runtimes share no API.</summary>
internal sealed class TlsAuthority
{
#if NET
    private readonly X509Certificate2Collection _roots = new();

    public TlsAuthority(string pem)
    {
        _roots.ImportFromPem(pem);
        System.ArgumentOutOfRangeException.ThrowIfZero(_roots.Count);
    }

    public SslStream Authenticate(Socket socket, string host)
    {
        // As on a board: no system store, and no fetching of intermediate certificates or revocation lists.
        var policy = new X509ChainPolicy
        {
            TrustMode = X509ChainTrustMode.CustomRootTrust,
            RevocationMode = X509RevocationMode.NoCheck,
            DisableCertificateDownloads = true,
        };
        policy.CustomTrustStore.AddRange(_roots);
        var stream = new SslStream(new NetworkStream(socket));
        try
        {
            stream.AuthenticateAsClient(new SslClientAuthenticationOptions { TargetHost = host, CertificateChainPolicy = policy });
            return stream;
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }
#else
    private readonly X509Certificate _roots;

    public TlsAuthority(string pem) => _roots = new X509Certificate(pem);

    public SslStream Authenticate(Socket socket, string host)
    {
        // Of the runtime's modes, this alone checks anything: VerifyPeer accepts every certificate.
        var stream = new SslStream(socket) { SslVerification = SslVerification.CertificateRequired };
        try
        {
            stream.AuthenticateAsClient(host, null, _roots, SslProtocols.Tls12);
            return stream;
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }
#endif
}
