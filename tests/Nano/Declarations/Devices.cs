namespace System.Device.Spi
{
    public enum SpiMode { Mode0 }

    public sealed class SpiConnectionSettings
    {
        public extern SpiConnectionSettings(int busId, int chipSelectLine);
        public extern SpiMode Mode { set; }
        public extern int ClockFrequency { set; }
    }

    public class SpiDevice : IDisposable
    {
        public extern void Dispose();
        public static extern SpiDevice Create(SpiConnectionSettings settings);
        public extern void TransferFullDuplex(SpanByte writeBuffer, SpanByte readBuffer);
        public extern void TransferFullDuplex(ushort[] writeBuffer, ushort[] readBuffer);
    }
}

namespace System.Device.Gpio
{
    public enum PinMode { Output }

    public readonly struct PinValue
    {
        public static extern PinValue High { get; }
        public static extern PinValue Low { get; }
    }

    public sealed class GpioPin
    {
    }

    public sealed class GpioController : IDisposable
    {
        public extern void Dispose();
        public extern GpioPin OpenPin(int pinNumber, PinMode mode);
        public extern void Write(int pinNumber, PinValue value);
    }
}

namespace nanoFramework.Hardware.Stm32
{
    public static class Utilities
    {
        public static extern byte[] UniqueDeviceId { get; }
    }
}

namespace System.IO.Ports
{
    public sealed class SerialPort : IDisposable
    {
        public extern void Dispose();
        public extern SerialPort(string portName, int baudRate);
        public extern int BaudRate { set; }
        public extern int BytesToRead { get; }
        public extern int ReadBufferSize { get; set; }
        public extern int WriteTimeout { set; }
        public extern void Open();
        public extern int Read(byte[] buffer, int offset, int count);
        public extern void Write(byte[] buffer, int offset, int count);
    }
}

namespace System
{
    public static class Environment
    {
        public static extern long TickCount64 { get; }
    }
}

namespace nanoFramework.Runtime.Native
{
    public static class GC
    {
        public static extern uint Run(bool compactHeap);
    }

    public class Power
    {
        public static extern void RebootDevice();
    }
}

namespace System.Text
{
    public abstract class Encoding
    {
        public static extern Encoding UTF8 { get; }
        public extern byte[] GetBytes(string s);
    }
}
