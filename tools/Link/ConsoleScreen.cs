using System.Text;

namespace Hn70ap.Link;

/// <summary>Reads a device's output as the lines that a terminal would be left showing.</summary>
internal sealed class ConsoleScreen(IHostLine line)
{
    public static readonly string[] Prompts = ["hn70ap> ", "nsh> "];

    private const int LongestLine = 8192;

    private readonly DeviceText _filter = new();
    private readonly StringBuilder _current = new();
    private readonly Queue<string> _finished = new();
    private readonly byte[] _received = new byte[1024];
    private bool _afterCarriageReturn;

    /// <summary>Every finished line has been taken, and a bare prompt follows them.</summary>
    public bool ShowsPrompt => _finished.Count == 0 && Prompts.Contains(_current.ToString());

    /// <summary>The line that has not ended yet.</summary>
    public string Unfinished => _current.ToString();

    /// <summary>Takes the next line, or waits for one. Null if none has ended by the deadline.</summary>
    /// <param name="deadline">When to stop waiting.</param>
    /// <param name="stopsAtPrompt">Also gives null as soon as the screen <see cref="ShowsPrompt"/>.</param>
    public string? NextLine(TimeSpan deadline, bool stopsAtPrompt = false) =>
        AwaitLine(deadline, stopsAtPrompt) ? _finished.Dequeue() : null;

    /// <summary>Like <see cref="NextLine"/>, but leaves the line to be taken.</summary>
    public string? PeekLine(TimeSpan deadline) => AwaitLine(deadline, stopsAtPrompt: false) ? _finished.Peek() : null;

    /// <summary>Forgets a prompt, so that only a new one counts.</summary>
    public void ForgetUnfinished() => _current.Clear();

    /// <summary>Waits for more output. False if there was none by the deadline.</summary>
    public bool TryReceive(TimeSpan deadline)
    {
        TimeSpan wait = deadline - line.Now;
        int count = wait > TimeSpan.Zero ? line.Read(_received, wait) : 0;
        string text = _filter.Filter(_received.AsSpan(0, count));
        foreach (char c in text.Replace(DeviceText.EraseToEnd, "", StringComparison.Ordinal))
        {
            Show(c);
            _afterCarriageReturn = c == '\r';
        }

        return count > 0;
    }

    private bool AwaitLine(TimeSpan deadline, bool stopsAtPrompt)
    {
        while (_finished.Count == 0)
        {
            if ((stopsAtPrompt && ShowsPrompt) || !TryReceive(deadline))
            {
                return false;
            }
        }

        return true;
    }

    private void Show(char c)
    {
        if (c == '\n' || _current.Length >= LongestLine)
        {
            _finished.Enqueue(_current.ToString().TrimEnd());
            _current.Clear();
        }

        if (c is '\r' or '\n')
        {
            return;
        }

        // A carriage return alone starts the line again.
        if (_afterCarriageReturn)
        {
            _current.Clear();
        }

        if (c != '\b')
        {
            _current.Append(c);
        }
        else if (_current.Length > 0)
        {
            _current.Length--;
        }
    }
}
