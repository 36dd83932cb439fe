using System.Text.RegularExpressions;

namespace Hn70ap.Fleet;

/// <summary>
/// Finds the records in JSON that does not have one on each line: an array, or objects printed over many.
/// </summary>
internal sealed partial class JsonSplitter(Action<ReadOnlySpan<char>> visit)
{
    private const string ListOpening = """\{\s*"(records|events|entries|logs|value|items|data)"\s*:\s*\[""";

    private readonly char[] _record = new char[LogFile.MaxLineLength];
    private int _length;
    private int _depth;
    private bool _inString;
    private bool _afterBackslash;

    public static bool IsNeededFor(ReadOnlySpan<char> start) => StartOfSuchJson().IsMatch(start);

    public void Add(ReadOnlySpan<char> text)
    {
        foreach (char character in text)
        {
            // Between records there are only the commas and brackets of a list.
            if (_length > 0 || character == '{')
            {
                _record[_length++] = character;
                Follow(character);
            }
        }
    }

    /// <summary>Visits the record so far, whole or not.</summary>
    public void Flush()
    {
        visit(_record.AsSpan(0, _length));
        Forget();
    }

    private void Follow(char character)
    {
        if (_inString)
        {
            _inString = _afterBackslash || character != '"';
            _afterBackslash = !_afterBackslash && character == '\\';
        }
        else if (character == '[' && _depth == 1 && WholeListOpening().IsMatch(_record.AsSpan(0, _length)))
        {
            Forget();
            return;
        }
        else
        {
            _inString = character == '"';
            _depth += character switch
            {
                '{' => 1,
                '}' => -1,
                _ => 0,
            };
        }

        bool isTorn = _inString && character == '\n';
        if (_depth == 0 || isTorn || _length == _record.Length)
        {
            Flush();
        }
    }

    private void Forget()
    {
        _length = 0;
        _depth = 0;
        _inString = false;
        _afterBackslash = false;
    }

    [GeneratedRegex(@"^\s*(\[\s*[{\]]|\{[ \t]*[\r\n]|" + ListOpening + ")", RegexOptions.IgnoreCase)]
    private static partial Regex StartOfSuchJson();

    [GeneratedRegex("^" + ListOpening + "$", RegexOptions.IgnoreCase)]
    private static partial Regex WholeListOpening();
}
