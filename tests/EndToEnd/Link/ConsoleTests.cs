using System.Text;
using Hn70ap.Common;

namespace Hn70ap.Link.Tests;

public sealed class ConsoleTests
{
    private const string Prompt = "hn70ap> ";

    private readonly List<string> _lines = [];

    [Fact]
    public void Gives_the_answer_without_echo_or_prompts()
    {
        Assert.True(Run($"version 1.0.0\r\n{Prompt}"));
        Assert.Equal(["version 1.0.0"], _lines);
    }

    [Theory]
    [InlineData("error: no such file")]
    [InlineData("refused: payload CRC")]
    [InlineData("rebooting to install 1.1.0\r\nboot: update refused: wrong signature\r\nhello")]
    [InlineData("rebooting on request\r\nboot: nothing to start")]
    [InlineData("boot: starting\r\ninstaller: refused: the new bootloader is damaged")]
    public void A_failure_is_noticed(string answer) => Assert.False(Run($"{answer}\r\n{Prompt}"));

    [Theory]
    [InlineData("update apply", false)]
    [InlineData("reboot", false)]
    [InlineData("Update  ROLLBACK", true)]
    public void A_rollback_fails_every_command_but_the_one_that_asks_for_it(string command, bool succeeds)
    {
        const string Log = "rebooting now\r\nboot: rolling back: why\r\nboot: rolled back\r\nboot: starting\r\n";
        var line = new ScriptedDevice(typed => typed == command + "\r" ? $"{command}\r\n{Log}{Prompt}" : Prompt);

        Assert.Equal(succeeds, new DeviceConsole(line).Run(command, _lines.Add));
    }

    [Fact]
    public void A_trial_that_hangs_is_followed_past_the_watchdog()
    {
        const string Start = "boot: on trial, start 3 of 3\r\nboot: starting\r\n";
        var line = new ScriptedDevice(typed => typed == "command\r" ? $"command\r\nrebooting now\r\n{Start}" : Prompt);
        line.SayAt(TimeSpan.FromSeconds(30), "boot: rolling back: not confirmed\r\nboot: starting\r\n");

        Assert.False(new DeviceConsole(line).Run("command", _lines.Add));
    }

    [Theory]
    [InlineData("")]
    [InlineData("boot: starting\r\n" + Prompt)]
    [InlineData("mand\r\nerror: unknown command\r\n" + Prompt)]
    public void A_command_that_did_not_arrive_is_sent_again(string firstAnswer)
    {
        var answers = new Queue<string>([firstAnswer, $"command\r\ndone\r\n{Prompt}"]);
        var line = new ScriptedDevice(typed => typed == "command\r" ? answers.Dequeue() : $"\r\n{Prompt}");

        Assert.True(new DeviceConsole(line).Run("command", _lines.Add));
        Assert.Equal(["done"], _lines);
    }

    [Theory]
    [InlineData(4)]
    [InlineData(15)]
    [InlineData(45)]
    public void A_board_that_stalls_runs_the_command_once(int seconds)
    {
        int runs = 0;
        ScriptedDevice line = null;
        line = new ScriptedDevice(typed =>
        {
            line.StalledUntil = TimeSpan.FromSeconds(typed == "command\r" || runs > 0 ? seconds : 0);
            return typed == "command\r" ? $"command\r\nrun {++runs}\r\n{Prompt}" : $"\r\n{Prompt}";
        });
        var console = new DeviceConsole(line);

        Assert.True(console.Run("command", _lines.Add));
        Assert.True(console.Run("command", _lines.Add));

        Assert.Equal(["run 1", "run 2"], _lines);
    }

    [Theory]
    [InlineData(5)]
    [InlineData(20)]
    public void A_board_that_echoes_slowly_runs_the_command_once(int seconds)
    {
        int runs = 0;
        var line = new ScriptedDevice(typed => typed == "command\r" ? Echo() : runs == 0 ? Prompt : "");
        string Echo() => ++runs == 1 ? "com" : $"command\r\nrun {runs}\r\n{Prompt}";
        line.SayAt(TimeSpan.FromSeconds(seconds), $"mand\r\nrun 1\r\n{Prompt}");

        Assert.True(new DeviceConsole(line).Run("command", _lines.Add));
        Assert.Equal(["run 1"], _lines);
    }

    [Theory]
    [InlineData("1.1.0", 600, null)]
    [InlineData("1.0.0", 600, "1.1.0 was not installed. See 'update channel' and 'update history'")]
    [InlineData("1.1.0", 0, "it is still downloading after 0 s")]
    [InlineData("1.1.0", 40, "it is still staged after 40 s")]
    public void A_download_is_awaited_before_its_trial(string runsAtLast, int patience, string? expected)
    {
        var statuses = new Queue<string>(
        [
            "running    1.0.0, confirmed\r\ndownload   channel, 1.1.0 (id 71aade3c), 0 of 9 bytes",
            "running    1.0.0, confirmed\r\nstaged     1.1.0 (id 71aade3c), trial",
            $"running    {runsAtLast}, confirmed\r\nstaged     nothing",
        ]);
        var line = new ScriptedDevice(typed => typed + "\n" + typed switch
        {
            "update status\r" => statuses.Dequeue() + "\r\n",
            "update history\r" => $"    1  confirmed {runsAtLast}\r\n",
            _ => "",
        } + Prompt);
        line.SayAt(TimeSpan.FromSeconds(50), $"\rchannel: staged 1.1.0 (id 71aade3c)\r\n{Prompt}");

        Assert.Equal(expected, new DeviceConsole(line).AwaitEndOfTrial(TimeSpan.FromSeconds(patience)));
    }

    [Theory]
    [InlineData("confirmed 1.1.0", 60, null)]
    [InlineData("rolled back 1.1.0: missed", 60, "the history says 'rolled back 1.1.0: missed'")]
    [InlineData("confirmed 1.1.0", 3, "it is still on trial after 3 s")]
    public void The_end_of_a_trial_can_be_awaited(string ending, int patience, string? expected)
    {
        int polls = 0;
        var line = new ScriptedDevice(typed => typed + "\n" + typed switch
        {
            "update status\r" => $"running    1.1.0, {(++polls < 5 ? "on trial (start 1 of 3)" : "confirmed")}\r\n",
            "update history\r" => $"    1  installed 1.0.0\r\n    7  {ending}\r\n    8  refused 0.1.0: unsigned\r\n",
            _ => "",
        } + Prompt);

        Assert.Equal(expected, new DeviceConsole(line).AwaitEndOfTrial(TimeSpan.FromSeconds(patience)));
    }

    [Fact]
    public void A_refusal_in_the_history_is_no_failure() =>
        Assert.True(Run($"    3  refused 1.1.0: payload CRC\r\n{Prompt}"));

    [Fact]
    public void Recovery_after_a_new_bootloader_is_no_failure() =>
        Assert.True(Run("boot: starting\r\ninstaller: bootloader replaced and protected\r\nboot: nothing to start\r\n"
            + "boot: serial recovery\r\n"));

    [Fact]
    public void Firmware_with_no_console_ends_a_reboot_even_if_it_keeps_talking() =>
        Assert.True(Run("rebooting to install 1.1.0\r\nboot: starting\r\n", chatter: "tick\r\n"));

    [Theory]
    [InlineData(" 10 % of 5000 bytes\r\n")]
    [InlineData("rebooting to install 1.1.0\r\nboot: installing 1.1.0\r\n")]
    public void A_board_that_falls_silent_half_way_is_an_error(string answer) =>
        Assert.Throws<RefusalException>(() => Run(answer));

    [Fact]
    public void A_port_with_no_console_gets_the_remedy()
    {
        var console = new DeviceConsole(new ScriptedDevice(_ => "") { Chatter = "noise" });

        Assert.Contains(
            "recovery",
            Assert.Throws<RefusalException>(() => console.Run("version", _lines.Add)).Message,
            StringComparison.Ordinal);
    }

    [Fact]
    public void Works_on_the_original_shell()
    {
        var console = new DeviceConsole(new OriginalFirmware());

        Assert.True(console.Run("update status", _lines.Add));
        Assert.Equal(["No update in external flash."], _lines);
        Assert.False(console.Run("nonsense", _lines.Add));
    }

    [Fact]
    public void Escape_sequences_from_the_device_are_spelled_out()
    {
        Run($"\e]0;title\a\e[2J\u009B\u202E é\r\n{Prompt}");

        Assert.Equal([@"\x1B]0;title\x07\x1B[2J\x9B\u202E é"], _lines);
    }

    [Fact]
    public void A_terminal_keeps_line_editing_however_the_bytes_are_split()
    {
        var filter = new DeviceText();

        string shown =
            string.Concat(Encoding.UTF8.GetBytes("ab\b \b\e[K\r\n\e[6n").Select(value => filter.Filter([value])));

        Assert.Equal("ab\b \b\e[K\r\n\\x1B[6n", shown);
    }

    // Two prompts come first, as from a board that has only just started.
    private bool Run(string answer, string chatter = "")
    {
        string Answer(string typed) => typed == "command\r" ? $"command\r\n{answer}" : $"{Prompt}\r\n{Prompt}";
        var line = new ScriptedDevice(Answer) { Chatter = chatter };
        return new DeviceConsole(line).Run("command", _lines.Add);
    }
}
