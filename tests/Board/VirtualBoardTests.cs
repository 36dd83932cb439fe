namespace Hn70ap.Board.Tests;

public sealed class VirtualBoardTests : IDisposable
{
    private const string Prompt = "hn70ap> ";

    private readonly BoardMemory memory = new BoardMemory { BootloaderProtected = true }
        .Flash(BoardMemory.FlashAddress, BootloaderBinary.Shipped().Bytes)
        .FlashImage(Programs.Example("hello-1.0.elf"));

    private readonly VirtualBoard board;

    public VirtualBoardTests() => board = new VirtualBoard(memory);

    public void Dispose()
    {
        board.Dispose();
        Assert.Empty(board.Violations);
    }

    [Fact]
    public void The_manager_reports_the_flashed_version_only_while_that_firmware_is_there()
    {
        board.Start();
        Assert.Contains("hello from firmware 1.0", board.WaitFor(Prompt));
        Assert.Contains("1.0.0", Command("version"));

        new Sender(board.Line).Send(new ImageRecipe(Programs.Application(seed: 2)).Build());
        board.Reset();
        board.WaitFor("installed and verified");
        board.WaitFor(Prompt);
        Assert.DoesNotContain("1.0.0", Command("version"));
    }

    [Fact]
    public void Commands_typed_ahead_of_a_long_one_outlast_a_reboot()
    {
        board.Start();
        board.WaitFor(Prompt);
        new Sender(board.Line).Send(new ImageRecipe(Programs.Application(seed: 2)).Build());

        board.Line.Write("update status\nupdate apply\nupdate history\n"u8);

        board.WaitFor("installed and verified");
        board.WaitFor("  installed 0.0.0");
    }

    [Fact]
    public void Firmware_that_feeds_the_watchdog_is_confirmed()
    {
        StartTrial(Programs.Feed);
        board.WaitFor("the health check passed");
    }

    [Fact]
    public void Firmware_that_only_spins_gets_the_console_but_must_be_confirmed_by_hand()
    {
        StartTrial(Programs.Spin);
        board.WaitFor(Prompt);
        Assert.DoesNotContain("error", Command("update confirm"));
        Assert.DoesNotContain("the health check passed", board.Text);
    }

    [Fact]
    public void Firmware_that_only_spins_is_reset_by_the_watchdog_in_real_time()
    {
        memory.Flash(BoardMemory.ApplicationAddress, Programs.Application(seed: 2, Programs.Spin)).HardwareWatchdog = true;
        board.PowerOn();
        board.WaitFor(Prompt);
        board.WaitFor("boot: starting");
    }

    [Fact]
    public void Hung_firmware_gets_no_console_and_is_rolled_back()
    {
        StartTrial(Programs.Hang);
        Assert.DoesNotContain(Prompt, board.WaitFor("hello from firmware 1.0"));
    }

    [Fact]
    public void A_cut_inside_the_managers_download_silences_the_board_and_stages_nothing()
    {
        board.CutPowerInside(3, seed: 1);
        board.Line.Write("update serial\r"u8);
        board.Start();
        board.WaitFor("waiting...");
        foreach ((int sequence, byte[] data) in new ImageRecipe(Programs.Application(Programs.Noise(4000, seed: 2))).Build().Chunk(256).Index())
        {
            board.Line.Write(OriginalHost.DataFrame(sequence, data));
        }

        Assert.True(SpinWait.SpinUntil(() => !board.Powered, TimeSpan.FromMinutes(2)));
        board.PowerOn();
        Assert.DoesNotContain("checking the update", board.WaitFor("hello from firmware 1.0"));
    }

    private void StartTrial(ushort[] code)
    {
        memory.Stage(new ImageRecipe(Programs.Application(seed: 2, code)) { Trial = true }.Build());
        board.Start();
        board.WaitFor("on trial");
    }

    private string Command(string line)
    {
        board.Line.Write(System.Text.Encoding.ASCII.GetBytes(line + "\r"));
        board.WaitFor(line);
        return board.WaitFor(Prompt);
    }
}
