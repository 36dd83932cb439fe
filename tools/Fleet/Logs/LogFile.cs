using System.IO.Compression;
using System.Text;
using Hn70ap.Common;

namespace Hn70ap.Fleet;

/// <summary>The lines of a log, plain or gzipped, through one fixed buffer. A JSON record counts as a line.</summary>
internal static class LogFile
{
    /// <summary>
    /// Enough for nginx's longest: a request line and two headers of 8 KiB, each byte escaped as four.
    /// </summary>
    public const int MaxLineLength = 128 * 1024;

    private const int StartLength = 256;

    // Otherwise a gzip file that was cut short reads as a shorter log, without a word.
    static LogFile() => AppContext.SetSwitch("System.IO.Compression.UseStrictValidation", true);

    /// <summary>A longer line than <see cref="MaxLineLength"/> is visited in pieces.</summary>
    public static void Read(Stream stream, string name, Action<ReadOnlySpan<char>> visit)
    {
        try
        {
            using TextReader reader = Open(stream, name);
            char[] buffer = new char[MaxLineLength];
            int count = reader.ReadBlock(buffer.AsSpan(0, StartLength));
            if (JsonSplitter.IsNeededFor(buffer.AsSpan(0, count)))
            {
                ReadJsonRecords(reader, buffer, count, visit);
            }
            else
            {
                ReadLines(reader, buffer, count, visit);
            }
        }
        catch (InvalidDataException e)
        {
            throw new RefusalException(
                $"{name} is a damaged or incomplete gzip file. Copy it again, or leave it out.", e);
        }
    }

    private static StreamReader Open(Stream stream, string name)
    {
        var peeked = new PeekedStream(stream);
        string? tool = peeked.Start switch
        {
            [0x28, 0xB5, 0x2F, 0xFD] => "zstdcat",
            [0xFD, (byte)'7', (byte)'z', (byte)'X'] => "xzcat",
            [(byte)'B', (byte)'Z', (byte)'h', _] => "bzcat",
            [(byte)'P', (byte)'K', 3, 4] => "unzip -p",
            [0x04, 0x22, 0x4D, 0x18] => "lz4cat",
            _ => null,
        };
        if (tool is not null)
        {
            throw new RefusalException(
                $"{name} is compressed, but not with gzip. Use: {tool} {name} | hn70ap fleet -");
        }

        if (peeked.Start.AsSpan().SequenceEqual("PAR1"u8))
        {
            throw new RefusalException($"{name} is a Parquet file. Have the host write its logs as JSON, W3C or CSV.");
        }

        // Collectors that compress what they are given deliver logs that are gzipped twice.
        for (int layer = 0; layer < 2 && peeked.Start is [0x1F, 0x8B, ..]; layer++)
        {
            peeked = new PeekedStream(new GZipStream(peeked, CompressionMode.Decompress));
        }

        Encoding encoding = SavedText.Guess(peeked.Start);
        return new StreamReader(peeked, encoding, detectEncodingFromByteOrderMarks: true, bufferSize: 64 * 1024);
    }

    private static void ReadJsonRecords(TextReader reader, char[] buffer, int count, Action<ReadOnlySpan<char>> visit)
    {
        var splitter = new JsonSplitter(visit);
        for (; count > 0; count = reader.Read(buffer))
        {
            splitter.Add(buffer.AsSpan(0, count));
        }

        splitter.Flush();
    }

    private static void ReadLines(TextReader reader, char[] buffer, int kept, Action<ReadOnlySpan<char>> visit)
    {
        int count;
        do
        {
            count = reader.Read(buffer.AsSpan(kept));
            Span<char> rest = buffer.AsSpan(0, kept + count);
            while (rest.IndexOfAny('\n', '\r') is >= 0 and int end)
            {
                visit(rest[..end]);
                rest = rest[(end + 1)..];
            }

            if (count == 0 || rest.Length == buffer.Length)
            {
                visit(rest);
                rest = default;
            }

            rest.CopyTo(buffer);
            kept = rest.Length;
        }
        while (count > 0);
    }
}
