using Hn70ap.Boards;
using Hn70ap.Images;
using Hn70ap.Manager;

namespace Hn70ap.Firmware.Tests;

/// <summary>A partial image on a board that leaves its one-time area alone.</summary>
public class BorrowedVectorsTests : CoreFixture
{
    private const int SectorSize = 16 * 1024;
    private const int RecordSize = 256;
    private const uint Start = FlashGeometry.ApplicationStart;

    private readonly ImageRecipe _partial;

    public BorrowedVectorsTests()
    {
        Machine.Become(KnownBoards.Default with { Protection = new Protection(false, OneTimeArea: false) });
        _partial = new ImageRecipe(Payloads.Data(Random, SectorSize, words: 10))
        {
            Address = Start + SectorSize,
            Base = new BaseFirmware(Start, Old.AsMemory(0, SectorSize)),
        };
    }

    private byte[] Updated => With(_partial.Payload);

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void After_any_cut_a_silent_chip_starts_nothing_half_written_and_the_install_ends_later(bool trial)
    {
        int recoveries = 0;
        AfterEachCut(_partial with { Trial = trial }, () =>
        {
            Machine.FailSpi(SpiFault.ReadsZeros);
            bool isInRecovery = Machine.Boot() == Boot.Recovery;
            Assert.True(isInRecovery || Application.StartsWith(Old) || Application.StartsWith(Updated));
            recoveries += isInRecovery ? 1 : 0;

            Machine.FailSpi(SpiFault.None);
            Boot next = isInRecovery ? Machine.DecideAgain() : Machine.Boot();
            Assert.Equal(trial ? Boot.OnTrial : Boot.Application, next);
            AssertRuns(Updated);
        });

        Assert.NotEqual(0, recoveries);
    }

    [Fact]
    public void After_any_cut_a_blank_spi_flash_starts_nothing_half_written() =>
        AfterEachCut(_partial, () =>
        {
            Machine.Touch(Memory.External, 0, ImageLayout.PayloadOffset).Fill(0xFF);
            Assert.True(
                Machine.Boot() == Boot.Recovery || Application.StartsWith(Old) || Application.StartsWith(Updated));
        });

    [Fact]
    public void The_old_firmware_comes_back_if_the_payload_is_lost_half_way()
    {
        CutHalfWay(_partial);
        Machine.External[ImageLayout.PayloadOffset] ^= 1;

        BootApplication();

        AssertRuns(Old);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Half_way_recovery_takes_another_partial_image_for_the_same_base(bool trial)
    {
        CutHalfWay(_partial with { Trial = trial });
        byte[] other = Payloads.Data(Random, SectorSize);

        Machine.Recover(Payloads.ExtendedUpload((_partial with { Payload = other }).Build()));
        BootApplication();

        AssertRuns(With(other));
    }

    [Fact]
    public void A_copy_that_reads_wrong_for_one_boot_is_kept()
    {
        CutHalfWay(_partial with { Base = null });
        Machine.External[^1] ^= 1;
        Assert.Equal(Boot.Recovery, Machine.Boot());
        Assert.Contains("boot: rollback failed: rollback copy damaged", Machine.TakeOutput());

        Machine.External[^1] ^= 1;

        Assert.Equal(Boot.Application, Machine.DecideAgain());
        AssertRuns(Updated);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void If_the_copy_is_lost_half_way_whole_firmware_helps(bool trial)
    {
        CutHalfWay(_partial);
        Machine.External[^1] ^= 1;
        Assert.Equal(Boot.Recovery, Machine.Boot());

        Machine.Recover(Payloads.ExtendedUpload(new ImageRecipe(New) { Trial = trial }.Build()));
        Machine.Boot();

        Assert.Equal(trial ? Boot.OnTrial : Boot.Application, Machine.Boot());
        AssertRuns(New);
    }

    [Fact]
    public void Unconfirmed_firmware_that_an_undone_install_brings_back_keeps_its_watchdog()
    {
        Install(new ImageRecipe(New) { Trial = true });
        RequestRollback();
        Machine.External[^1] ^= 1;
        Assert.Equal(Boot.OnTrial, Machine.Boot());
        CutHalfWay(_partial with { Base = null });
        Machine.External[..Journal.Offset].Fill(0xFF);

        Assert.Equal(Boot.OnTrial, Machine.Boot());
        AssertRuns(New);
    }

    [Fact]
    public void A_write_that_fails_is_undone_and_the_update_is_refused()
    {
        // The old firmware has this bit set, and the image needs it clear.
        int offset = Array.FindIndex(Old, SectorSize, value => (value & 1) != 0) / 4 * 4;
        Machine.Faults.StuckOffset = HostMachine.ApplicationOffset + offset;
        Machine.Faults.StuckBits = BitConverter.ToUInt32(Old, offset);

        string log = Install(_partial with { Payload = new byte[SectorSize] });

        Assert.Contains("update refused: a flash chip failed", log);
        AssertRuns(Old);
        AssertBootWritesNothing();
    }

    [Fact]
    public void An_image_is_refused_untouched_if_the_vectors_are_protected_or_their_copy_has_no_room()
    {
        Machine.Faults.ProtectedSectors = 1 << 1;
        Assert.Contains("update refused: write-protected", Install(_partial));

        Machine.Faults.ProtectedSectors = 0;
        Assert.Contains("update refused: no room", Install(_partial with { Payload = new byte[1024 * 1024] }));
        AssertRuns(Old);
    }

    [Fact]
    public void An_image_that_changes_nothing_writes_no_firmware()
    {
        Install(_partial with { Payload = Old[SectorSize..(2 * SectorSize)] });

        Assert.Equal(0, Machine.ErasedSectors);
    }

    [Fact]
    public void The_history_shows_each_step_of_a_trial_once()
    {
        Install(_partial with { Trial = true });

        List<JournalEvent> events = [];
        Machine.NewStager().Journal.ReadHistory(record => events.Add(record.Event));
        events.RemoveAll(what => what == JournalEvent.SettingsChanged);
        Assert.Equal([JournalEvent.RollbackCopySaved, JournalEvent.TrialStarted], events);
    }

    [Fact]
    public void A_repair_leaves_a_trials_copy_alone()
    {
        Install(_partial with { Trial = true, VerifyBoot = true });
        Application[SectorSize + 5000] ^= 1;

        Assert.Equal(Boot.OnTrial, Machine.Boot());
        Assert.Contains("boot: firmware damaged", Machine.TakeOutput());

        RequestRollback();
        BootApplication();
        AssertRuns(Old);
    }

    /// <summary>The copy of all flash starts just where the payload does.</summary>
    [Fact]
    public void A_repair_whose_copy_overwrites_the_payload_writes_no_firmware()
    {
        uint region = Machine.Board.Geometry.End - _partial.Address;
        byte[] payload = Payloads.Data(Random, 2 * SectorSize);
        Install(_partial with { Payload = payload, RegionLength = region, VerifyBoot = true });
        Application[SectorSize + 5000] ^= 1;
        byte[] damaged = Application.ToArray();
        Machine.Arm(-1);

        Assert.Contains("boot: firmware damaged", BootApplication());

        Assert.Equal(0, Machine.ErasedSectors);
        AssertRuns(damaged);
    }

    /// <summary>The record of the install is weak, and so is the slot after it, which only seems blank.</summary>
    [Fact]
    public void An_install_is_not_undone_when_its_last_records_fade()
    {
        Machine.Stage(_partial.Build());
        int wipe = OperationsOfBoot() - 1;
        BootUntilCut(wipe - 1);
        byte[] beforeWipe = Machine.External[..Journal.Offset].ToArray();
        Machine.Rewind();
        BootUntilCut(wipe);
        beforeWipe.CopyTo(Machine.External);
        int weak = Journal.Offset + (RecordSize * ((int)Machine.Record.Sequence - 1));
        BootApplication();

        Machine.External[weak] = 0xFF;
        Machine.External[weak + RecordSize] = 0xFF;

        BootApplication();
        AssertRuns(Updated);
    }

    private byte[] With(byte[] payload) => [.. Old[..SectorSize], .. payload, .. Old[(2 * SectorSize)..]];

    private void AfterEachCut(ImageRecipe recipe, Action check)
    {
        // Few operations, if the sectors are mostly blank.
        Old.AsSpan(100, (2 * SectorSize) - 200).Fill(0xFF);
        Old.CopyTo(Application);
        Machine.Stage(recipe.Build());
        int operations = OperationsOfBoot();
        for (int operation = 0; operation < operations; operation++)
        {
            Machine.Rewind();
            BootUntilCut(operation, seed: operation);
            check();
        }
    }

    /// <summary>Just after the image's sector was erased.</summary>
    private void CutHalfWay(ImageRecipe recipe)
    {
        Machine.Stage(recipe.Build());
        Machine.Checkpoint();
        for (int operation = 0; Application.Slice(SectorSize + 4, 1000).ContainsAnyExcept((byte)0xFF); operation++)
        {
            Machine.Rewind();
            BootUntilCut(operation);
        }

        Assert.Equal(0UL, BitConverter.ToUInt64(Application));
    }
}
