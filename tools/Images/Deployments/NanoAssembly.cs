using System.Text;
using Hn70ap.Common;
using Hn70ap.Formats;

namespace Hn70ap.Images;

internal sealed record AssemblyIdentity(string Name, Version Version)
{
    /// <summary>The nanoCLR compares only the first two numbers of a version.</summary>
    public bool Satisfies(AssemblyIdentity wanted) =>
        Name == wanted.Name && Version.Major == wanted.Version.Major && Version.Minor == wanted.Version.Minor;

    public override string ToString() => $"{SafeText.Line(Name)} {Version}";
}

/// <summary>One checked nanoFramework assembly, as in a .pe file.</summary>
internal sealed class NanoAssembly
{
    private const int HeaderLength = 124;
    private const int HeaderCrcOffset = 8;
    private const int BodyCrcOffset = 12;
    private const int NativeChecksumOffset = 20;
    private const int VersionOffset = 28;
    private const int NameOffset = 36;
    private const int StringTableVersionOffset = 38;
    private const int TableStartsOffset = 40;
    private const int ReferenceLength = 12;

    private const int ReferenceTable = 0;
    private const int StringTable = 11;
    private const int EndOfAssembly = 15;

    // The runtime holds 860 common strings, which an assembly names by counting down from 0xFFFF.
    // Equal names have equal numbers, so only those that libraries use need spelling out.
    private const int BuiltInStringCount = 860;
    private static readonly Dictionary<int, string> BuiltInNames = new()
    {
        [0x1BF] = "System",
        [0x1C0] = "System.Collections",
        [0x1CF] = "System.IO",
        [0x1D6] = "System.Text",
        [0x1D7] = "System.Threading",
        [0x32D] = "mscorlib",
    };

    /// <param name="source">Names the assembly in messages.</param>
    /// <param name="bytes">Starts with the assembly, and may go on after it.</param>
    public NanoAssembly(string source, ReadOnlyMemory<byte> bytes)
    {
        Source = source;
        Bytes = bytes;
        CheckHeader();
        Bytes = bytes[..Length()];
        if (NanoCrc.Of(Bytes.Span[HeaderLength..]) != Word(BodyCrcOffset))
        {
            throw Damaged("its body CRC does not match");
        }

        Identity = ReadIdentity(Bytes.Span[NameOffset..], Bytes.Span[VersionOffset..]);
        References = [.. Table(ReferenceTable).ToArray().Chunk(ReferenceLength).Select(ReadReference)];
    }

    public string Source { get; }

    public ReadOnlyMemory<byte> Bytes { get; }

    public AssemblyIdentity Identity { get; }

    public IReadOnlyList<AssemblyIdentity> References { get; }

    /// <summary>What the runtime's native half of this assembly must have; 0 if there is none.</summary>
    public uint NativeChecksum => Word(NativeChecksumOffset);

    public static bool Recognises(ReadOnlySpan<byte> bytes) => bytes.StartsWith("NFMRK"u8);

    private void CheckHeader()
    {
        if (!Recognises(Bytes.Span))
        {
            throw new RefusalException(
                $"{Source} is not a nanoFramework assembly: it does not start with NFMRK1. "
                + "Use the .pe files from the build's output folder.");
        }

        byte[] header = Bytes.Length >= HeaderLength
            ? Bytes[..HeaderLength].ToArray()
            : throw Damaged("it ends inside its header");
        if (!header.AsSpan().StartsWith("NFMRK1\0"u8) || header[StringTableVersionOffset] != 1)
        {
            throw new RefusalException($"{Source} is not in the NFMRK1 format with string table 1. "
                + "Build it with nanoFramework's 1.x class libraries.");
        }

        header.AsSpan(HeaderCrcOffset, sizeof(uint)).Clear();
        if (NanoCrc.Of(header) != Word(HeaderCrcOffset))
        {
            throw Damaged("its header CRC does not match");
        }
    }

    private int Length()
    {
        uint length = TableStart(EndOfAssembly);
        return length >= HeaderLength && length <= Bytes.Length
            ? (int)length
            : throw Damaged($"its total size is {length:N0} bytes, and {Bytes.Length:N0} are there");
    }

    private ReadOnlySpan<byte> Table(int table)
    {
        uint start = TableStart(table);
        uint end = TableStart(table + 1);
        return start <= end && end <= Bytes.Length
            ? Bytes.Span[(int)start..(int)end]
            : throw Damaged($"its table {table} lies outside it");
    }

    private AssemblyIdentity ReadReference(byte[] record) =>
        record.Length == ReferenceLength
            ? ReadIdentity(record, record.AsSpan(4))
            : throw Damaged("its reference table ends inside a record");

    private AssemblyIdentity ReadIdentity(ReadOnlySpan<byte> name, ReadOnlySpan<byte> version) =>
        new(ReadString(name.U16(0)), new Version(version.U16(0), version.U16(2), version.U16(4), version.U16(6)));

    private string ReadString(int index)
    {
        int builtIn = ushort.MaxValue - index;
        if (builtIn < BuiltInStringCount)
        {
            return BuiltInNames.GetValueOrDefault(builtIn, $"(built-in name {builtIn})");
        }

        ReadOnlySpan<byte> strings = Table(StringTable);
        int length = index < strings.Length ? strings[index..].IndexOf((byte)0) : -1;
        return length >= 0
            ? Encoding.UTF8.GetString(strings.Slice(index, length))
            : throw Damaged("a name lies outside its string table");
    }

    private uint TableStart(int table) => Word(TableStartsOffset + (table * sizeof(uint)));

    private uint Word(int offset) => Bytes.Span.U32(offset);

    private RefusalException Damaged(string cause) =>
        new($"{Source} is a damaged assembly: {cause}. Build or copy it again.");
}
