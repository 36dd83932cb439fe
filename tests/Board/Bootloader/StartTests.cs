namespace Hn70ap.Board.Tests;

public class StartTests
{
    private static readonly byte[] New = Programs.Application(seed: 2);

    [Theory]
    [InlineData(null, false)]
    [InlineData(Route.Manager, false)]
    [InlineData(Route.Manager, true)]
    [InlineData(Route.OriginalRecovery, false)]
    [InlineData(Route.Recovery, false)]
    [InlineData(Route.Recovery, true)]
    public void The_application_gets_the_chip_as_after_reset(Route? route, bool trial)
    {
        using var rig = new BootloaderRig();
        _ = route is null ? rig.Boot() : rig.Install(new ImageRecipe(New) { Trial = trial }.Build(), route.Value);

        rig.AssertRuns(route is null ? rig.Old : New);
        Handover handover = rig.Machine.Handover;
        Assert.Empty(handover.Leftovers);
        Assert.Equal(
            (Programs.Entry, Programs.Stack, BoardMemory.ApplicationAddress),
            (handover.Entry, handover.StackPointer, handover.VectorTable));
        Assert.Equal(trial, handover.WatchdogRunning);
    }

    [Fact]
    public void A_boot_with_no_update_writes_nothing_and_does_not_mistake_the_charging_button()
    {
        using var rig = new BootloaderRig();
        Assert.Equal(Halt.Idle, rig.Boot());
        Assert.Empty(rig.Machine.Operations);
        Assert.DoesNotContain("recovery", rig.Log);
    }

    [Fact]
    public void Sector_0_is_protected_once_and_only_on_good_power()
    {
        using var rig = new BootloaderRig();
        rig.Memory.BootloaderProtected = false;
        byte[] expected = new BoardMemory { BootloaderProtected = true }.OptionBytes;
        expected[0] &= 0xF3; // brown-out level 3

        rig.Conditions.PowerGood = false;
        rig.Boot();
        rig.AssertRuns(rig.Old);
        Assert.Empty(rig.Machine.Operations);

        rig.Conditions.PowerGood = true;
        rig.Boot();
        Assert.Equal(Area.OptionBytes, Assert.Single(rig.Machine.Operations).Area);
        Assert.Equal(expected, rig.Memory.OptionBytes);
        Assert.Empty(rig.Machine.Handover.Leftovers);

        rig.Boot();
        Assert.Empty(rig.Machine.Operations);
    }

    [Theory]
    [InlineData(SpiFlashHealth.ReadsOnes)]
    [InlineData(SpiFlashHealth.ReadsZeros)]
    public void A_dead_spi_flash_does_not_stop_the_application(SpiFlashHealth health)
    {
        using var rig = new BootloaderRig();
        rig.Memory.HardwareWatchdog = true;
        rig.Conditions.SpiFlash = health;
        rig.Install(new ImageRecipe(New).Build());

        rig.AssertRuns(rig.Old);
        Assert.Contains("SPI flash does not answer", rig.Log);
        Assert.Empty(rig.Machine.Resets);
        Assert.Empty(rig.Machine.Handover.Leftovers);
    }

    [Theory]
    [InlineData(true, false, Route.Planted)]
    [InlineData(true, true, Route.Planted)]
    [InlineData(false, true, Route.Recovery)]
    public void A_dead_crystal_or_pll_stops_neither_a_boot_nor_an_install(bool crystal, bool pll, Route route)
    {
        using var rig = new BootloaderRig();
        rig.Conditions.DeadCrystal = crystal;
        rig.Conditions.DeadPll = pll;
        rig.Install(new ImageRecipe(New).Build(), route);

        rig.AssertRuns(New);
        Assert.Contains("boot: starting", rig.Log);
        Assert.Empty(rig.Machine.Handover.Leftovers);
    }

    [Fact]
    public void Erased_flash_is_never_started()
    {
        using var rig = new BootloaderRig(application: []);
        Assert.Equal(Halt.Waiting, rig.Boot());
        Assert.Contains("hn70ap serial update waiting...", rig.Log);

        // Recovery gives up on the host after five minutes, and must come round to recovery again.
        Assert.Equal(Halt.TimeUp, rig.Machine.Run(Halt.Jumped | Halt.Reset | Halt.Idle, TimeSpan.FromMinutes(5.1)));
        Assert.Equal(3, rig.Log.Split("boot: serial recovery").Length);
    }

    [Fact]
    public void A_reset_while_the_spi_flash_is_erasing_does_not_hide_the_update()
    {
        using var rig = new BootloaderRig();
        rig.Deliver(new ImageRecipe(New) { Trial = true }.Build(), Route.Planted);
        while (!rig.Machine.Operations.Any(operation => operation is { Area: Area.External, IsErase: true }))
        {
            Assert.Equal(Halt.TimeUp, rig.Machine.Run(Halt.Jumped, TimeSpan.FromMilliseconds(1)));
        }

        rig.Machine.Reset();
        rig.Machine.Settle();
        rig.AssertRuns(New);
    }
}
