using System;

namespace Hn70ap.Manager;

/// <summary>
/// The line being typed and its cursor, kept in step with the screen. It draws with backspaces and spaces alone, so it
/// works on any terminal.
/// </summary>
internal sealed class TypedLine
{
    /// <summary>Room for the longest address and the command before it.</summary>
    public const int MaxLength = 2200;

    // Most lines are short, and the heap is small.
    private const int UsualLength = 128;

    private readonly Terminal _terminal;
    private byte[] _text = new byte[UsualLength];

    public TypedLine(Terminal terminal)
    {
        _terminal = terminal;
    }

    public int Length { get; private set; }

    public int Cursor { get; private set; }

    public string Text => TextBefore(Length);

    /// <summary>Where the word before the cursor starts.</summary>
    public int WordStart
    {
        get
        {
            int start = Cursor;
            while (start > 0 && _text[start - 1] == ' ')
            {
                start--;
            }

            while (start > 0 && _text[start - 1] != ' ')
            {
                start--;
            }

            return start;
        }
    }

    public string TextBefore(int end) => end == 0 ? "" : Bytes.ToPrintable(_text, 0, end);

    /// <summary>Returns false, and changes nothing, if the line would get too long.</summary>
    public bool TryInsert(byte[] characters)
    {
        int count = characters.Length;
        if (Length + count > MaxLength)
        {
            return false;
        }

        if (Length + count > _text.Length)
        {
            var larger = new byte[MaxLength];
            _text.CopyTo(larger, 0);
            _text = larger;
        }

        int start = Cursor;
        ShiftTail(start, start + count);
        characters.CopyTo(_text, start);
        Cursor += count;
        DrawFrom(start, blanks: 0);
        return true;
    }

    /// <summary>Removes the characters from start up to end, as far as the line has them.</summary>
    public void Remove(int start, int end)
    {
        if (start >= 0 && start < end && end <= Length)
        {
            MoveTo(start);
            ShiftTail(end, start);
            DrawFrom(start, blanks: end - start);
        }
    }

    /// <summary>Ignores a position outside the line.</summary>
    public void MoveTo(int position)
    {
        if (position >= 0 && position <= Length)
        {
            _terminal.Write(_text, Cursor, position - Cursor);
            Repeat('\b', Cursor - position);
            Cursor = position;
        }
    }

    /// <summary>Draws the line again, after a new prompt.</summary>
    public void Draw() => DrawFrom(0, blanks: 0);

    /// <summary>Starts an empty line, and leaves the screen as it is.</summary>
    public void Forget()
    {
        if (_text.Length > UsualLength)
        {
            _text = new byte[UsualLength];
        }

        Length = 0;
        Cursor = 0;
    }

    private void ShiftTail(int from, int to)
    {
        if (from < Length)
        {
            Array.Copy(_text, from, _text, to, Length - from);
        }

        Length += to - from;
    }

    private void DrawFrom(int start, int blanks)
    {
        _terminal.Write(_text, start, Length - start);
        Repeat(' ', blanks);
        Repeat('\b', Length + blanks - Cursor);
    }

    private void Repeat(char character, int count)
    {
        if (count > 0)
        {
            _terminal.Write(new string(character, count));
        }
    }
}
