using Hn70ap.Common;

namespace Hn70ap.Link;

/// <summary>Runs commands on the manager's console, or on the original firmware's shell.</summary>
public sealed class DeviceConsole(IHostLine line)
{
    private const int MostAskings = 3;

    private static readonly TimeSpan TrialPollInterval = TimeSpan.FromSeconds(2);

    private readonly ConsoleScreen _screen = new(line);
    private readonly TrialWatch _trial = new();

    public Action<string> Note { get; init; } = _ => { };

    /// <summary>The last command restarted the board into firmware that may still be rolled back.</summary>
    internal bool StartedATrial { get; private set; }

    /// <summary>Gives <paramref name="output"/> each line of the answer, made safe.</summary>
    /// <returns>False if the device reported a failure.</returns>
    /// <exception cref="RefusalException">No console answers.</exception>
    public bool Run(string command, Action<string> output)
    {
        new CommandTypist(line, _screen, Note).Type(command);
        var reply = new ConsoleReply(command, output, line);
        while (_screen.NextLine(reply.Deadline, stopsAtPrompt: true) is { } text)
        {
            reply.Take(text);
            _trial.Take(text);
        }

        if (!_screen.ShowsPrompt && !reply.NeedsNoPrompt)
        {
            throw new RefusalException("The board took the command, then said nothing for 3 minutes. "
                + "See whether it hangs or has lost power.");
        }

        StartedATrial = reply.OnTrial;
        return !reply.Failed;
    }

    /// <summary>Waits for a download and a trial. Returns why the firmware was not kept, or null if it was.</summary>
    internal string? AwaitEndOfTrial(TimeSpan patience)
    {
        TimeSpan giveUpAt = line.Now + patience;
        string? noted = null;
        while (_trial.Pending(Ask("update status")) is { } pending)
        {
            if (line.Now >= giveUpAt)
            {
                return $"it is still {pending} after {patience.TotalSeconds:0} s";
            }

            if (pending != noted)
            {
                Note($"Waiting: the firmware is {pending}.");
                noted = pending;
            }

            TimeSpan nextPoll = line.Now + TrialPollInterval;
            while (_screen.TryReceive(nextPoll))
            {
                // The history will tell what happened meanwhile.
            }

            // Each question slows a download, and the board prints a line when that ends.
            if (pending == TrialWatch.Downloading)
            {
                _ = _screen.PeekLine(giveUpAt);
            }
        }

        return _trial.Failure(Ask("update history"));
    }

    // A restart in the middle of the answer cuts it short, so it is asked for again.
    private List<string> Ask(string command)
    {
        List<string> lines = [];
        for (int attempt = 0; attempt < MostAskings; attempt++)
        {
            lines.Clear();
            _ = Run(command, lines.Add);
            if (!lines.Any(ConsoleReply.IsFromABoot))
            {
                break;
            }
        }

        return lines;
    }
}
