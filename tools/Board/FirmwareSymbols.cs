using ELFSharp.ELF;
using ELFSharp.ELF.Sections;
using Hn70ap.Common;

namespace Hn70ap.Board;

/// <summary>The functions of an ELF file, which give names to the addresses in fault reports and profiles.</summary>
public sealed class FirmwareSymbols
{
    private const int LargestFile = 256 << 20;

    private readonly Function[] _functions;
    private readonly uint[] _starts;

    private FirmwareSymbols(IEnumerable<Function> functions)
    {
        _functions = [.. functions.OrderBy(function => function.Start).DistinctBy(function => function.Start)];
        _starts = [.. _functions.Select(function => function.Start)];
    }

    public static FirmwareSymbols Read(string path) => Parse(path, InputFile.Read(path, LargestFile));

    /// <summary>The function that holds this address, or null.</summary>
    public string? FunctionAt(uint address) => Find(address)?.Name;

    internal static bool IsElf(ReadOnlySpan<byte> content) => content.StartsWith("\u007FELF"u8);

    internal static FirmwareSymbols Parse(string name, byte[] content)
    {
        try
        {
            using ELF<uint> elf = ELFReader.Load<uint>(new MemoryStream(content), shouldOwnStream: true);
            return new FirmwareSymbols(
                from table in elf.GetSections<SymbolTable<uint>>()
                from symbol in table.Entries
                where symbol.Type == SymbolType.Function && symbol.PointedSection is not null
                orderby symbol.Binding == SymbolBinding.Weak, symbol.Size == 0
                select ToFunction(symbol, content));
        }
        catch (Exception e)
        {
            // The library reports a damaged file with whichever exception it happens to run into.
            throw new RefusalException(
                $"{name} is not a whole 32-bit ELF file, so it has no symbols to read. Name the linker's output.", e);
        }
    }

    /// <summary>
    /// As in "main+0x1A". Null if no function is there, or an update has put other code in its place.
    /// </summary>
    internal string? Describe(uint address, byte[] flash)
    {
        if (Find(address) is not Function function)
        {
            return null;
        }

        uint offset = function.Start - BoardMemory.FlashAddress;
        bool replaced = offset < flash.Length && !flash.AsSpan((int)offset).StartsWith(function.Code.Span);
        return replaced ? null : $"{function.Name}+0x{(address & ~1u) - function.Start:X}";
    }

    // Functions written in assembly often have no size. They reach to the next function or to their section's end.
    private static Function ToFunction(SymbolEntry<uint> symbol, byte[] file)
    {
        Section<uint> section = symbol.PointedSection;
        uint start = symbol.Value & ~1u;
        uint inSection = start - section.LoadAddress;
        bool hasCode = section.Type == SectionType.ProgBits && (long)inSection + symbol.Size <= section.Size;
        Memory<byte> code = hasCode ? file.AsMemory((int)(section.Offset + inSection), (int)symbol.Size) : default;
        uint end = symbol.Size > 0 ? start + symbol.Size : section.LoadAddress + section.Size;
        return new Function(symbol.Name, start, end, code);
    }

    private Function? Find(uint address)
    {
        int index = Array.BinarySearch(_starts, address & ~1u);
        index = index >= 0 ? index : ~index - 1;
        return index >= 0 && (address & ~1u) < _functions[index].End ? _functions[index] : null;
    }

    private sealed record Function(string Name, uint Start, uint End, Memory<byte> Code);
}
