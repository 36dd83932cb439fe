using Hn70ap.Images;
using Hn70ap.Manager;

namespace Hn70ap.Firmware.Tests;

public class BootDecisionTests : CoreFixture
{
    [Fact]
    public void A_trial_that_changed_nothing_is_rolled_back_without_harm()
    {
        Install(new ImageRecipe(Old) { Trial = true });
        RequestRollback();

        Assert.Contains("boot: rolled back", BootApplication());
        AssertRuns(Old);
    }

    [Fact]
    public void A_boot_with_nothing_to_do_writes_nothing()
    {
        Install(new ImageRecipe(New));
        Machine.Arm(-1);
        Assert.Equal(Boot.Application, Machine.Boot());
        Assert.True(Machine.Confirm());
        Assert.Equal(0, Machine.Operations);
    }

    [Fact]
    public void Firmware_flashed_over_swd_during_a_trial_is_not_on_trial()
    {
        Install(new ImageRecipe(New) { Trial = true, SecurityCounter = 3 });
        byte[] probe = Payloads.Firmware(Random, 500);
        probe.CopyTo(Application);

        Assert.Equal(Boot.Application, Machine.Boot());
        Assert.Equal(Boot.Application, Machine.Boot());

        AssertRuns(probe);
        Assert.Equal((JournalEvent.ReplacedFromOutside, 0), (Machine.Record.Event, Machine.CounterFloor));
    }

    [Fact]
    public void Firmware_on_trial_that_wrecks_its_own_vectors_is_rolled_back()
    {
        Install(new ImageRecipe(New) { Trial = true });
        Application[..0x4000].Fill(0xFF);
        Assert.Equal(Boot.Application, Machine.Boot());
        AssertRuns(Old);
    }

    [Fact]
    public void An_upload_in_recovery_rolls_an_open_trial_back_before_it_overwrites_the_copy()
    {
        Install(new ImageRecipe(New) { Trial = true });
        byte[] largest = Payloads.Firmware(Random, 2032 * 1024);

        Machine.Recover(Payloads.ExtendedUpload(new ImageRecipe(largest).Build()));

        AssertRuns(Old);
        Assert.Equal(Boot.Application, Machine.Boot());
        AssertRuns(largest);
    }

    [Fact]
    public void A_forged_upload_leaves_an_open_trial_alone()
    {
        var key = SigningKey.Generate();
        Provision(key);
        Install(new ImageRecipe(New) { Trial = true, Key = key });
        Machine.Arm(-1);

        Machine.Recover(Payloads.ExtendedUpload(new ImageRecipe(Old) { Key = SigningKey.Generate() }.Build()));

        Assert.Contains("refused: wrong signature", Machine.TakeOutput());
        Assert.Equal(0, Machine.Operations);
    }

    [Fact]
    public void A_trial_is_refused_by_just_the_bytes_that_its_copy_lacks()
    {
        // 1008 KiB fill bank 1, and the copy of those sectors leaves 16 KiB; one more byte needs 4 KiB
        // and a 16 KiB sector.
        byte[] fits = Payloads.Firmware(Random, 1008 * 1024);
        Assert.Contains("4096 bytes short", Install(new ImageRecipe([.. fits, 0]) { Trial = true }));
        Assert.Equal(0, Machine.ErasedSectors);
        Assert.Contains("on trial", Install(new ImageRecipe(fits) { Trial = true }));
    }

    [Fact]
    public void Only_the_changed_sectors_and_the_vectors_are_rewritten()
    {
        byte[] firmware = Payloads.Firmware(Random, 512 * 1024);
        Install(new ImageRecipe(firmware));
        firmware[300 * 1024] ^= 1;
        Install(new ImageRecipe(firmware) { Trial = true });
        Assert.Equal((1 << 1) | (1 << 6), Machine.ErasedSectors);
        Assert.Equal((1U << 1) | (1U << 6), Machine.Record.SavedSectors);
    }

    [Fact]
    public void A_one_mebibyte_part_split_into_two_banks_takes_a_full_image()
    {
        Machine.Create(1 << 20, bankSectors: 8);
        Application.Clear();
        byte[] firmware = Payloads.Firmware(Random, 1008 * 1024);
        Install(new ImageRecipe(firmware));
        AssertRuns(firmware);
    }
}
