namespace Hn70ap.Board.Tests;

public class ReplacementTests
{
    private static readonly BootloaderBinary Replacement = BootloaderBinary.Shipped()
        .Provision(SigningKey.Generate().Public);

    [Fact]
    public void Sector_0_is_rewritten_and_protected_again_and_the_application_runs()
    {
        using var rig = new BootloaderRig();
        rig.Install(Pack("hello-1.1.elf").Bytes, Route.Manager);

        AssertReplaced(rig);
        Assert.EndsWith("hello from firmware 1.1\r\n", rig.Log);
        rig.Boot();
        Assert.Empty(rig.Machine.Operations);
        rig.AssertRefuses(Programs.Example("hello-1.0.elf").Bytes, Reason.NotSigned);
    }

    [Fact]
    public void With_no_application_the_new_bootloader_waits_in_recovery()
    {
        using var rig = new BootloaderRig();
        Assert.Equal(Halt.Waiting, rig.Install(Pack().Bytes));
        AssertReplaced(rig);
    }

    [Fact]
    public void On_a_poor_supply_sector_0_is_left_alone_until_a_later_reset()
    {
        using var rig = new BootloaderRig();
        rig.Deliver(Pack("hello-1.1.elf").Bytes, Route.Planted);
        rig.Machine.Run(Halt.Jumped);
        rig.Conditions.PowerGood = false;
        rig.Machine.Settle();
        Assert.Empty(SectorZeroWrites(rig));
        Assert.EndsWith("hello from firmware 1.1\r\n", rig.Log);

        rig.Conditions.PowerGood = true;
        rig.Boot();
        AssertReplaced(rig);
    }

    [Fact]
    public void A_bootloader_that_fails_its_hash_is_not_written()
    {
        byte[] payload = Pack("hello-1.1.elf").Payload.ToArray();
        payload[payload.AsSpan().IndexOf(Replacement.Bytes) + 1000] ^= 1;
        using var rig = new BootloaderRig();
        rig.Install(new ImageRecipe(payload).Build());

        Assert.Empty(SectorZeroWrites(rig));
        Assert.True(rig.Memory.BootloaderProtected);
        Assert.Contains("installer: refused", rig.Log);
    }

    /// <summary>The manual states these bounds.</summary>
    [Theory]
    [InlineData(false, 0.85)]
    [InlineData(true, 2.0)]
    public void Nothing_but_sector_0_and_its_protection_is_written_in_the_unsafe_window(bool worstCase, double seconds)
    {
        using var rig = new BootloaderRig();
        rig.Memory.HardwareWatchdog = worstCase;
        rig.Conditions.WorstCaseTimes = worstCase;
        rig.Install(Pack("hello-1.1.elf").Bytes);

        AssertReplaced(rig);
        List<FlashOperation> options = [.. rig.Machine.Operations.Where(o => o.Area == Area.OptionBytes)];
        Assert.Equal(2, options.Count);
        Assert.Equal(
            SectorZeroWrites(rig),
            rig.Machine.Operations.Where(o => o.Start > options[0].Start && o.Start < options[1].Start));
        double window = (options[1].Start + options[1].Duration - options[0].Start).TotalSeconds;
        Assert.InRange(window, 0.9 * seconds, seconds);
        Assert.DoesNotContain(ResetCause.Watchdog, rig.Machine.Resets);
    }

    [Fact]
    public void A_dip_while_the_protection_is_lifted_leaves_sector_0_alone()
    {
        using var rig = new BootloaderRig();
        rig.Deliver(Pack("hello-1.1.elf").Bytes, Route.Planted);
        rig.Conditions.Supply = _ => !rig.Machine.Operations.Exists(o => o.Area == Area.OptionBytes);
        rig.Machine.Settle();

        Assert.Empty(SectorZeroWrites(rig));
        Assert.EndsWith("hello from firmware 1.1\r\n", rig.Log);
    }

    private static ImageFile Pack(params string[] examples)
    {
        InputPath[] inputs = [.. examples.Select(name => new InputPath(Assets.PathOf(name)))];
        return Packer.Pack(new PackRequest(inputs) { Bootloader = Replacement });
    }

    private static List<FlashOperation> SectorZeroWrites(BootloaderRig rig) =>
        [.. rig.InternalWrites.Where(operation => operation.Offset < BoardMemory.BootloaderSize)];

    private static void AssertReplaced(BootloaderRig rig)
    {
        Assert.True(rig.Holds(Replacement.Bytes, BoardMemory.FlashAddress), rig.Log);
        Assert.True(rig.Memory.BootloaderProtected);
        Assert.True((rig.Memory.OptionBytes[0] & 0x0C) == 0, "The brown-out level is not 3.");
    }
}
