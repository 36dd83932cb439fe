using Hn70ap.Images;

namespace Hn70ap.Firmware.Tests;

public class OneTimeMemoryTests : CoreFixture
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_whole_image_boots_although_the_mark_is_raised_and_no_bit_will_clear(bool trial)
    {
        Machine.System[256] = 0xFE;
        Machine.Faults.StuckMemory = Memory.System;
        Machine.Faults.StuckBits = uint.MaxValue;
        Machine.Faults.MoreStuckWords = 127;

        Install(new ImageRecipe(New) { Trial = trial });

        Assert.Equal(trial ? Boot.OnTrial : Boot.Application, Machine.Boot());
        AssertRuns(New);
    }

    [Fact]
    public void A_rollback_of_no_sectors_leaves_the_mark_raised()
    {
        Install(new ImageRecipe(Old) { Trial = true });
        RequestRollback();
        Machine.System[256] = 0xFE;

        Assert.Equal(Boot.Recovery, Machine.Boot());
    }

    [Fact]
    public void A_mark_that_could_be_lowered_counts_at_every_boot()
    {
        Machine.System[256] = 0xFE;
        for (int boots = 0; boots < 40; boots++)
        {
            Assert.Equal(Boot.Recovery, Machine.Boot());
        }
    }

    [Fact]
    public void The_counter_can_be_raised_64_times_and_then_only_held()
    {
        for (uint raise = 1; raise <= 64; raise++)
        {
            Install(new ImageRecipe(New) { SecurityCounter = raise * 500 });
        }

        Assert.Equal(32_000, Machine.CounterFloor);
        Assert.Contains("counter full", Install(new ImageRecipe(Old) { SecurityCounter = 32_001 }));
        Assert.Contains("counter below 32000", Install(new ImageRecipe(Old) { SecurityCounter = 31_999 }));
        AssertRuns(New);
        Install(new ImageRecipe(Old) { SecurityCounter = 32_000 });
        AssertRuns(Old);
    }

    [Fact]
    public void A_confirmed_counter_holds_though_the_spi_flash_is_erased_before_the_next_boot()
    {
        Install(new ImageRecipe(New) { Trial = true, SecurityCounter = 5 });
        Assert.True(Machine.Confirm());
        Machine.External.Fill(0xFF);

        Assert.Contains("counter below 5", Install(new ImageRecipe(Old) { SecurityCounter = 4 }));
        Assert.Contains("counter below 5", Install(new ImageRecipe(Old)));
        AssertRuns(New);
    }

    [Fact]
    public void Partial_images_still_install_once_the_marks_are_used_up()
    {
        Machine.System[256..424].Clear();
        for (int i = 0; i < 18; i++)
        {
            byte[] data = Payloads.Data(Random, 100);
            Install(new ImageRecipe(data) { Address = 0x08010000 });
            Assert.True(Machine.Internal[0x10000..].StartsWith(data));
            Assert.Equal(1 << 4, Machine.ErasedSectors);
        }

        Assert.Equal(new byte[4], Machine.System[424..428]);
    }

    [Fact]
    public void Someone_elses_data_in_the_otp_area_neither_blocks_a_boot_nor_sets_a_floor()
    {
        "serial number 00017"u8.CopyTo(Machine.System);
        "calibration"u8.CopyTo(Machine.System[256..]);
        Install(new ImageRecipe(New) { SecurityCounter = 1 });
        AssertRuns(New);
        Assert.Equal(1, Machine.CounterFloor);
        Assert.True(Machine.System.StartsWith("serial number 00017"u8));
    }
}
