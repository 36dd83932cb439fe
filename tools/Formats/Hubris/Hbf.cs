namespace Hn70ap.Formats.Hubris;

/// <summary>All three call themselves version 1.</summary>
internal enum HbfLayout
{
    /// <summary>No dependencies.</summary>
    A,

    /// <summary>The one that the HBF document describes.</summary>
    B,

    /// <summary>Padding, a checksum trailer and typed relocations; every CBF.</summary>
    C,
}

internal readonly record struct HbfTable(string Name, int Offset, int Count, int EntrySize)
{
    public int Size => Count * EntrySize;

    public IEnumerable<int> Entries
    {
        get
        {
            int offset = Offset;
            int size = EntrySize;
            return Enumerable.Range(0, Count).Select(index => offset + (index * size));
        }
    }
}

internal readonly record struct HbfDependency(uint ComponentId, uint MinVersion, uint MaxVersion)
{
    public string Range => (MinVersion, MaxVersion) switch
    {
        (0, 0) => "any version",
        (_, 0) => $"version {MinVersion} or later",
        (0, _) => $"version {MaxVersion} or earlier",
        _ when MinVersion == MaxVersion => $"version {MinVersion}",
        _ => $"version {MinVersion} to {MaxVersion}",
    };

    public bool Names(Hbf component) => (ushort)ComponentId == component.ComponentId;

    public bool Accepts(uint version) => version >= MinVersion && (MaxVersion == 0 || version <= MaxVersion);
}

/// <summary>A ConceptOS component in the Hubris Binary Format, later renamed CBF.</summary>
internal sealed class Hbf
{
    public const int MagicSize = 4;
    public const ushort StartAtBootFlag = 1;

    private const int LayoutOffset = 0x10;
    private const int MainSize = 20;

    private Hbf(byte[] content, HbfLayout layout)
    {
        Content = content;
        Layout = layout;
        RegionTable = Table("region", 0x12, content.U16(0x14), 12);
        InterruptTable = Table("interrupt", 0x16, content.U16(0x18), 8);
        RelocationTable = Table("relocation", 0x1A, content.U32(0x1C), 4);
        DependencyTable = Table("dependency", 0x20, layout == HbfLayout.A ? 0u : content.U16(0x22), 12);
        PayloadOffset =
            TablesOffset + Tables.Sum(table => table.Size) + (layout == HbfLayout.C ? content.U16(LayoutOffset) : 0);

        MalformedException.ThrowIfPast(
            PayloadEnd, 0, PayloadOffset, "the header, with its table counts and padding count,", "the total size");
        MalformedException.ThrowIfPast(PayloadEnd, EntryOffset, 0, "the entry offset", "the total size");
        MalformedException.ThrowIfPast(PayloadEnd, DataOffset, 0, "the data offset", "the total size");
        if (layout == HbfLayout.C && content.U32(0x24) != PayloadEnd)
        {
            throw new MalformedException(
                $"the trailer offset is {content.U32(0x24)}, but the total size puts the trailer at {PayloadEnd}.");
        }
    }

    /// <summary>Exactly the total size.</summary>
    public byte[] Content { get; }

    public HbfLayout Layout { get; }

    public HbfTable RegionTable { get; }

    public HbfTable InterruptTable { get; }

    public HbfTable RelocationTable { get; }

    public HbfTable DependencyTable { get; }

    public int PayloadOffset { get; }

    public HbfTable[] Tables => [RegionTable, InterruptTable, RelocationTable, DependencyTable];

    public int TablesOffset => MainOffset + MainSize;

    public int PayloadEnd => Content.Length - TrailerSizeOf(Layout);

    public int ChecksumOffset => Layout == HbfLayout.C ? PayloadEnd : MainOffset - 4;

    public ushort ComponentId => Content.U16(0x0A);

    public uint ComponentVersion => Content.U32(0x0C);

    public ushort Priority => Content.U16(MainOffset);

    public ushort Flags => Content.U16(MainOffset + 2);

    public bool StartsAtBoot => (Flags & StartAtBootFlag) != 0;

    public uint MinimumRam => Content.U32(MainOffset + 4);

    public uint EntryOffset => Content.U32(MainOffset + 8);

    public uint DataOffset => Content.U32(MainOffset + 12);

    /// <summary>.data and .bss together.</summary>
    public uint DataSize => Content.U32(MainOffset + 16);

    public long StoredDataSize => DataOffset == 0 ? 0 : PayloadEnd - DataOffset;

    public IEnumerable<(uint Base, uint Size, uint Attributes)> Regions =>
        RegionTable.Entries.Select(at => (Content.U32(at), Content.U32(at + 4), Content.U32(at + 8)));

    public IEnumerable<(uint Irq, uint Mask)> Interrupts =>
        InterruptTable.Entries.Select(at => (Content.U32(at), Content.U32(at + 4)));

    public IEnumerable<HbfDependency> Dependencies =>
        DependencyTable.Entries.Select(
            at => new HbfDependency(Content.U32(at), Content.U32(at + 4), Content.U32(at + 8)));

    private int MainOffset => BaseSizeOf(Layout);

    public static bool HasMagic(ReadOnlySpan<byte> bytes) =>
        bytes is [0x7F, (byte)'H' or (byte)'C', (byte)'B', (byte)'F', ..];

    public static uint TotalSizeOf(ReadOnlySpan<byte> bytes) => bytes.U32(0x06);

    public static Hbf Parse(ReadOnlySpan<byte> bytes)
    {
        MalformedException.ThrowIfPast(bytes.Length, 0, BaseSizeOf(HbfLayout.A), "the base header");
        if (!HasMagic(bytes))
        {
            throw new MalformedException("the magic is neither HBF nor CBF.");
        }

        if (bytes.U16(MagicSize) != 1)
        {
            throw new MalformedException($"the version is {bytes.U16(MagicSize)}, and only 1 is known.");
        }

        // A and B keep the main header's offset where C counts its padding.
        HbfLayout layout = bytes.U16(LayoutOffset) switch { 36 => HbfLayout.A, 40 => HbfLayout.B, _ => HbfLayout.C };
        uint totalSize = TotalSizeOf(bytes);
        MalformedException.ThrowIfPast(bytes.Length, 0, totalSize, "the total size");
        MalformedException.ThrowIfPast(
            totalSize, 0, BaseSizeOf(layout) + MainSize + TrailerSizeOf(layout), "the header", "the total size");
        return new Hbf(bytes[..(int)totalSize].ToArray(), layout);
    }

    public Hbf WithStartAtBoot(bool start) =>
        Changed(content =>
            content.SetU16(MainOffset + 2, (ushort)(start ? Flags | StartAtBootFlag : Flags & ~StartAtBootFlag)));

    /// <summary>A changed copy, with a fresh checksum of the kind that this one has.</summary>
    public Hbf Changed(Action<byte[]> change)
    {
        var checksum = HbfChecksum.Matching(this)
            ?? throw new InvalidOperationException("A damaged component must not get a fresh checksum.");
        byte[] content = [.. Content];
        change(content);
        content.SetU32(ChecksumOffset, checksum.Compute(content, ChecksumOffset));
        return new Hbf(content, Layout);
    }

    private static int BaseSizeOf(HbfLayout layout) => layout == HbfLayout.A ? 36 : 40;

    private static int TrailerSizeOf(HbfLayout layout) => layout == HbfLayout.C ? 4 : 0;

    private HbfTable Table(string name, int offsetField, uint count, int entrySize)
    {
        int offset = count == 0 ? 0 : Content.U16(offsetField);
        MalformedException.ThrowIfPast(
            PayloadEnd,
            offset,
            (long)count * entrySize,
            $"the {name} table (offset {offset}, count {count})",
            "the total size");
        return count > 0 && offset < TablesOffset
            ? throw new MalformedException($"the {name} table's offset is {offset}, inside the header.")
            : new HbfTable(name, offset, (int)count, entrySize);
    }
}
