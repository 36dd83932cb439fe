using Hn70ap.Common;
using Hn70ap.Manager;

namespace Hn70ap.Images;

/// <summary>What Intel HEX and S-records share: one record of hex digits on each line, joined into runs of data.</summary>
internal sealed class RecordText(string name, byte[] content)
{
    // Twice the flash, so that a file that is a little too large is told by how much.
    private const int MaxDataLength = 2 * FlashGeometry.LargestSize;
    private const int MaxRuns = 1 << 18;

    private const char DosEndOfFile = '\x1A';
    private const char ByteOrderMark = '\uFEFF';
    private static readonly char[] Blank = [' ', '\t', '\0', '\u00A0', DosEndOfFile, ByteOrderMark];

    private readonly List<(uint Address, List<byte> Data)> runs = [];
    private int lineNumber;
    private int dataLength;

    public List<Segment> Segments => runs.ConvertAll(run => new Segment(run.Address, run.Data.ToArray()));

    public IEnumerable<string> Lines()
    {
        using var reader = new StringReader(SavedText.Decode(content));
        while (reader.ReadLine()?.Trim(Blank) is string line)
        {
            lineNumber++;
            if (line.Length > 0)
            {
                yield return line;
            }
        }
    }

    public byte[] Decode(ReadOnlySpan<char> digits)
    {
        try
        {
            return Convert.FromHexString(digits);
        }
        catch (FormatException)
        {
            throw Fault("it is not pairs of hex digits");
        }
    }

    public void CheckSum(byte[] record, byte expected)
    {
        if ((byte)record.Sum(b => b) != expected)
        {
            throw Fault("its checksum does not match");
        }
    }

    public void Add(uint address, ReadOnlySpan<byte> data)
    {
        if (data.IsEmpty)
        {
            return;
        }

        if (runs.Count == 0 || runs[^1].Address + (long)runs[^1].Data.Count != address)
        {
            runs.Add((address, []));
        }

        runs[^1].Data.AddRange(data);
        dataLength += data.Length;
        if (dataLength > MaxDataLength || runs.Count > MaxRuns)
        {
            throw new RefusalException(
                $"{name} is too large: at line {lineNumber}, for 0x{address:X8}, it passes the limit of {MaxDataLength >> 20} MiB in {MaxRuns:N0} separate runs of data. "
                + $"Export only what goes to the flash ({FlashRange.Flash}).");
        }
    }

    public RefusalException Fault(string cause) => new($"{name}, line {lineNumber}: {cause}. Export or copy the file again.");

    public RefusalException PastTheEnd() =>
        new($"{name}, line {lineNumber}: a record follows the end record. If two files were joined, give them as separate inputs.");

    public RefusalException CutShort() =>
        new($"{name} {(content.Length == 0 ? "is empty" : "has no end record, so it may be cut short")}. Export or copy the file again.");
}
