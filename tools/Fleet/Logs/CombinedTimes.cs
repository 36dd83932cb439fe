namespace Hn70ap.Fleet;

/// <summary>
/// Reads the times of the combined format, one line after another. Most lines share their minute with the line before,
/// and then only the seconds are read.
/// </summary>
internal sealed class CombinedTimes
{
    private const string Example = "01/Mar/2026:10:00:00 +0000";
    private const int DateLength = 11;
    private const int SecondsStart = 18;
    private const int SecondsEnd = 20;

    private readonly char[] _knownText = new char[Example.Length];
    private LogTime? _knownMinute;

    public LogTime? Read(ReadOnlySpan<char> text)
    {
        if (!HasUsualForm(text))
        {
            return LogTime.Read(text);
        }

        if (!IsInKnownMinute(text))
        {
            text.CopyTo(_knownText);
            "00".CopyTo(_knownText.AsSpan(SecondsStart));
            _knownMinute = LogTime.Read(_knownText);
        }

        int seconds = ((text[SecondsStart] - '0') * 10) + (text[SecondsStart + 1] - '0');
        return _knownMinute is { } minute ? minute with { Utc = minute.Utc.AddSeconds(seconds) } : null;
    }

    private static bool HasUsualForm(ReadOnlySpan<char> text) =>
        text.Length == Example.Length
        && text[DateLength..] is [':', _, _, ':', _, _, ':', >= '0' and <= '5', >= '0' and <= '9', ' ', ..];

    private bool IsInKnownMinute(ReadOnlySpan<char> text) =>
        text[..SecondsStart].SequenceEqual(_knownText.AsSpan(..SecondsStart))
        && text[SecondsEnd..].SequenceEqual(_knownText.AsSpan(SecondsEnd..));
}
