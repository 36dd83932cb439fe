using System.Diagnostics;
using System.Reflection;
using System.Threading;
using Hn70ap.Manager;
using nanoFramework.Networking;

[assembly: AssemblyVersion("1.0.0.0")]

namespace Beacon;

/// <summary>An application of its own, which takes updates between transmissions.</summary>
public static class Program
{
    private static int _sent;
    private static bool _transmitting;

    public static void Main()
    {
        Hardware hardware = NanoHardware.Open(spiBus: 2, chipSelect: 9, consolePort: "COM4", Assembly.GetExecutingAssembly());
        var updates = new UpdateManager(hardware)
        {
            HealthCheck = () => _sent > 0 && NetworkHelper.Status == NetworkHelperStatus.NetworkIsReady,
            Progress = (done, total) => Debug.WriteLine($"{done} of {total} bytes"),
            MayReboot = () => !_transmitting,
        };
        updates.Start();
        NetworkHelper.SetupNetworkHelper();

        while (true)
        {
            Transmit();
            Thread.Sleep(10_000);
        }
    }

    private static void Transmit()
    {
        _transmitting = true;
        Debug.WriteLine($"Beacon {++_sent}");
        _transmitting = false;
    }
}
