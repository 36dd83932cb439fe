using System.Text;

namespace Hn70ap.Formats.Tock;

/// <summary>One Tock Binary Format object: header, protected trailer, binary, footers.</summary>
internal sealed class Tbf
{
    public const int BaseSize = 16;
    public const uint EnabledFlag = 1;
    public const uint StickyFlag = 2;
    public const uint NotFixed = uint.MaxValue;

    /// <summary>By elf2tab's convention, a fixed-address object starts at a multiple of this.</summary>
    public const int FixedStartAlignment = 256;

    /// <summary>An object for an x86 fills whole pages.</summary>
    public const int PageSize = 4096;

    private const ushort CurrentVersion = 2;
    private const int Version1Size = 76;
    private const int TotalSizeOffset = 4;
    private const int FlagsOffset = 8;
    private const int ChecksumOffset = 12;

    private readonly TbfElement? _program;

    // Program wins over Main, and starts with the same three fields.
    private readonly TbfElement? _main;

    private Tbf(byte[] content)
    {
        Content = content;
        Elements = TbfElement.ReadAll(content.AsSpan(0, HeaderSize));
        _program = Elements.FirstOrDefault(element => element.Type == ElementType.Program);
        _main = _program ?? Elements.FirstOrDefault(element => element.Type == ElementType.Main);
        TbfElement? addresses = Last(ElementType.FixedAddresses);
        HasFixedAddresses = addresses is not null;
        FixedRam = addresses?.Word(0) is { } ram and not NotFixed ? ram : null;
        FixedFlash = addresses?.Word(1) is { } flash and not NotFixed ? flash : null;
        Name = Encoding.UTF8.GetString(Last(ElementType.PackageName)?.Data ?? []);

        MalformedException.ThrowIfPast(TotalSize, HeaderSize, TrailerSize, "protected_trailer_size", "total_size");
        MalformedException.ThrowIfPast(TotalSize, HeaderSize, InitOffset, "init_fn_offset", "total_size");
        MalformedException.ThrowIfPast(TotalSize, 0, _program?.Word(3) ?? 0, "binary_end_offset", "total_size");
        if (BinaryEnd < BinaryStart)
        {
            throw new MalformedException(
                $"binary_end_offset is {BinaryEnd}, before the binary's start at {BinaryStart}.");
        }
    }

    /// <summary>Exactly total_size bytes.</summary>
    public byte[] Content { get; }

    public IReadOnlyList<TbfElement> Elements { get; }

    public string Name { get; }

    public bool HasFixedAddresses { get; }

    public uint? FixedRam { get; }

    /// <summary>The address of the binary, not of the object.</summary>
    public uint? FixedFlash { get; }

    public long? FixedStart => (long?)FixedFlash - BinaryStart;

    public int HeaderSize => Content.U16(2);

    public int TotalSize => Content.Length;

    public uint Flags => Content.U32(FlagsOffset);

    public uint Checksum => Content.U32(ChecksumOffset);

    public bool IsPadding => HeaderSize == BaseSize;

    public bool Enabled => (Flags & EnabledFlag) != 0;

    public bool Sticky => (Flags & StickyFlag) != 0;

    public uint InitOffset => _main?.Word(0) ?? 0;

    public uint TrailerSize => _main?.Word(1) ?? 0;

    public uint MinimumRam => _main?.Word(2) ?? 0;

    public int BinaryStart => HeaderSize + (int)TrailerSize;

    public int BinaryEnd => (int?)_program?.Word(3) ?? TotalSize;

    /// <summary>Without a Program element there are no footers.</summary>
    public bool HasProgram => _program is not null;

    /// <summary>The bytes that every hash and signature covers.</summary>
    public ReadOnlySpan<byte> Covered => Content.AsSpan(0, BinaryEnd);

    // elf2tab writes an element for each region, so all are gathered.
    public IEnumerable<(uint Offset, uint Size)> WriteableRegions => Elements
        .Where(element => element.Type == ElementType.WriteableFlashRegions)
        .SelectMany(element => element.Regions());

    public uint AppVersion => _program?.Word(4) ?? 0;

    public Version? KernelVersion =>
        Last(ElementType.KernelVersion)?.Data is { } data ? new Version(data.U16(0), data.U16(2)) : null;

    public Check HeaderCheck => Check.Compare("header checksum", Checksum, ChecksumOf(Content));

    public static Tbf Parse(ReadOnlySpan<byte> bytes)
    {
        MalformedException.ThrowIfPast(bytes.Length, 0, BaseSize, "the base header");
        if (!HasCurrentVersion(bytes))
        {
            throw new MalformedException(
                $"version is {bytes.U16(0)}, and Tock kernels load only TBF version {CurrentVersion}.");
        }

        int headerSize = bytes.U16(2);
        uint totalSize = TotalSizeOf(bytes);
        if (headerSize < BaseSize || headerSize > totalSize)
        {
            throw new MalformedException(
                $"header_size is {headerSize}, but must be from {BaseSize} to total_size, which is {totalSize}.");
        }

        MalformedException.ThrowIfPast(bytes.Length, 0, totalSize, "total_size");
        return new Tbf(bytes[..(int)totalSize].ToArray());
    }

    /// <summary>A new object. Zeros fill the protected trailer and whatever follows the binary.</summary>
    public static Tbf Compose(
        uint flags, List<TbfElement> elements, int binaryStart, ReadOnlySpan<byte> binary, int totalSize)
    {
        byte[] content = new byte[totalSize];
        content.SetU16(0, CurrentVersion);
        content.SetU16(2, (ushort)HeaderSizeFor(elements));
        content.SetU32(FlagsOffset, flags);
        elements.SelectMany(element => element.ToBytes()).ToArray().CopyTo(content, BaseSize);
        binary.CopyTo(content.AsSpan(binaryStart));
        return WithSizeAndChecksum(content);
    }

    public static Tbf Padding(int size) => Compose(flags: 0, elements: [], BaseSize, binary: [], size);

    public static int HeaderSizeFor(List<TbfElement> elements) => BaseSize + elements.Sum(element => element.Size);

    public static bool HasCurrentVersion(ReadOnlySpan<byte> bytes) =>
        bytes.Length >= 2 && bytes.U16(0) == CurrentVersion;

    public static uint TotalSizeOf(ReadOnlySpan<byte> bytes) => bytes.U32(TotalSizeOffset);

    public static bool HasIntactHeader(ReadOnlySpan<byte> bytes) =>
        bytes.Length >= BaseSize && HasCurrentVersion(bytes) && bytes.U16(2) >= BaseSize && bytes.U16(2) <= bytes.Length
        && ChecksumOf(bytes) == bytes.U32(ChecksumOffset);

    public static bool HasMain(ReadOnlySpan<byte> elements) =>
        elements.IndexOf<byte>([1, 0, 12, 0]) >= 0 || elements.IndexOf<byte>([9, 0, 20, 0]) >= 0;

    /// <summary>The format has no magic, so a damaged file is known by whichever other sign is left.</summary>
    public static bool Resembles(ReadOnlySpan<byte> bytes) => bytes switch
    {
        [1, 0, 0, 0, ..] =>
            bytes.Length >= Version1Size && TotalSizeOf(bytes) == bytes.Length && bytes[..Version1Size].XorWords() == 0,
        [2, 0, _, _, ..] when bytes.Length < BaseSize + 4 =>
            bytes.U16(2) is >= BaseSize and < 1024 && bytes.U16(2) % 4 == 0,
        [2, 0, _, _, ..] => HasIntactHeader(bytes)
            || bytes[..BaseSize].XorWords() == 0
            || HasMain(bytes.Slice(BaseSize, 4))
            || (TotalSizeOf(bytes) == bytes.Length && bytes.U32(FlagsOffset) <= (EnabledFlag | StickyFlag)),
        _ => false,
    };

    /// <summary>Of repeated elements other than Main and Program, the kernel keeps the last.</summary>
    public TbfElement? Last(ElementType type) => Elements.LastOrDefault(element => element.Type == type);

    public Tbf WithFlag(uint flag, bool set)
    {
        byte[] content = [.. Content];
        content.SetU32(FlagsOffset, set ? Flags | flag : Flags & ~flag);
        return WithSizeAndChecksum(content);
    }

    /// <summary>This object, and then what it was if an installer has since changed its flags.</summary>
    public IEnumerable<Tbf> WithEachFlagSetting()
    {
        yield return this;
        yield return WithFlag(EnabledFlag, !Enabled);
        yield return WithFlag(StickyFlag, !Sticky);
        yield return WithFlag(EnabledFlag, !Enabled).WithFlag(StickyFlag, !Sticky);
    }

    /// <summary>A copy with just these footers. What room is left is marked as reserved.</summary>
    public Tbf WithFooters(List<TbfFooter> footers)
    {
        int spare = TotalSize - BinaryEnd - footers.Sum(footer => footer.Size);
        List<TbfFooter> all = spare >= TbfFooter.Overhead ? [.. footers, TbfFooter.Reserving(spare)] : footers;
        byte[] content = new byte[TotalSize];
        Covered.CopyTo(content);
        all.SelectMany(footer => footer.ToBytes()).ToArray().CopyTo(content, BinaryEnd);
        return new Tbf(content);
    }

    // The added bytes stay erased: tockloader does not write them either.
    public Tbf GrownTo(int size) => WithSizeAndChecksum(Content.ExtendedTo(size));

    private static Tbf WithSizeAndChecksum(byte[] content)
    {
        content.SetU32(TotalSizeOffset, (uint)content.Length);
        content.SetU32(ChecksumOffset, ChecksumOf(content));
        return new Tbf(content);
    }

    private static uint ChecksumOf(ReadOnlySpan<byte> bytes) =>
        bytes[..(bytes.U16(2) & ~3)].XorWords() ^ bytes.U32(ChecksumOffset);
}
