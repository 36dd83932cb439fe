using System.Text.RegularExpressions;
using Hn70ap.Common;
using Hn70ap.Manager;

namespace Hn70ap.Images;

/// <summary>What Intel HEX, S-records and TI-TXT share: lines of hex digits, joined into runs of data.</summary>
internal sealed partial class RecordText(string name, byte[] content)
{
    // Twice the flash, so that a file that is a little too large is told by how much.
    private const int MaxDataLength = 2 * FlashGeometry.LargestSize;
    private const int MaxRuns = 1 << 18;

    private const char DosEndOfFile = '\x1A';
    private const char ByteOrderMark = '\uFEFF';
    private static readonly char[] Blank = [' ', '\t', '\f', '\0', '\u00A0', DosEndOfFile, ByteOrderMark];

    private readonly string _text = SavedText.Decode(content);
    private readonly List<(uint Address, List<byte> Data)> _runs = [];
    private int _position;
    private int _lineNumber;
    private int _dataLength;

    /// <summary>The first line of a file that is neither blank nor a comment.</summary>
    public static string FirstLine(byte[] content)
    {
        // Room for a licence in comments, even in UTF-32.
        const int Limit = 256 * 1024;
        return new RecordText("", content[..Math.Min(content.Length, Limit)]).Lines().FirstOrDefault() ?? "";
    }

    /// <summary>The lines that have not been read yet, without comments and blank lines.</summary>
    public IEnumerable<string> Lines()
    {
        while (_position < _text.Length)
        {
            int end = _text.IndexOf('\n', _position) is >= 0 and int found ? found : _text.Length;
            string line = WithoutComment(_text.AsSpan(_position..end));
            _position = end + 1;
            _lineNumber++;
            if (line.Length > 0)
            {
                yield return line;
            }
        }
    }

    /// <summary>The data, once the end record has been read. Any text may follow that, but no more data.</summary>
    public List<Segment> End() => Lines().Any(line => DataRecord().IsMatch(line))
        ? throw new RefusalException(
            $"{name}, line {_lineNumber}: a record follows the end record. "
            + "If two files were joined, give them as separate inputs.")
        : _runs.ConvertAll(run => new Segment(run.Address, run.Data.ToArray()));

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
        byte sum = 0;
        foreach (byte value in record)
        {
            sum += value;
        }

        if (sum != expected)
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

        if (_runs.Count == 0 || _runs[^1].Address + (long)_runs[^1].Data.Count != address)
        {
            _runs.Add((address, []));
        }

        _runs[^1].Data.AddRange(data);
        _dataLength += data.Length;
        if (_dataLength > MaxDataLength || _runs.Count > MaxRuns)
        {
            throw new RefusalException(
                $"{name} is too large: at line {_lineNumber}, for 0x{address:X8}, it passes the limit of "
                + $"{MaxDataLength >> 20} MiB in {MaxRuns:N0} separate runs of data. "
                + $"Export only what goes to the flash ({FlashRange.Flash}).");
        }
    }

    public RefusalException Fault(string cause) =>
        new($"{name}, line {_lineNumber}: {cause}. Export or copy the file again.");

    /// <summary>Such a line is not skipped, because it may be a record that has lost its start.</summary>
    public RefusalException NotARecord(string rule) => new(
        $"{name}, line {_lineNumber}: it is not a record, since {rule}. "
        + "If it is a comment, start it with ';'. Otherwise export or copy the file again.");

    public RefusalException CutShort() => new(
        $"{name} {(content.Length == 0 ? "is empty" : "has no end record, so it may be cut short")}. "
        + "Export or copy the file again.");

    private static string WithoutComment(ReadOnlySpan<char> line)
    {
        int mark = line.IndexOfAny(';', '#', '/');
        bool isComment = mark >= 0 && (line[mark] != '/' || line[mark..].StartsWith("//"));
        return (isComment ? line[..mark] : line).Trim(Blank).ToString();
    }

    // A second end record holds no data, so it does no harm.
    [GeneratedRegex("^(:(?!00[0-9A-F]{4}01)[0-9A-F]{8}|S[0-3][0-9A-F]{6}|@[0-9A-F]+$)", RegexOptions.IgnoreCase)]
    private static partial Regex DataRecord();
}
