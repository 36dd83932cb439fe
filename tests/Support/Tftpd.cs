using System.Diagnostics;
using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;

namespace Hn70ap.TestSupport;

/// <summary>A private tftpd-hpa on loopback. It does not chroot, which needs root, so files go by their full path.</summary>
public sealed class Tftpd : IDisposable
{
    private readonly Process _process;

    public Tftpd(string folder, params string[] options)
    {
        using (var probe = new UdpClient(new IPEndPoint(IPAddress.Loopback, 0)))
        {
            Address = (IPEndPoint)probe.Client.LocalEndPoint;
        }

        _process = Process.Start("/usr/sbin/in.tftpd", ["--foreground", "--address", Address.ToString(), "--user", Environment.UserName, "--permissive", .. options, folder]);
        if (!SpinWait.SpinUntil(() => _process.HasExited || IsListening, TimeSpan.FromMinutes(1)) || _process.HasExited)
        {
            Dispose();
            throw new InvalidOperationException($"tftpd did not start on {Address}.");
        }
    }

    public IPEndPoint Address { get; }

    private bool IsListening => IPGlobalProperties.GetIPGlobalProperties().GetActiveUdpListeners().Contains(Address);

    public void Dispose()
    {
        _process.Kill(entireProcessTree: true);
        _process.WaitForExit();
        _process.Dispose();
    }
}
