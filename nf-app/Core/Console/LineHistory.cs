using System.Collections;

namespace Hn70ap.Manager;

/// <summary>The latest lines that were entered, for the up and down arrows.</summary>
internal sealed class LineHistory
{
    private const int MostLines = 8;
    private const int MostCharacters = TypedLine.MaxLength + 300;

    // Oldest first.
    private readonly ArrayList _lines = new();
    private int _characters;
    private int _shown;
    private string _unfinished = "";

    /// <summary>Also goes back to the newest end. Empty and repeated lines are not kept.</summary>
    public void Add(string line)
    {
        if (line != "" && (_lines.Count == 0 || line != At(_lines.Count - 1)))
        {
            _lines.Add(line);
            _characters += line.Length;
        }

        while (_lines.Count > MostLines || _characters > MostCharacters)
        {
            _characters -= At(0).Length;
            _lines.RemoveAt(0);
        }

        _shown = _lines.Count;
        _unfinished = "";
    }

    /// <summary>Null if there is no older line.</summary>
    /// <param name="typed">What stands on the screen. <see cref="Newer"/> brings it back in the end.</param>
    public string? Older(string typed)
    {
        if (_shown == _lines.Count)
        {
            _unfinished = typed;
        }

        if (_shown == 0)
        {
            return null;
        }

        _shown--;
        return At(_shown);
    }

    /// <summary>Null if there is no newer line.</summary>
    public string? Newer()
    {
        if (_shown == _lines.Count)
        {
            return null;
        }

        _shown++;
        return _shown == _lines.Count ? _unfinished : At(_shown);
    }

    private string At(int index) => (string)_lines[index]!;
}
