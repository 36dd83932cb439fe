using Hn70ap.Images;
using Hn70ap.Images.Delta;
using Hn70ap.Manager;

namespace Hn70ap.Firmware.Tests;

public class VerifyBootTests : CoreFixture
{
    private ImageRecipe Checked => new(New) { VerifyBoot = true, Version = new FirmwareVersion(1, 2, 0) };

    /// <summary>The stack pointer, the reset vector, sector 1, sector 2, and the blank rest of the region.</summary>
    [Theory]
    [InlineData(3, 0x80)]
    [InlineData(4, 0x01)]
    [InlineData(5, 0x10)]
    [InlineData(2000, 0xFF)]
    [InlineData(20_000, 0x04)]
    [InlineData(32_767, 0x40)]
    public void Damage_anywhere_in_the_region_is_repaired(int offset, byte bits)
    {
        Install(Checked);
        byte[] installed = Application[..0x8000].ToArray();
        Application[offset] ^= bits;

        Assert.Contains("boot: firmware repaired", BootApplication());

        AssertRuns(installed);
        Assert.Equal((JournalEvent.DamageRepaired, FirmwareDamage.None), (Machine.Record.Event, Machine.Record.Damage));
        Assert.Equal(Checked.Version, Machine.Record.Installed.Version);
        AssertBootWritesNothing();
    }

    [Fact]
    public void Without_the_flag_and_beyond_the_region_nothing_is_checked()
    {
        Install(Checked);
        Application[0x8000] ^= 1;
        AssertBootWritesNothing();

        Install(new ImageRecipe(Old));
        Application[20_000] ^= 1;
        AssertBootWritesNothing();
    }

    [Fact]
    public void A_delta_is_repaired_from_its_expansion_even_on_trial()
    {
        var deltaBase = new BaseFirmware(FlashGeometry.ApplicationStart, Old.AsMemory(0, 2000));
        byte[] firmware = New[..3000];
        byte[] patch = Patch.Create(deltaBase.Content.Span, firmware, deltaBase.Address);
        Install(Checked with { Payload = firmware, Patch = patch, DeltaBase = deltaBase, Trial = true });
        Application[2500] ^= 1;

        Assert.Equal(Boot.OnTrial, Machine.Boot());
        AssertRuns(firmware);
    }

    [Theory]
    [InlineData("a later download")]
    [InlineData("another payload")]
    [InlineData("an unsigned image")]
    public void Damage_that_cannot_be_repaired_is_recorded_once_and_the_firmware_starts(string inTheFlash)
    {
        var key = SigningKey.Generate();
        Provision(key);
        Install(Checked with { Key = key });
        Spoil(inTheFlash);
        Application[20_000] ^= 1;
        Machine.Arm(-1);

        Assert.Contains("boot: firmware damaged", BootApplication());

        Assert.Equal(0, Machine.ErasedSectors);
        Assert.Equal((JournalEvent.DamageFound, FirmwareDamage.Found), (Machine.Record.Event, Machine.Record.Damage));
        AssertBootWritesNothing();

        Install(Checked with { Key = key });
        AssertRuns(New);
        Assert.Equal(FirmwareDamage.None, Machine.Record.Damage);
    }

    [Fact]
    public void A_cell_that_stays_wrong_costs_neither_the_repair_nor_the_reinstall_the_board()
    {
        int offset = Array.FindIndex(New, 20_000, value => (value & 1) == 0);
        Install(Checked);
        Application[offset] |= 1;
        Machine.Faults.StuckOffset = (HostMachine.ApplicationOffset + offset) / 4 * 4;
        Machine.Faults.StuckBits = 1u << (8 * (offset % 4));

        BootApplication();
        Assert.Equal(FirmwareDamage.Found, Machine.Record.Damage);
        AssertBootWritesNothing();

        Assert.DoesNotContain("verified", Install(Checked));
        Assert.Equal(FirmwareDamage.Lasting, Machine.Record.Damage);
        AssertRuns(New[..offset]);
        AssertBootWritesNothing();
    }

    [Fact]
    public void Firmware_flashed_over_swd_stays_and_ends_the_check()
    {
        Install(Checked);
        Old.CopyTo(Application);
        BootApplication();

        AssertRuns(Old);
        Assert.Equal(JournalEvent.ReplacedFromOutside, Machine.Record.Event);
        AssertBootWritesNothing();
    }

    [Fact]
    public void The_check_comes_back_with_a_rollback_and_survives_a_refused_update()
    {
        Install(Checked);
        Install(new ImageRecipe(Old) { Trial = true });
        RequestRollback();
        BootApplication();
        Application[20_000] ^= 1;

        Assert.Contains("firmware damaged", Install(new ImageRecipe(new byte[100])));
    }

    private void Spoil(string how)
    {
        if (how == "a later download")
        {
            Machine.External[..Journal.Offset].Fill(0xFF);
        }
        else if (how == "another payload")
        {
            Machine.External[ImageLayout.PayloadOffset + 100] ^= 1;
        }
        else
        {
            byte[] forged = (Checked with { Payload = Old }).Build();
            forged.AsSpan(0, ImageLayout.HeaderPagesSize).CopyTo(Machine.External[0x800..]);
            Old.CopyTo(Machine.External[ImageLayout.PayloadOffset..]);
        }
    }
}
