using System.IO.Hashing;

namespace Hn70ap.Formats.Blit;

internal enum BlitDevice
{
    OldHeader,
    Stm32,
    Rp2040,
    Rp2350,
}

/// <summary>
/// A 32blit game: relocation table, binary, metadata. A copy in flash lacks the table, as does a game for a Pico.
/// </summary>
internal sealed class BlitFile
{
    public const uint LinkedFlash = 0x90000000;
    public const int BlockSize = 64 * 1024;

    private const int EndOffset = 16;
    private const int DeviceOffset = 20;
    private const int OldHeaderSize = 24;

    public BlitFile(ReadOnlySpan<byte> bytes)
    {
        BinaryOffset = TableSizeOf(bytes);
        ReadOnlySpan<byte> rest = bytes[BinaryOffset..];
        BinarySize = BinarySizeOf(rest, BinaryOffset);
        Metadata = BlitMetadata.Read(rest[BinarySize..]);
        Image = rest[..(BinarySize + (Metadata?.Length ?? 0))].ToArray();
        Relocations = BinaryOffset == 0 ? null : ReadRelocations(bytes[8..BinaryOffset]);
    }

    /// <summary>The binary and its metadata, which is what goes to flash.</summary>
    public byte[] Image { get; }

    /// <summary>Addresses in the linked binary, not offsets. Null without a table.</summary>
    public uint[]? Relocations { get; }

    public BlitMetadata? Metadata { get; }

    public int BinaryOffset { get; }

    public int BinarySize { get; }

    public (string Name, uint Address)[] EntryPoints =>
        [("render", Image.U32(4)), ("tick", Image.U32(8)), ("init", Image.U32(12))];

    public uint End => Image.U32(EndOffset);

    // Old headers hold the start address here, whose low byte is 0.
    public BlitDevice Device => (BlitDevice)Image[DeviceOffset];

    public Version? Api => Device == BlitDevice.OldHeader ? null : new Version(Image.U16(24), Image.U16(26));

    /// <summary>Only a game for an RP2040 or RP2350 has one.</summary>
    public uint? LinkAddress => Device >= BlitDevice.Rp2040 ? Image.U32(28) : null;

    public int Blocks => (Image.Length + BlockSize - 1) / BlockSize;

    public Check? CrcCheck =>
        Metadata is null
            ? null
            : Check.Compare("CRC-32", Metadata.Crc, Crc32.HashToUInt32(Image.AsSpan(0, BinarySize)));

    public static bool HasTable(ReadOnlySpan<byte> bytes) => bytes.StartsWith("RELO"u8);

    public static bool HasMagic(ReadOnlySpan<byte> bytes) => bytes.StartsWith("BLIT"u8);

    /// <summary>The firmware's test for a game at the start of a block.</summary>
    public static bool IsInstalledAt(ReadOnlySpan<byte> block) =>
        block.Length >= OldHeaderSize
            && HasMagic(block)
            && block[DeviceOffset] <= (byte)BlitDevice.Stm32
            && block.U32(EndOffset) > LinkedFlash;

    public static bool IsForPico(ReadOnlySpan<byte> binary) => binary[DeviceOffset] >= (byte)BlitDevice.Rp2040;

    public static int ClaimedSize(ReadOnlySpan<byte> binary) => (int)(binary.U32(EndOffset) & 0x0FFFFFFF);

    /// <summary>
    /// The header's own addresses are not in the table: the firmware adds the offset to them at launch.
    /// </summary>
    public byte[] RelocatedTo(uint address)
    {
        byte[] image = [.. Image];
        foreach (uint entry in Relocations ?? [])
        {
            int position = (int)(entry - LinkedFlash);
            image.SetU32(position, image.U32(position) - LinkedFlash + address);
        }

        return image;
    }

    private static int TableSizeOf(ReadOnlySpan<byte> bytes)
    {
        if (!HasTable(bytes))
        {
            return 0;
        }

        MalformedException.ThrowIfPast(bytes.Length, 4, 4, "the relocation count");
        MalformedException.ThrowIfPast(bytes.Length, 8, 4L * bytes.U32(4), $"the relocation count, {bytes.U32(4)},");
        return 8 + (4 * (int)bytes.U32(4));
    }

    private static int BinarySizeOf(ReadOnlySpan<byte> binary, int offset)
    {
        MalformedException.ThrowIfPast(offset + binary.Length, offset, OldHeaderSize, "the BLIT header");
        if (!HasMagic(binary))
        {
            throw new MalformedException(
                $"the relocation count puts the BLIT magic at offset {offset}, and it is not there.");
        }

        int headerSize = (BlitDevice)binary[DeviceOffset] switch
        {
            BlitDevice.OldHeader => OldHeaderSize,
            BlitDevice.Stm32 => 28,
            BlitDevice.Rp2040 or BlitDevice.Rp2350 => 32,
            var unknown => throw new MalformedException($"the device id is {unknown:D}, and only 0 to 3 are known."),
        };
        int size = ClaimedSize(binary);
        MalformedException.ThrowIfPast(offset + binary.Length, offset, size, "the end field");
        return size >= headerSize && (binary[DeviceOffset] > (byte)BlitDevice.Stm32 || IsInstalledAt(binary))
            ? size
            : throw new MalformedException(
                $"the end field is 0x{binary.U32(EndOffset):X8}, which is not past the header.");
    }

    // The firmware would drop every entry after a bad one, and install a game that crashes.
    private uint[] ReadRelocations(ReadOnlySpan<byte> table)
    {
        uint[] entries = new uint[table.Length / 4];
        for (int i = 0; i < entries.Length; i++)
        {
            uint entry = table.U32(4 * i);
            entries[i] = entry;
            string? fault = entry switch
            {
                _ when entry - LinkedFlash > BinarySize - 4 => "outside the binary",
                _ when entry % 4 != 0 => "not a multiple of 4",
                _ when i > 0 && entry <= entries[i - 1] => "not above the one before it",
                _ => null,
            };
            if (fault is not null)
            {
                throw new MalformedException($"relocation {i} is 0x{entry:X8}, which is {fault}.");
            }
        }

        return entries;
    }
}
