namespace Hn70ap.Manager;

/// <summary>The STM32F427's internal flash. Sectors are counted in address order.</summary>
public sealed class FlashGeometry
{
    public const uint Start = 0x08000000;
    public const uint ApplicationStart = 0x08004000;
    public const int BankSize = 0x100000;
    public const int LargestSize = 2 * BankSize;

    private const int SectorsPerBank = 12;
    private const uint SmallSector = 0x4000;
    private const uint MediumSector = 0x10000;
    private const uint LargeSector = 0x20000;

    /// <param name="size">In bytes: one bank or two.</param>
    public FlashGeometry(int size = LargestSize)
    {
        if (size != BankSize && size != LargestSize)
        {
            throw new System.ArgumentOutOfRangeException(nameof(size));
        }

        SectorCount = size / BankSize * SectorsPerBank;
    }

    public int SectorCount { get; }

    public uint End => SectorStart(SectorCount);

    /// <summary>A sector ends where the next one starts, so the sector after the last may be asked for.</summary>
    public static uint SectorStart(int sector)
    {
        uint bank = (uint)sector / SectorsPerBank;
        uint index = (uint)sector % SectorsPerBank;
        return Start + (bank * BankSize) + (index <= 4 ? index * SmallSector : (index - 4) * LargeSector);
    }

    /// <summary>The sector that holds an address, or -1 outside the flash.</summary>
    public int SectorOf(uint address)
    {
        if (address < Start || address >= End)
        {
            return -1;
        }

        uint bank = (address - Start) / BankSize;
        uint offset = (address - Start) % BankSize;
        uint index = offset < MediumSector ? offset / SmallSector : 4 + (offset / LargeSector);
        return (int)((bank * SectorsPerBank) + index);
    }

    public bool IsSectorBoundary(uint address) =>
        address == End || (SectorOf(address) >= 0 && SectorStart(SectorOf(address)) == address);

    /// <summary>Whether the range is not empty and lies in the flash above sector 0.</summary>
    public bool HoldsForApplication(uint address, uint length) =>
        length != 0 && address >= ApplicationStart && address < End && length <= End - address;
}
