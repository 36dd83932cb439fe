using System.Device.Spi;
using System.IO.Ports;
using System.Reflection;
using Hn70ap.Manager.Devices;

namespace Hn70ap.Manager;

public static class NanoHardware
{
    // The fastest that SPI2 divides from a 45 MHz bus, and within the chip's 40 MHz for plain reads.
    private const int FlashClock = 22_500_000;
    private const int ConsoleBufferSize = 8192;
    private const int WriteMilliseconds = 5000;

    /// <summary>Opens the devices of a board that runs nanoFramework, with the native routines if its runtime has them.</summary>
    /// <param name="chipSelect">The SPI flash's select pin: port × 16 + number.</param>
    /// <param name="consolePort">Null leaves the serial port to the application, and the manager without a console.</param>
    /// <param name="application">Its version counts as the firmware's until the first update is installed.</param>
    public static Hardware Open(int spiBus, int chipSelect, string? consolePort, Assembly application)
    {
        var clock = new SystemClock();
        var spi = SpiDevice.Create(new SpiConnectionSettings(spiBus, chipSelect) { Mode = SpiMode.Mode0, ClockFrequency = FlashClock });
        return new Hardware(new Sst26(new SpiDeviceBus(spi), clock), new NanoPlatform(application), clock)
        {
            Serial = consolePort is null ? null : OpenConsole(consolePort),
            Network = new SocketNetwork(),
            Routines = NativeRoutines.IsAvailable ? new NativeRoutines() : new ManagedRoutines(),
        };
    }

    private static SerialPortLine OpenConsole(string name)
    {
        var port = new SerialPort(name, SerialProtocol.DefaultBaudRate) { ReadBufferSize = ConsoleBufferSize, WriteTimeout = WriteMilliseconds };
        port.Open();
        return new SerialPortLine(port);
    }
}
