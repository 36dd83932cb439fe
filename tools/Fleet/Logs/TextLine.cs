using System.Buffers;
using System.Text.RegularExpressions;

namespace Hn70ap.Fleet;

/// <summary>
/// Reads a line whose layout the log does not declare, by the look of its parts. This covers the combined format with
/// whatever is added before or after it, S3, load balancers, and <c>name=value</c> pairs.
/// </summary>
internal sealed partial class TextLine(LogEntry entry, NamedFields fields)
{
    private const string Protocol = " HTTP/";
    private const string AfterTheTime = "] \"";

    private static readonly SearchValues<char> Separators = SearchValues.Create(" \t;,|");

    // A bare number counts as the status only if it is one of these, since a size can have three digits too.
    private static readonly int[] UsualStatuses =
    [
        200, 203, 204, 206, 301, 302, 303, 304, 307, 308, 400, 401, 403, 404, 405, 408, 410, 412, 416, 421, 429, 444,
        460, 499, 500, 501, 502, 503, 504, 520, 521, 522, 523, 524, 525, 526,
    ];

    private readonly CombinedTimes _times = new();

    public void Read(ReadOnlySpan<char> line)
    {
        Range request = FindRequestLine(line);
        ReadOnlySpan<char> before = line[..request.Start];
        ReadOnlySpan<char> after = line[request.End..];
        if (!line[request].IsEmpty)
        {
            entry.SetPath(line[request]);
            bool hasUsualForm = after is ['"', ' ', _, _, _, ' ', ..];
            entry.Status = LogEntry.ParseStatus(hasUsualForm ? after[2..5] : FirstWord(after.TrimStart('"')));
        }

        if (entry.Status == 0)
        {
            ReadWords(line);
        }

        entry.Time = TimeBeforeRequest(before) ?? LogTime.Find(line);
        if (!entry.TryFindReport(after))
        {
            entry.TryFindReport(before);
        }
    }

    /// <summary>True if something in the line looks like the name and version of a client program.</summary>
    public static bool HasUserAgent(ReadOnlySpan<char> line) => UserAgent().IsMatch(line);

    /// <summary>Finds <c>GET /path HTTP/1.1</c> without its method; empty and at the start if there is none.</summary>
    private static Range FindRequestLine(ReadOnlySpan<char> line)
    {
        int protocol = line.IndexOf(Protocol);
        int target = protocol < 0 ? 0 : line[..protocol].LastIndexOf(' ') + 1;
        if (target < 2 || !char.IsAsciiLetterUpper(line[target - 2]))
        {
            return ..0;
        }

        int end = protocol + Protocol.Length;
        while (end < line.Length && (char.IsAsciiDigit(line[end]) || line[end] == '.'))
        {
            end++;
        }

        return target..end;
    }

    // The combined format's own time. A time before it is a collector's, or the user name that a visitor made up.
    private LogTime? TimeBeforeRequest(ReadOnlySpan<char> before)
    {
        int end = before.LastIndexOf(AfterTheTime);
        return end < 0 ? null : _times.Read(before[(before[..end].LastIndexOf('[') + 1)..end]);
    }

    private static ReadOnlySpan<char> FirstWord(ReadOnlySpan<char> text) => TakeWord(ref text, out _);

    private void ReadWords(ReadOnlySpan<char> line)
    {
        bool isCombined = line.Contains(AfterTheTime, StringComparison.Ordinal);
        int likelyStatus = 0;
        while (!line.IsEmpty)
        {
            ReadOnlySpan<char> word = TakeWord(ref line, out ReadOnlySpan<char> name);
            if (!name.IsEmpty)
            {
                // A time can have spaces in it, so one without quotes is left for LogTime.Find.
                FieldMeaning field = FieldMeaning.Of(name);
                fields.Add(field.Role == FieldRole.Time ? default : field, word);
            }
            else if (entry.Path.IsEmpty && LooksLikePath(word))
            {
                entry.SetPath(word);
                likelyStatus = UsualStatus(FirstWord(line)) ?? likelyStatus;
            }
            else if (likelyStatus == 0)
            {
                likelyStatus = UsualStatus(word) ?? 0;
            }
        }

        // A scanner's request may have no path, but the combined format still puts it in quotes after the time.
        if (entry.Status == 0 && (!entry.Path.IsEmpty || isCombined))
        {
            entry.Status = likelyStatus;
        }
    }

    private static bool LooksLikePath(ReadOnlySpan<char> word) =>
        word.StartsWith('/') || word.StartsWith("http://") || word.StartsWith("https://")
        || word.EndsWith(SitePaths.ChannelExtension);

    private static int? UsualStatus(ReadOnlySpan<char> word) =>
        LogEntry.ParseStatus(word) is var status && Array.IndexOf(UsualStatuses, status) >= 0 ? status : null;

    /// <summary>Takes a word or a quoted text, with the <c>name=</c> or <c>name:</c> that may come before it.</summary>
    private static ReadOnlySpan<char> TakeWord(scoped ref ReadOnlySpan<char> line, out ReadOnlySpan<char> name)
    {
        int start = line.IndexOfAnyExcept(Separators);
        line = start < 0 ? default : line[start..];
        int nameLength = NameLength(line);
        name = line[..nameLength];
        if (nameLength != 0)
        {
            line = line[(nameLength + 1)..];
        }

        bool quoted = line.StartsWith('"');
        if (quoted)
        {
            line = line[1..];
        }

        int end = quoted ? line.IndexOf('"') : line.IndexOfAny(Separators);
        ReadOnlySpan<char> word = end < 0 ? line : line[..end];
        line = line[Math.Min(word.Length + 1, line.Length)..];
        return word;
    }

    private static int NameLength(ReadOnlySpan<char> text)
    {
        foreach (ValueMatch name in LeadingName().EnumerateMatches(text))
        {
            return name.Length;
        }

        return 0;
    }

    [GeneratedRegex("""^("[A-Za-z_][\w.()-]{0,40}"|[A-Za-z_][\w.()-]{0,40})(?==|:(?!//))""")]
    private static partial Regex LeadingName();

    [GeneratedRegex("""["\s{|;,=:](?!HTTP/)[A-Za-z][\w.-]{0,40}/\d| \d+ "[^"]{0,2000}" "[^"-]""")]
    private static partial Regex UserAgent();
}
