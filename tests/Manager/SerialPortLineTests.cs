using System.IO.Ports;
using System.Runtime.InteropServices;
using System.Text;
using Hn70ap.Manager.Devices;
using Microsoft.Win32.SafeHandles;

namespace Hn70ap.Manager.Tests;

public class SerialPortLineTests
{
    [Fact]
    public void A_read_gives_what_has_arrived_or_nothing_and_a_write_survives_a_change_of_rate()
    {
        var name = new byte[128];
        Assert.Equal(0, openpty(out int far, out int near, name, 0, 0));
        using var keptOpen = new SafeFileHandle(near, ownsHandle: true);
        using var host = new FileStream(new SafeFileHandle(far, ownsHandle: true), FileAccess.ReadWrite, bufferSize: 0);
        using var port = new SerialPort(Encoding.ASCII.GetString(name).TrimEnd('\0'), SerialProtocol.DefaultBaudRate);
        port.Open();
        var line = new SerialPortLine(port);
        var buffer = new byte[8];

        Assert.Equal(0, line.Read(buffer, 0, 8, 20));
        host.Write([1, 2, 3]);
        Assert.Equal(2, line.Read(buffer, 0, 2, 60000));
        Assert.Equal(1, line.Read(buffer, 2, 6, 60000));

        line.Write(buffer, 0, 3);
        line.SetBaudRate(2000000);
        host.ReadExactly(buffer, 3, 3);
        Assert.Equal([1, 2, 3, 1, 2, 3, 0, 0], buffer);
        Assert.Equal(2000000, port.BaudRate);
    }

    [DllImport("libc")]
    private static extern int openpty(out int far, out int near, [Out] byte[] name, nint settings, nint size);
}
