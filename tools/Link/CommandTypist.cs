using System.Text;
using Hn70ap.Common;
using Hn70ap.Manager;

namespace Hn70ap.Link;

/// <summary>
/// Gets one command into a console exactly once. A board that restarts loses what is typed, and one that stalls only
/// holds it back. A console answers in order, which tells the two apart: see <see cref="AwaitEcho"/>.
/// </summary>
internal sealed class CommandTypist(IHostLine line, ConsoleScreen screen, Action<string> note)
{
    /// <summary>Ctrl-U, which keeps a half-typed line from running.</summary>
    public const string ClearLine = "\u0015";

    private const int MostSendings = 4;
    private const int PromptAttempts = 30;
    private const int AttemptsBeforeNote = 3;
    private const int MostAttemptsWhileBooting = 4 * PromptAttempts;

    // Short enough for any adapter's buffer, and for the board's while it is busy.
    private const int BurstSize = 64;

    private static readonly TimeSpan PromptPatience = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan BurstPatience = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan EchoPatience = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan LongestStall = TimeSpan.FromSeconds(60);

    /// <summary>Returns once the board has echoed the command. Its answer comes next.</summary>
    public void Type(string command)
    {
        for (int sending = 1; sending <= MostSendings; sending++)
        {
            AwaitPrompt();
            Send(command);
            if (AwaitEcho(command, acceptsDamage: sending == MostSendings))
            {
                return;
            }

            note("The board missed the command. Sending it again.");
        }

        throw new RefusalException($"The board did not echo the whole command in {MostSendings} tries. "
            + "It may be restarting again and again, or the command may be too long for its console.");
    }

    private static string? PromptOf(string text) =>
        Array.Find(ConsoleScreen.Prompts, prompt => text.StartsWith(prompt, StringComparison.Ordinal));

    // An echo that only breaks off is not damaged: a log line or a restart has cut into it.
    private static bool IsDamagedEcho(string text, string command) =>
        PromptOf(text) is { } prompt
        && !command.StartsWith(text[prompt.Length..], StringComparison.Ordinal)
        && !text.Contains("boot: ", StringComparison.Ordinal);

    private void AwaitPrompt()
    {
        int attemptsLeft = PromptAttempts;
        for (int attempt = 0; !screen.ShowsPrompt; attempt++)
        {
            if (attemptsLeft == 0)
            {
                throw new RefusalException("No console prompt came from the board. Check the port and the power. "
                    + "Firmware without the manager has no console, nor has a board in recovery: use hn70ap send.");
            }

            attemptsLeft--;
            if (attempt == AttemptsBeforeNote)
            {
                note("Waiting for the board's prompt.");
            }

            bool isEveryThird = attempt % 3 == 2;
            AskForPrompt(endsAnUpload: isEveryThird);

            // An install and the starts of a trial take longer than that, but the bootloader's log shows them.
            bool isBooting = SkipToPrompt(line.Now + PromptPatience);
            if (isBooting && attempt < MostAttemptsWhileBooting)
            {
                attemptsLeft = PromptAttempts;
            }
        }
    }

    // The frame ends an upload that its sender abandoned.
    private void AskForPrompt(bool endsAnUpload) =>
        line.Write(endsAnUpload ? Frame.Encode(Request.End) : Encoding.ASCII.GetBytes($"{ClearLine}\r"));

    /// <summary>Returns whether a bootloader spoke meanwhile.</summary>
    private bool SkipToPrompt(TimeSpan deadline)
    {
        bool sawBoot = false;
        while (screen.NextLine(deadline, stopsAtPrompt: true) is { } text)
        {
            if (ConsoleReply.IsFromABoot(text))
            {
                sawBoot = true;
            }
        }

        return sawBoot;
    }

    // A long command goes in bursts, each once the one before has been echoed.
    private void Send(string command)
    {
        byte[][] bursts = [.. Encoding.UTF8.GetBytes(command + "\r").Chunk(BurstSize)];
        foreach (byte[] burst in bursts[..^1])
        {
            int echoedLength = screen.Unfinished.Length + burst.Length;
            line.Write(burst);
            TimeSpan deadline = line.Now + BurstPatience;
            while (screen.Unfinished.Length < echoedLength && screen.TryReceive(deadline))
            {
                // Receiving is all that there is to do.
            }
        }

        line.Write(bursts[^1]);
    }

    /// <summary>
    /// While there is no echo, asks for a prompt. A board that had only stalled echoes the command before that prompt.
    /// A prompt with no echo before it proves that the command was lost, and only then is it safe to send it again.
    /// </summary>
    private bool AwaitEcho(string command, bool acceptsDamage)
    {
        TimeSpan giveUpAt = line.Now + LongestStall;
        for (int round = 0; line.Now < giveUpAt; round++)
        {
            TimeSpan deadline = line.Now + EchoPatience;
            while (NextLineOfEcho(command, deadline) is { } text)
            {
                if (text.EndsWith(command, StringComparison.Ordinal))
                {
                    return true;
                }

                if (IsDamagedEcho(text, command))
                {
                    return acceptsDamage || !DamagedCommandFailed();
                }
            }

            if (round > 0 && screen.ShowsPrompt)
            {
                return false;
            }

            if (round == 1)
            {
                note("Waiting for the board, which has stalled.");
            }

            // An echo that has stalled half-way must stay.
            if (screen.ShowsPrompt)
            {
                screen.ForgetUnfinished();
            }

            AskForPrompt(endsAnUpload: false);
        }

        throw new RefusalException($"The board has not echoed the command in {LongestStall.TotalSeconds:0} s. "
            + "It may still run it. See whether the board hangs or has lost power.");
    }

    // A busy board echoes letter by letter. While it does, a request for a prompt would only leave a stray one behind.
    private string? NextLineOfEcho(string command, TimeSpan deadline)
    {
        string? text = screen.NextLine(deadline);
        for (int echoed = 0; text is null && EchoedLength(command) > echoed;)
        {
            echoed = EchoedLength(command);
            text = screen.NextLine(line.Now + EchoPatience);
        }

        return text;
    }

    private int EchoedLength(string command)
    {
        string shown = screen.Unfinished;
        string echo = shown[(PromptOf(shown)?.Length ?? 0)..];
        return command.StartsWith(echo, StringComparison.Ordinal) ? echo.Length : 0;
    }

    // The echo differs from the command. If the board does not understand what it got, nothing has run.
    private bool DamagedCommandFailed() =>
        screen.PeekLine(line.Now + EchoPatience) is { } firstLine && ConsoleReply.IsFailure(firstLine);
}
