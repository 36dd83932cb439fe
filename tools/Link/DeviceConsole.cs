using System.Text;
using Hn70ap.Common;
using Hn70ap.Manager;

namespace Hn70ap.Link;

/// <summary>Runs commands on the manager's console, or on the original firmware's shell.</summary>
public sealed class DeviceConsole(IHostLine line)
{
    /// <summary>Ctrl-U, which keeps a half-typed line from running.</summary>
    internal const string ClearLine = "\u0015";

    private const int LongestLine = 4096;

    // Long enough for a board that is still installing a megabyte.
    private const int WakeAttempts = 20;

    private static readonly TimeSpan WakePatience = TimeSpan.FromSeconds(1);

    private readonly DeviceText _filter = new();
    private readonly StringBuilder _current = new();
    private readonly byte[] _received = new byte[1024];
    private bool _returned;
    private bool _atPrompt;

    public Action<string> Note { get; init; } = _ => { };

    /// <summary>Gives <paramref name="output"/> each line of the answer, made safe. False if the device reported a failure.</summary>
    /// <exception cref="RefusalException">No console answers.</exception>
    public bool Run(string command, Action<string> output)
    {
        Wake();
        var reply = new Reply(command, output, line);
        line.Write(Encoding.UTF8.GetBytes(command + "\r"));
        _atPrompt = ReadToPrompt(() => reply.Deadline, reply.Take, () => reply.Echoed);
        return _atPrompt || reply.NeedsNoPrompt
            ? !reply.Failed
            : throw new RefusalException($"The board fell silent during '{SafeText.Line(command)}'. Check the cable and the power.");
    }

    private void Wake()
    {
        for (int attempt = 0; !_atPrompt; attempt++)
        {
            if (attempt == WakeAttempts)
            {
                throw new RefusalException(
                    "No console prompt came from the board. Check the port and the power. A board in recovery has no console: use hn70ap send.");
            }

            if (attempt == 3)
            {
                Note("Waiting for the board's prompt.");
            }

            // The frame ends an upload that its sender abandoned.
            line.Write(attempt % 3 == 2 ? Frame.Encode(Request.End) : Encoding.ASCII.GetBytes($"{ClearLine}\r"));
            TimeSpan deadline = line.Now + WakePatience;
            _atPrompt = ReadToPrompt(() => deadline, _ => { }, () => true);
        }
    }

    private bool ReadToPrompt(Func<TimeSpan> deadline, Action<string> takeLine, Func<bool> promptCounts)
    {
        int count;
        while (deadline() - line.Now is { Ticks: > 0 } wait && (count = line.Read(_received, wait)) > 0)
        {
            foreach (char c in _filter.Filter(_received.AsSpan(0, count)).Replace("\e[K", "", StringComparison.Ordinal))
            {
                Take(c, takeLine);
            }

            if (promptCounts() && Reply.Prompts.Contains(_current.ToString()))
            {
                return true;
            }
        }

        return false;
    }

    // Keeps what a terminal would be left showing: a carriage return alone starts the line again.
    private void Take(char c, Action<string> takeLine)
    {
        if (c == '\n' || _current.Length >= LongestLine)
        {
            takeLine(_current.ToString().TrimEnd());
            _current.Clear();
        }

        if (c is not ('\r' or '\n'))
        {
            _current.Length = _returned ? 0 : _current.Length;
            _current.Length -= c == '\b' && _current.Length > 0 ? 1 : 0;
            _current.Append(c, c == '\b' ? 0 : 1);
        }

        _returned = c == '\r';
    }
}
