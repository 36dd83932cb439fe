namespace Hn70ap.Formats.Tock;

internal enum ElementType
{
    Main = 1,
    WriteableFlashRegions = 2,
    PackageName = 3,
    PicOption1 = 4,
    FixedAddresses = 5,
    Permissions = 6,
    StoragePermissions = 7,
    KernelVersion = 8,
    Program = 9,
    ShortId = 10,
}

/// <summary>One type-length-value element of a TBF header.</summary>
internal sealed record TbfElement(ElementType Type, byte[] Data)
{
    private const int PrefixSize = 4;
    private const int PermissionSize = 16;

    public string Label => Enum.IsDefined(Type) ? $"{Type} ({Type:D})" : $"unknown ({Type:D})";

    private string Field => $"header element {Label}";

    public static List<TbfElement> ReadAll(ReadOnlySpan<byte> header)
    {
        List<TbfElement> elements = [];
        for (int offset = Tbf.BaseSize; offset < header.Length;)
        {
            MalformedException.ThrowIfPast(header.Length, offset, PrefixSize, $"the header element at offset {offset}", "header_size");
            var element = new TbfElement((ElementType)header.U16(offset), []);
            int length = header.U16(offset + 2);
            int padded = PrefixSize + (int)Bytes.RoundUp(length, 4);
            MalformedException.ThrowIfPast(header.Length, offset, padded, $"the length of {element.Field}", "header_size");
            element = element with { Data = header.Slice(offset + PrefixSize, length).ToArray() };
            element.Validate();
            elements.Add(element);
            offset += padded;
        }

        return elements;
    }

    public uint Word(int index) => Data.U32(4 * index);

    public IEnumerable<(uint Offset, uint Size)> Regions() => Enumerable.Range(0, Data.Length / 8).Select(i => (Word(2 * i), Word((2 * i) + 1)));

    public List<(uint Driver, uint Offset, ulong Mask)> Permissions() =>
        [.. CountedList(0, PermissionSize, "permission count").Select(at => (Data.U32(at), Data.U32(at + 4), Data.U64(at + 8)))];

    public (uint WriteId, List<uint> ReadIds, List<uint> ModifyIds) Storage()
    {
        List<uint> read = [.. CountedList(4, 4, "read id count").Select(at => Data.U32(at))];
        List<uint> modify = [.. CountedList(6 + (4 * read.Count), 4, "modify id count").Select(at => Data.U32(at))];
        return (Word(0), read, modify);
    }

    /// <summary>The offsets of the entries that follow a 16-bit count at once, with no alignment.</summary>
    private IEnumerable<int> CountedList(int offset, int entrySize, string count)
    {
        MalformedException.ThrowIfPast(Data.Length, offset, 2, $"the {count}", Field);
        MalformedException.ThrowIfPast(Data.Length, offset + 2, Data.U16(offset) * entrySize, $"the {count}", Field);
        return Enumerable.Range(0, Data.U16(offset)).Select(i => offset + 2 + (i * entrySize));
    }

    private void Validate()
    {
        long required = Type switch
        {
            ElementType.Main => 12,
            ElementType.Program => 20,
            ElementType.FixedAddresses => 8,
            ElementType.KernelVersion or ElementType.ShortId => 4,
            ElementType.WriteableFlashRegions => Bytes.RoundUp(Data.Length, 8),
            _ => Data.Length,
        };
        if (Data.Length != required)
        {
            throw new MalformedException($"{Field} has length {Data.Length}, not {required}.");
        }

        switch (Type)
        {
            case ElementType.PackageName when !System.Text.Unicode.Utf8.IsValid(Data):
                throw new MalformedException($"{Field}: the package name is not UTF-8.");
            case ElementType.Permissions:
                Permissions();
                break;
            case ElementType.StoragePermissions:
                Storage();
                break;
        }
    }
}
