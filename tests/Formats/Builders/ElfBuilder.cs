using System.Text;

namespace Hn70ap.Formats.Tests;

/// <summary>Writes a linked 32-bit ELF file without a linker. Each section gets a segment of its own.</summary>
internal sealed class ElfBuilder(uint entry, int machine = ElfBuilder.Arm)
{
    public const int Arm = 40;
    public const int RiscV = 243;
    public const int X86 = 3;
    public const uint Constants = 2;
    public const uint Data = 3;
    public const uint Code = 6;
    public const uint Abs32 = 2;
    public const uint Movw = 47;
    public const uint Movt = 48;

    private const uint NoBits = 8;

    private readonly List<Section> _sections = [new("", 0, 0, 0, 0, [])];
    private readonly List<(string Name, uint Value, int Section)> _symbols = [("", 0, 0)];
    private readonly List<(string Section, uint Address, uint Info)> _relocations = [];

    /// <summary>A Thumb-2 MOVW or MOVT that loads its half of <paramref name="value"/>.</summary>
    public static byte[] Move(uint type, int register, uint value)
    {
        int half = (ushort)(type == Movt ? value >> 16 : value);
        int first = (type == Movt ? 0xF2C0 : 0xF240) | (half >> 12) | (((half >> 11) & 1) << 10);
        return Kit.Halves(first, (((half >> 8) & 7) << 12) | (register << 8) | (half & 0xFF));
    }

    public ElfBuilder Add(string name, uint flags, uint address, byte[] content, uint? loadAt = null, uint type = 1)
    {
        _sections.Add(new Section(name, type, flags, address, loadAt ?? address, content));
        return this;
    }

    public ElfBuilder Reserve(string name, uint address, int size) =>
        Add(name, Data, address, new byte[size], type: NoBits);

    /// <summary>The symbol belongs to the section that holds its value, or else is a plain number.</summary>
    public ElfBuilder Symbol(string name, uint value)
    {
        int section = _sections.FindIndex(section => value - section.Address < section.Content.Length);
        _symbols.Add((name, value, section < 0 ? 0xFFF1 : section));
        return this;
    }

    public ElfBuilder Relocate(string section, uint address, uint type, string symbol)
    {
        _relocations.Add((section, address, ((uint)_symbols.FindIndex(known => known.Name == symbol) << 8) | type));
        return this;
    }

    public byte[] Build()
    {
        List<byte> strings = [0];
        uint Text(string text)
        {
            strings.AddRange([.. Encoding.UTF8.GetBytes(text), 0]);
            return (uint)(strings.Count - Encoding.UTF8.GetByteCount(text) - 1);
        }

        byte[] symbols =
            [.. _symbols.SelectMany(s => Kit.Words(Text(s.Name), s.Value, 0).Concat(Kit.Halves(0x10, s.Section)))];
        List<Section> all =
        [
            .. _sections,
            .. _relocations.GroupBy(r => r.Section).Select(table =>
                new Section($".rel{table.Key}", 9, 0, 0, 0, [.. table.SelectMany(r => Kit.Words(r.Address, r.Info))])),
            new(".symtab", 2, 0, 0, 0, symbols),
        ];
        List<uint> names = [.. all.Select(section => Text(section.Name)), Text(".strtab")];
        all.Add(new Section(".strtab", 3, 0, 0, 0, [.. strings]));

        uint offset = 52 + (32 * (uint)(_sections.Count - 1));
        List<byte> segments = [];
        List<byte> headers = [];
        foreach ((int index, Section s) in all.Index())
        {
            uint size = (uint)s.Content.Length;
            uint link = s.Type == 2 ? (uint)all.Count - 1 : 0;
            uint access = 4 | ((s.Flags & 1) << 1) | (s.Flags >> 2);
            headers.AddRange(
                Kit.Words(names[index], s.Type, s.Flags, s.Address, offset, size, link, 0, 1, s.Type == 2 ? 16u : 0));
            segments.AddRange(s.Flags == 0
                ? []
                : Kit.Words(1, offset, s.Address, s.LoadAt, s.Type == NoBits ? 0 : size, size, access, 1));
            offset += size;
        }

        return
        [
            0x7F, .. "ELF"u8, 1, 1, 1, .. new byte[9], .. Kit.Halves(2, machine), .. Kit.Words(1, entry, 52, offset, 0),
            .. Kit.Halves(52, 32, _sections.Count - 1, 40, all.Count, all.Count - 1),
            .. segments, .. all.SelectMany(section => section.Content), .. headers,
        ];
    }

    private sealed record Section(string Name, uint Type, uint Flags, uint Address, uint LoadAt, byte[] Content);
}
