namespace Hn70ap.Board.Tests;

public class InstallTests
{
    private const int KiB = 1024;

    private static readonly byte[] New = Programs.Application(seed: 2);

    public static TheoryData<Reason> Faults =>
        [
            Reason.HeaderCrc, Reason.MalformedHeader, Reason.Size, Reason.PayloadCrc, Reason.PayloadSha256,
            Reason.VectorTable,
        ];

    [Fact]
    public void The_update_is_retired_only_after_internal_flash_is_written()
    {
        using var rig = new BootloaderRig();
        rig.Install(new ImageRecipe(New) { Version = new FirmwareVersion(1, 2, 3) }.Build());

        rig.AssertRuns(New);
        Assert.Contains("installing 1.2.3", rig.Log);
        Assert.False(rig.HasUpdate);
        Assert.True(rig.Machine.Operations.Single(
            o => o is { Area: Area.External, IsErase: true, Offset: 0 }).Start > rig.InternalWrites.Last().Start);
        Assert.Equal((JournalEvent.Installed, "1.2.3"), (rig.Journal.Event, rig.Journal.Installed.Version.ToString()));
    }

    [Fact]
    public void The_tags_of_the_first_specification_are_read()
    {
        using var rig = new BootloaderRig();
        rig.Install(
            new ImageRecipe(New).Build().Altered(image => (image[4], image[10], image[16]) = (0x80, 0x83, 0x84)));
        rig.AssertRuns(New);
    }

    [Theory]
    [MemberData(nameof(Faults))]
    public void An_invalid_update_is_wiped_before_any_erase_and_the_application_boots(Reason fault)
    {
        byte[] good = new ImageRecipe(New).Build();
        byte[] image = fault switch
        {
            Reason.HeaderCrc => [(byte)~good[0], .. good[1..]],
            Reason.MalformedHeader => good.Altered(bytes => bytes[5] = 3),
            Reason.Size => new ImageRecipe([]).Build(),
            Reason.PayloadCrc => good.Altered(bytes => bytes[^1] ^= 1),
            Reason.PayloadSha256 => good.WithOtherPayload(),
            _ => new ImageRecipe(Programs.Noise(300, seed: 3)).Build(),
        };
        using var rig = new BootloaderRig();
        rig.AssertRefuses(image, fault);
    }

    /// <summary>On the larger part, the payload crosses into bank 2 over programmed flash.</summary>
    [Theory]
    [InlineData(2, -1)]
    [InlineData(2, 0)]
    [InlineData(2, 1)]
    [InlineData(1, 0)]
    [InlineData(1, 1)]
    public void Tool_manager_and_bootloader_agree_on_the_largest_payload(int flashMiB, int over)
    {
        int largest = flashMiB * KiB * KiB - BoardMemory.BootloaderSize;
        using var rig = new BootloaderRig(Programs.Application(Programs.Noise(largest, seed: 1)), flashMiB: flashMiB);
        byte[] payload = Programs.Application(Programs.Sparse(largest + over, seed: 2));
        byte[] image = new ImageRecipe(payload).Build();

        Reason? verdict = over > 0 ? Reason.Size : null;
        Assert.Equal(verdict, rig.Manager.Stager.Examine(image[..ImageLayout.HeadSize])?.Reason);
        Assert.Equal(flashMiB == 2 ? verdict : null, new ImageFile("image", image).Examine()?.Reason);
        if (over > 0)
        {
            rig.AssertRefuses(image, Reason.Size);
            return;
        }

        rig.Install(image);
        rig.AssertRuns(payload);
    }

    [Fact]
    public void A_1_MiB_part_split_into_two_banks_is_erased_by_its_own_map()
    {
        using var rig = new BootloaderRig(Programs.Application(Programs.Noise(1008 * KiB, seed: 1)), flashMiB: 1);
        rig.Memory.DualBank = true;
        byte[] payload = Programs.Application(Programs.Sparse(630 * KiB, seed: 2));
        rig.Install(new ImageRecipe(payload).Build());

        rig.AssertRuns(payload);
        Assert.True(rig.Holds(rig.Old.AsSpan(752 * KiB), 0x080C0000));
    }

    [Fact]
    public void Unchanged_sectors_and_blank_words_are_skipped()
    {
        byte[] old = Programs.Application(Programs.Sparse(48 * KiB, seed: 1));
        byte[] changed = [.. old];
        changed[^1] ^= 1;
        using var rig = new BootloaderRig(old);
        rig.Install(new ImageRecipe(changed).Build());

        rig.AssertRuns(changed);
        Assert.DoesNotContain(rig.InternalWrites, operation => operation.Offset / (16 * KiB) == 2);
        Assert.InRange(rig.InternalWrites.Count(), 1, 50);
    }

    [Fact]
    public void A_partial_image_changes_only_its_region_and_clears_the_rest_of_it()
    {
        using var rig = new BootloaderRig(Programs.Application(Programs.Noise(1008 * KiB, seed: 1)));
        byte[] payload = Programs.Noise(1001, seed: 2);
        byte[] expected = [.. rig.Memory.Internal];
        expected.AsSpan(0xA0000, 0x40000).Fill(0xFF);
        payload.CopyTo(expected, 0xA0000);
        rig.Install(new ImageRecipe(payload) { Address = 0x080A0000, RegionLength = 0x40000 }.Build());

        Assert.NotNull(rig.Machine.Handover);
        Assert.True(rig.Holds(expected, BoardMemory.FlashAddress));
    }

    [Fact]
    public void A_partial_image_installs_only_on_the_base_that_it_names()
    {
        using var rig = new BootloaderRig();
        var recipe = new ImageRecipe(Programs.Noise(100, seed: 2)) { Address = 0x08008000 };
        rig.AssertRefuses(
            (recipe with { Base = new BaseFirmware(BoardMemory.ApplicationAddress, New) }).Build(), Reason.WrongBase);

        rig.Install((recipe with { Base = new BaseFirmware(BoardMemory.ApplicationAddress, rig.Old) }).Build());
        Assert.True(rig.Holds(recipe.Payload, recipe.Address));
    }

    [Theory]
    [InlineData(0x08000000u, 0x4000u)]
    [InlineData(0x08008004u, 0x4000u)]
    [InlineData(0x08100000u, 0x4000u)]
    public void A_region_that_is_not_whole_application_sectors_of_this_part_is_refused(uint address, uint length)
    {
        using var rig = new BootloaderRig(flashMiB: 1);
        rig.AssertRefuses(new ImageRecipe(New) { Address = address, RegionLength = length }.Build(), Reason.Region);
    }

    /// <summary>
    /// It erases 128 KiB sectors, and 1 MiB of SPI flash for the upload and again for the rollback copy.
    /// </summary>
    [Fact]
    public void The_hardware_watchdog_never_bites_at_worst_case_times()
    {
        using var rig = new BootloaderRig(Programs.Application(Programs.Sparse(1008 * KiB, seed: 1)));
        Programs.Noise(Partition.UpdateSize - ImageLayout.PayloadOffset, seed: 3)
            .CopyTo(rig.Memory.External, ImageLayout.PayloadOffset);
        rig.Memory.HardwareWatchdog = true;
        rig.Conditions.WorstCaseTimes = true;
        rig.Memory.BootloaderProtected = false;
        byte[] payload = Programs.Application(Programs.Sparse(1008 * KiB, seed: 2, every: 128 * KiB));
        rig.Install(new ImageRecipe(payload) { Trial = true }.Build(), Route.Recovery);

        rig.AssertRuns(payload);
        Assert.Empty(rig.Machine.Resets);
    }

    [Fact]
    public void Skipping_polls_does_not_change_the_modelled_time()
    {
        TimeSpan[] times = [.. new[] { false, true }.Select(everyPoll =>
        {
            using var rig = new BootloaderRig();
            rig.Conditions.RunEveryPoll = everyPoll;
            rig.Install(
                new ImageRecipe(Programs.Application(Programs.Noise(4 * KiB, seed: 2))) { Trial = true }.Build());
            return rig.Machine.Handover.SinceReset;
        })];
        Assert.InRange(times[0] / times[1], 0.998, 1.002);
    }
}
