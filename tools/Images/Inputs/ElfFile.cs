using ELFSharp;
using ELFSharp.ELF;
using ELFSharp.ELF.Sections;
using ELFSharp.ELF.Segments;
using Hn70ap.Common;
using Hn70ap.Manager;

namespace Hn70ap.Images;

/// <summary>Takes from an ELF file what goes to flash, by load address, and the header fields of its hn70ap symbol.</summary>
internal sealed class ElfFile(string name, byte[] content, ELF<uint> elf)
{
    private const int ClassOffset = 4;
    private const byte Class32Bit = 1;

    public static Input Read(string name, byte[] content)
    {
        try
        {
            using ELF<uint> elf = content[ClassOffset] == Class32Bit ? ELFReader.Load<uint>(new MemoryStream(content), shouldOwnStream: true) : throw NotForArm(name);
            return new ElfFile(name, content, elf).ToInput();
        }
        catch (Exception e) when (e is not RefusalException)
        {
            // The library reports a damaged file with whichever exception it happens to run into.
            throw new RefusalException($"{name} is a damaged or truncated ELF file: its tables cannot be read. Link or copy it again.", e);
        }
    }

    private Input ToInput()
    {
        if (elf.Machine != Machine.ARM || elf.Endianess != Endianess.LittleEndian)
        {
            throw NotForArm(name);
        }

        if (elf.Type is not (FileType.Executable or FileType.SharedObject))
        {
            throw new RefusalException(
                $"{name} is an ELF file that has not been linked. Link it for 0x{FlashGeometry.ApplicationStart:X8} (see hn70ap-board/app.ld).");
        }

        IEnumerable<Segment<uint>> loaded = elf.Segments.Where(s => s.Type == SegmentType.Load && s.FileSize > 0);
        return new Input(name, InputKind.Linked, loaded.Select(Load)) { Fields = ReadSymbol() };
    }

    // Linkers also put the file's own headers into a segment. As with objcopy, only its sections belong in flash.
    private Segment Load(Segment<uint> segment)
    {
        var whole = new Segment(segment.PhysicalAddress, Slice(segment.Offset, segment.FileSize));
        IEnumerable<long> sectionStarts = elf.Sections
            .Where(s => s.Flags.HasFlag(SectionFlags.Allocatable) && s.Type != SectionType.NoBits && s.Size > 0)
            .Select(s => (long)s.Offset);
        long skipped = segment.Offset == 0 && elf.Sections.Count > 0 ? sectionStarts.Append(segment.FileSize).Min() : 0;
        return whole.From((uint)(whole.Address + skipped));
    }

    private HeaderFields ReadSymbol()
    {
        SymbolEntry<uint>? symbol = elf.GetSections<SymbolTable<uint>>()
            .SelectMany(table => table.Entries)
            .Where(s => s.Name == HeaderSymbol.Name)
            .FirstOrDefault(s => s.Type is SymbolType.Object or SymbolType.NotSpecified && s.PointedSection is { Type: not SectionType.Null });
        if (symbol is null)
        {
            return HeaderFields.None;
        }

        Section<uint> section = symbol.PointedSection;
        long offset = (long)symbol.Value - section.LoadAddress;
        bool stored = section.Type != SectionType.NoBits && offset >= 0 && offset + HeaderSymbol.Length <= section.Size;
        return HeaderSymbol.Parse(name, stored ? Slice(section.Offset + offset, HeaderSymbol.Length).Span : []);
    }

    private ReadOnlyMemory<byte> Slice(long offset, long length) => offset + length <= content.Length
        ? content.AsMemory((int)offset, (int)length)
        : throw new RefusalException(
            $"{name} is a truncated ELF file: it has {content.Length:N0} bytes and names data up to {offset + length:N0}. Link or copy it again.");

    private static RefusalException NotForArm(string name) =>
        new($"{name} is an ELF file for another processor. Build it for the Cortex-M4 with arm-none-eabi-gcc.");
}
