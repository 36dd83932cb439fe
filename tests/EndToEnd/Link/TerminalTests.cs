using System.Diagnostics;
using System.Text;
using System.Text.RegularExpressions;
using Hn70ap.Common;

namespace Hn70ap.Link.Tests;

/// <summary>The verbs as they behave on a terminal, which script(1) provides.</summary>
public sealed class TerminalTests
{
    [Fact]
    public void Send_shows_a_bar_with_the_file_name_as_text_and_leaves_the_cursor_visible()
    {
        using var scratch = new Scratch();
        using var pty = new Pty(new OriginalFirmware());
        string image = scratch.Write("[red]app.img", TestImages.Plain(5000));

        string shown = OnTerminal($"send '{image}' --port '{pty.Path}'");

        Assert.Contains("Sending [red]app.img", shown, StringComparison.Ordinal);
        Assert.DoesNotContain("bytes)", shown, StringComparison.Ordinal);
        int cursorShownAt = shown.LastIndexOf("\e[?25h", StringComparison.Ordinal);
        int cursorHiddenAt = shown.LastIndexOf("\e[?25l", StringComparison.Ordinal);
        Assert.True(cursorShownAt > cursorHiddenAt);
    }

    [Fact]
    public void Console_passes_keys_to_the_board_until_ctrl_bracket()
    {
        using var pty = new Pty(new OriginalFirmware());

        string shown =
            OnTerminal($"console --port '{pty.Path}'", ("nsh> ", "update status\r"), ("No update", "\u001D"));

        Assert.Contains("No update in external flash.", shown, StringComparison.Ordinal);
    }

    [Fact]
    public void Board_takes_the_up_arrow_and_leaves_on_ctrl_bracket()
    {
        using var scratch = new Scratch();
        string arguments = $"board --state '{scratch.PathOf("state")}' --firmware '{Assets.PathOf("hello-1.0.elf")}'";

        string shown =
            OnTerminal(arguments, ("hn70ap> ", "version\r"), ("version 1.0.0", "\e[A\r"), ("version 1.0.0", "\u001D"));

        Assert.Equal(2, Regex.Count(shown, "version 1.0.0"));
    }

    private static string OnTerminal(string arguments, params (string Cue, string Keys)[] dialogue)
    {
        using Process process = Process.Start(new ProcessStartInfo(
            "script", ["-qec", $"stty cols 100 rows 30; '{Shell.Hn70apPath}' {arguments}", "/dev/null"])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            Environment = { ["TERM"] = "xterm", ["SHELL"] = "/bin/sh" },
        });
        using var watchdog = new Timer(
            _ => process.Kill(entireProcessTree: true), null, TimeSpan.FromMinutes(2), Timeout.InfiniteTimeSpan);
        var shown = new StringBuilder();
        var steps = new Queue<(string Cue, string Keys)>(dialogue);
        for (int next; (next = process.StandardOutput.Read()) >= 0;)
        {
            shown.Append((char)next);
            if (steps.TryPeek(out var step) && shown.ToString().EndsWith(step.Cue, StringComparison.Ordinal))
            {
                process.StandardInput.Write(steps.Dequeue().Keys);
            }
        }

        process.WaitForExit();
        Assert.True(process.ExitCode == 0, shown.ToString());
        return shown.ToString();
    }
}
