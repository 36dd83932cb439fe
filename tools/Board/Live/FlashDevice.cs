using System.Device.Spi;

namespace Hn70ap.Board.Live;

/// <summary>The machine's own SPI flash, for the manager. Waiting for the chip costs modelled time only.</summary>
internal sealed class FlashDevice(Machine machine) : SpiDevice
{
    private const int Hertz = 21_000_000;
    private const byte ReadStatus = 0x05;

    private readonly Lock _gate = new();
    private bool _connected = true;

    public override SpiConnectionSettings ConnectionSettings => new(2) { ClockFrequency = Hertz };

    public override void Read(Span<byte> buffer) => TransferFullDuplex(new byte[buffer.Length], buffer);

    public override void Write(ReadOnlySpan<byte> buffer) => TransferFullDuplex(buffer, new byte[buffer.Length]);

    public override void TransferFullDuplex(ReadOnlySpan<byte> writeBuffer, Span<byte> readBuffer)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(readBuffer.Length, writeBuffer.Length);
        lock (_gate)
        {
            Circuit circuit = machine.Circuit;
            if (!_connected || !circuit.Powered)
            {
                throw new IOException("The board has been reset or switched off.");
            }

            bool polling = writeBuffer is [ReadStatus, ..];
            machine.SpiFlash.Select(low: true);
            for (int i = 0; i < writeBuffer.Length; i++)
            {
                circuit.Now += 8 * Picoseconds.Second / Hertz;
                readBuffer[i] = machine.SpiFlash.Exchange(writeBuffer[i], Hertz);
            }

            machine.SpiFlash.Select(low: false);
            if (polling)
            {
                circuit.Now = Math.Max(circuit.Now, machine.SpiFlash.ReadyAt);
            }
        }
    }

    protected override void Dispose(bool disposing)
    {
        lock (_gate)
        {
            _connected = false;
        }

        base.Dispose(disposing);
    }
}
