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

    [Fact]
    public void A_refusal_in_the_history_is_no_failure() => Assert.True(Run($"    3  refused 1.1.0: payload CRC\r\n{Prompt}"));

    [Fact]
    public void Recovery_after_a_new_bootloader_is_no_failure() =>
        Assert.True(Run("boot: starting\r\ninstaller: bootloader replaced and protected\r\nboot: nothing to start\r\nboot: serial recovery\r\n"));

    [Fact]
    public void Firmware_with_no_console_ends_a_reboot_even_if_it_keeps_talking() =>
        Assert.True(Run("rebooting to install 1.1.0\r\nboot: starting\r\n", chatter: "tick\r\n"));

    [Theory]
    [InlineData(" 10 % of 5000 bytes\r\n")]
    [InlineData("rebooting to install 1.1.0\r\nboot: installing 1.1.0\r\n")]
    public void A_board_that_falls_silent_half_way_is_an_error(string answer) => Assert.Throws<RefusalException>(() => Run(answer));

    [Fact]
    public void A_port_with_no_console_gets_the_remedy()
    {
        var console = new DeviceConsole(new ScriptedLine(_ => "") { Chatter = "noise" });

        Assert.Contains("recovery", Assert.Throws<RefusalException>(() => console.Run("version", _lines.Add)).Message, StringComparison.Ordinal);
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

        string shown = string.Concat(Encoding.UTF8.GetBytes("ab\b \b\e[K\r\n\e[6n").Select(value => filter.Filter([value])));

        Assert.Equal("ab\b \b\e[K\r\n\\x1B[6n", shown);
    }

    // Two prompts come first, as from a board that has only just started.
    private bool Run(string answer, string chatter = "")
    {
        var line = new ScriptedLine(typed => typed == "command\r" ? $"command\r\n{answer}" : $"{Prompt}\r\n{Prompt}") { Chatter = chatter };
        return new DeviceConsole(line).Run("command", _lines.Add);
    }
}
