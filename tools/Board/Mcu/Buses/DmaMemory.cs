namespace Hn70ap.Board.Mcu;

/// <summary>
/// Memory as the DMA controllers and the Ethernet MAC see it (RM0090 2.1): SRAM and flash, but no CCM.
/// </summary>
internal sealed class DmaMemory(byte[] sram, byte[] flash)
{
    /// <summary>Raised with the offset and length of what is about to be written.</summary>
    public event Action<int, int>? SramChanged;

    public long Writes { get; private set; }

    /// <summary>Empty if the range is out of reach.</summary>
    public ReadOnlySpan<byte> ForReading(uint address, int length)
    {
        uint inSram = address - Stm32.SramAddress;
        uint inFlash = address - BoardMemory.FlashAddress;
        if (inSram <= sram.Length - length)
        {
            return sram.AsSpan((int)inSram, length);
        }

        return inFlash <= flash.Length - length ? flash.AsSpan((int)inFlash, length) : [];
    }

    /// <summary>Empty if the range is out of reach.</summary>
    public Span<byte> ForWriting(uint address, int length)
    {
        uint offset = address - Stm32.SramAddress;
        if (offset > sram.Length - length)
        {
            return [];
        }

        Writes++;
        SramChanged?.Invoke((int)offset, length);
        return sram.AsSpan((int)offset, length);
    }
}
