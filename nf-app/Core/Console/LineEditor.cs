namespace Hn70ap.Manager;

/// <summary>Echo and editing, for any terminal. It needs no escape sequence, and ignores all that it receives but the up arrow.</summary>
internal sealed class LineEditor
{
    public const int MostCharacters = 255;

    private const byte Backspace = 0x08;
    private const byte KillLine = 0x15;
    private const byte Escape = 0x1B;
    private const byte Delete = 0x7F;

    private readonly char[] _line = new char[MostCharacters];
    private readonly Terminal _terminal;
    private string _previous = "";
    private byte _lastKey;
    private bool _inSequence;
    private int _length;
    private int _lost;

    public LineEditor(Terminal terminal)
    {
        _terminal = terminal;
    }

    public string Text => _length == 0 ? "" : new string(_line, 0, _length);

    /// <summary>Whether the line just entered lost characters, and so must not be run.</summary>
    public bool WasTooLong { get; private set; }

    /// <summary>Returns the line if this key ends it.</summary>
    public string? Take(byte key)
    {
        byte before = _lastKey;
        _lastKey = key;
        if (key >= ' ' && (_inSequence || before == Escape))
        {
            ContinueSequence(key, before);
            return null;
        }

        _inSequence = false;
        if (key == '\r' || (key == '\n' && before != '\r') || key == Terminal.Interrupt)
        {
            return End(abandon: key == Terminal.Interrupt);
        }

        Edit(key);
        return null;
    }

    private void ContinueSequence(byte key, byte before)
    {
        _inSequence = before == Escape ? key == '[' || key == 'O' : key < '@';
        if (key == 'A' && before != Escape)
        {
            Remove(_length + _lost);
            _length = _previous.Length;
            _previous.ToCharArray().CopyTo(_line, 0);
            _terminal.Write(_previous);
        }
    }

    private void Edit(byte key)
    {
        if (key == Backspace || key == Delete || key == KillLine)
        {
            Remove(key == KillLine ? _length + _lost : 1);
        }
        else if (key >= ' ' || key == '\t')
        {
            Add(key == '\t' ? ' ' : key < Delete ? (char)key : '?');
        }
    }

    private void Add(char character)
    {
        if (_length == MostCharacters)
        {
            _lost = 1;
            return;
        }

        _line[_length++] = character;
        _terminal.Write(new[] { (byte)character });
    }

    private void Remove(int count)
    {
        count -= _lost;
        _lost = 0;
        for (; count > 0 && _length > 0; count--, _length--)
        {
            _terminal.Write("\b \b");
        }
    }

    private string End(bool abandon)
    {
        string line = abandon ? "" : Text;
        WasTooLong = _lost > 0 && !abandon;
        _previous = line.Length > 0 ? line : _previous;
        _length = _lost = 0;
        _terminal.Write(abandon ? "^C\r\n" : "\r\n");
        return line;
    }
}
