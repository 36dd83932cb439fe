using Hn70ap.Images;
using Hn70ap.Manager;

namespace Hn70ap.Firmware.Tests;

/// <summary>Someone, or something, other than the manager has written the SPI flash.</summary>
public class HostileFlashTests : CoreFixture
{
    [Fact]
    public void No_altered_bit_of_the_header_or_signature_is_installed_even_with_the_crc_put_right()
    {
        var key = SigningKey.Generate();
        Provision(key);
        byte[] image = new ImageRecipe(New)
        {
            Key = key,
            Trial = true,
            SecurityCounter = 4,
            Version = new FirmwareVersion(1, 2, 3),
        }.Build();
        for (int at = 4; at < ImageLayout.HeaderSize + 72; at++)
        {
            byte[] altered = [.. image];
            altered[at] ^= (byte)(1 << Random.Next(8));
            System.Buffers.Binary.BinaryPrimitives
                .WriteUInt32BigEndian(altered, System.IO.Hashing.Crc32.HashToUInt32(altered.AsSpan(4, 252)));
            Machine.Stage(altered);
            Assert.Equal(Boot.Application, Machine.Boot());
        }

        Assert.Equal(0, Machine.ErasedSectors);
        Machine.Stage(image);
        Assert.Equal(Boot.OnTrial, Machine.Boot());
    }

    [Fact]
    public void A_payload_that_changes_after_it_was_checked_is_never_written()
    {
        Machine.Stage(new ImageRecipe(New).Build());
        Machine.FailSpi(SpiFault.FlipsOnReread);
        Assert.Equal(Boot.Recovery, Machine.Boot());
        Assert.Equal(0xFF, Application[2048]);

        // Now the checks fail too, but the update is all that the board has.
        Assert.Equal(Boot.Recovery, Machine.Boot());

        Machine.FailSpi(SpiFault.None);
        Assert.Equal(Boot.Application, Machine.Boot());
        AssertRuns(New);
    }

    [Fact]
    public void One_misreading_does_not_undo_a_confirmation()
    {
        Install(new ImageRecipe(New) { Trial = true });
        Assert.True(Machine.Confirm());
        Machine.FailSpi(SpiFault.MisreadsOneRecord);
        Assert.Equal(Boot.Application, Machine.Boot());
    }

    [Fact]
    public void A_confirmation_that_is_misread_twice_in_the_same_way_still_counts()
    {
        const int SelectionsOfTwoReadings = 300;
        Install(new ImageRecipe(New) { Trial = true });
        Assert.True(Machine.Confirm());
        int newest = Machine.External[..ImageLayout.PayloadOffset].LastIndexOf("HJ\x01\0"u8);
        Machine.External[newest] ^= 1;
        Machine.Intrude(
            () =>
            {
                Machine.External[newest] ^= 1;
                return int.MaxValue;
            },
            SelectionsOfTwoReadings);

        Assert.Equal(Boot.Application, Machine.Boot());
    }

    [Fact]
    public void A_chip_that_falls_silent_during_a_trial_does_not_confirm_it()
    {
        Install(new ImageRecipe(New) { Trial = true, SecurityCounter = 9 });
        Machine.FailSpi(SpiFault.DiesAfterId);
        Machine.Boot();
        Machine.FailSpi(SpiFault.None);

        RequestRollback();
        Machine.Boot();

        AssertRuns(Old);
        Assert.Equal(0, Machine.CounterFloor);
    }

    [Fact]
    public void A_damaged_rollback_copy_is_not_restored()
    {
        Install(new ImageRecipe(New) { Trial = true, SecurityCounter = 9 });
        Machine.External[^20_000] ^= 1;
        RequestRollback();

        Assert.Equal(Boot.OnTrial, Machine.Boot());

        AssertRuns(New);
        Assert.Equal((JournalEvent.RollbackFailed, 19), (Machine.Record.Event, (int)Machine.Record.Reason));
        Assert.Contains("installed and verified", Install(new ImageRecipe(Old)));
        AssertBootWritesNothing();
    }

    [Fact]
    public void Playing_back_a_trial_does_not_undo_a_confirmed_counter()
    {
        Install(new ImageRecipe(New) { Trial = true, SecurityCounter = 9 });
        byte[] duringTrial = Machine.External.ToArray();
        Assert.True(Machine.Confirm());
        Machine.Boot();

        duringTrial.CopyTo(Machine.External);
        RequestRollback();
        Machine.Boot();

        AssertRuns(New);
        Assert.Equal(9, Machine.CounterFloor);
    }

    [Theory]
    [InlineData(5u)]
    [InlineData(0x7FFFu)]
    [InlineData(0xFFFFFFFFu)]
    public void A_forged_counter_floor_burns_nothing(uint floor)
    {
        Machine.NewStager().Journal.Append(JournalEvent.Confirmed, record => record.CounterFloor = floor);
        AssertBootWritesNothing();
    }

    [Fact]
    public void A_forged_sequence_number_does_not_end_the_journal()
    {
        new JournalRecord { Sequence = uint.MaxValue - 1 }
            .ToBytes(new ManagedRoutines())
            .CopyTo(Machine.External[0x2300..]);
        Install(new ImageRecipe(New) { Trial = true });
        RequestRollback();
        Machine.Boot();
        AssertRuns(Old);
    }

    [Fact]
    public void A_trial_is_not_begun_on_a_chip_that_ignores_writes()
    {
        Machine.FailSpi(SpiFault.IgnoresWrites);
        Assert.Contains("refused: a flash chip failed", Install(new ImageRecipe(New) { Trial = true }));
        Assert.Equal(0, Machine.ErasedSectors);
    }

    [Fact]
    public void A_trial_whose_starts_cannot_be_counted_is_rolled_back()
    {
        Install(new ImageRecipe(New) { Trial = true });
        Machine.FailSpi(SpiFault.IgnoresWrites);
        Assert.Equal(Boot.Application, Machine.Boot());
        AssertRuns(Old);
        Assert.Equal(Boot.Application, Machine.Boot());
    }

    [Fact]
    public void A_trial_image_damaged_half_way_through_its_install_gives_way_to_the_old_firmware()
    {
        Machine.Stage(new ImageRecipe(New) { Trial = true }.Build());
        Machine.Arm(3000);
        Assert.Throws<PowerCutException>(() => Machine.Boot());
        Assert.Equal(CutKind.InternalProgram, Machine.LastCut);
        Machine.External[0x5000] ^= 1;

        Assert.Equal(Boot.Application, Machine.Boot());

        AssertRuns(Old);
        Assert.Equal((JournalEvent.RolledBack, Reason.PayloadCrc), (Machine.Record.Event, Machine.Record.Reason));
    }
}
