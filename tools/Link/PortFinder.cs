using System.IO.Ports;
using Hn70ap.Common;

namespace Hn70ap.Link;

public static class PortFinder
{
    public const string Variable = "HN70AP_PORT";

    /// <summary>The port that the user named, else the one in the environment, else the only one there is.</summary>
    public static string Find(string? named) => named ?? FromEnvironment() ?? PickFrom(PresentPorts());

    internal static string PickFrom(IEnumerable<string> ports)
    {
        string[] candidates = [.. ports.Where(CouldBeTheBoard).Distinct().Order(StringComparer.Ordinal)];
        return candidates switch
        {
            [string only] => only,
            [] =>
                throw new RefusalException(
                    $"No USB serial port was found. Plug the board in, or name its port with --port or {Variable}."),
            _ =>
                throw new RefusalException($"There are several serial ports: {string.Join(", ", candidates)}. "
                    + $"Choose one with --port or {Variable}."),
        };
    }

    private static string? FromEnvironment() =>
        Environment.GetEnvironmentVariable(Variable) is { Length: > 0 } chosen ? chosen : null;

    private static string[] PresentPorts() =>
        OperatingSystem.IsWindows() ? WindowsPorts.OfAdapters() : SerialPort.GetPortNames();

    // The board's console is a USB adapter. Linux lists ttyS0 and the like whether or not anything is there.
    private static bool CouldBeTheBoard(string port) =>
        Array.Exists(
            ["/dev/ttyUSB", "/dev/ttyACM", "/dev/cu.usb", "COM"],
            prefix => port.StartsWith(prefix, StringComparison.Ordinal));
}
