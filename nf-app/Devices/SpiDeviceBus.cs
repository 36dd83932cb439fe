using System.Device.Spi;
#if NET
using SpanByte = System.Span<byte>;
#else
using SpanByte = System.SpanByte;
#endif

namespace Hn70ap.Manager.Devices;

// Always full duplex with equal lengths: nanoFramework's STM32 driver carries sizes over from one transfer to the next.
public sealed class SpiDeviceBus : ISpiBus, IPollingSpiBus
{
    // On the nanoCLR these outlast the slowest page program.
    private const int MaxPolls = 128;

#if NET
    private const int StatusIndex = 1;

    private readonly byte[] _readStatus = { (byte)FlashCommand.ReadStatus, 0 };
    private readonly byte[] _status = new byte[2];
#else
    private const int StatusIndex = 0;

    // On the wire, one word is the same as two bytes. It needs no spans, which the nanoCLR would copy for each poll.
    private readonly ushort[] _readStatus = { (ushort)FlashCommand.ReadStatus << 8 };
    private readonly ushort[] _status = new ushort[1];
#endif
    private readonly byte[] _writeEnable = new byte[1];
    private readonly SpiDevice _device;

    public SpiDeviceBus(SpiDevice device)
    {
        _device = device;
    }

    public void Exchange(byte[] send, byte[] receive, int count) =>
        _device.TransferFullDuplex(new SpanByte(send, 0, count), new SpanByte(receive, 0, count));

    // Making a span takes the nanoCLR as long as a short exchange, so each serves both directions.
    bool IPollingSpiBus.TryExchangeWhenReady(byte[] buffer, int count, bool enablesWrite)
    {
        var writeEnable = new SpanByte(_writeEnable);
        var command = new SpanByte(buffer, 0, count);
        _writeEnable[0] = (byte)FlashCommand.WriteEnable;
        for (int polls = 0; polls < MaxPolls; polls++)
        {
            _device.TransferFullDuplex(_readStatus, _status);
            if ((_status[StatusIndex] & FlashDriver.BusyBit) == 0)
            {
                if (enablesWrite)
                {
                    _device.TransferFullDuplex(writeEnable, writeEnable);
                }

                _device.TransferFullDuplex(command, command);
                return true;
            }
        }

        return false;
    }
}
