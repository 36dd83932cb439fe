namespace Hn70ap.Board.Mcu;

/// <summary>The CRC unit (RM0090 4): Ethernet's polynomial, unreflected, a word at a time.</summary>
internal sealed class CrcUnit(Circuit circuit)
    : Peripheral(circuit, "CRC", [new(Dr, "DR", uint.MaxValue), new(Idr, "IDR"), new(Cr, "CR")])
{
    private const uint Dr = 0x00;
    private const uint Idr = 0x04;
    private const uint Cr = 0x08;
    private const uint ResetData = 1 << 0;
    private const uint Polynomial = 0x04C11DB7;

    public override uint NeutralValue(uint offset) => 0;

    public override void Write(uint offset, uint value)
    {
        if (offset == Dr)
        {
            uint crc = this[Dr] ^ value;
            for (int bit = 0; bit < 32; bit++)
            {
                crc = (crc << 1) ^ ((crc >> 31) * Polynomial);
            }

            this[Dr] = crc;
        }
        else if (offset == Idr)
        {
            this[Idr] = value & 0xFF;
        }
        else if ((value & ResetData) != 0)
        {
            this[Dr] = uint.MaxValue;
        }
    }
}
