using System;
using System.Reflection;
using System.Threading;
using Hn70ap.Manager;
using Hn70ap.Manager.Devices;
using nanoFramework.Networking;

[assembly: AssemblyVersion("1.0.0.0")]

namespace Hn70ap;

/// <summary>A board that does nothing but keep itself up to date.</summary>
public static class Program
{
    // A pin is port * 16 + number. The runtime itself routes SPI2 and UART4: see hn70ap-board/README.md.
    private const int FlashBus = 2;
    private const int FlashSelect = (('A' - 'A') * 16) + 9;
    private const string ConsolePort = "COM4";

    // For HTTPS, put the PEM text of the CA that vouches for the update server here.
    private const string Authority = "";

    public static void Main()
    {
        Hardware hardware = NanoHardware.Open(FlashBus, FlashSelect, ConsolePort, Assembly.GetExecutingAssembly());
        hardware.SecureNetwork = Authority.Length > 0 ? new TlsNetwork(Authority) : null;
        var manager = new UpdateManager(hardware)
        {
            // Firmware that cannot reach the network could never be replaced from afar, so it must not be kept.
            HealthCheck = () => NetworkHelper.Status == NetworkHelperStatus.NetworkIsReady,
        };
        manager.Start();
        StartDhcp();
        Thread.Sleep(Timeout.Infinite);
    }

    private static void StartDhcp()
    {
        try
        {
            // No certificate is valid until the board knows the date.
            NetworkHelper.SetupNetworkHelper(requiresDateTime: Authority.Length > 0);
        }
        catch (NotSupportedException)
        {
            // The runtime has no network interface. The console still takes updates, and the health check tells.
        }
    }
}
