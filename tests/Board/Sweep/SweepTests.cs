using Xunit.Abstractions;

namespace Hn70ap.Board.Tests;

public class SweepTests(ITestOutputHelper output)
{
    private static readonly Hazard[] Hazards = Enum.GetValues<Hazard>();

    private readonly SweepTally _tally = new();

    /// <summary>`make sweep-arm` sets the number of cases. Otherwise it is a seeded few of each story.</summary>
    [Fact]
    public void Every_cut_leaves_whole_firmware()
    {
        int wanted = SweepTally.Setting("HN70AP_ARM_SWEEP_CASES");
        int firstStory = SweepTally.Setting("HN70AP_SWEEP_SEED");
        int share = Math.Clamp(wanted / (2 * Story.Kinds), 2, 50);
        _tally.Run(wanted, Story.Kinds, () =>
        {
            while (_tally.TryTakeScenario(out int number))
            {
                Sweep(new Story(firstStory + number), share);
            }
        });

        output.WriteLine(_tally.ToString());
        string[] always =
        [
            .. SweepTarget.All.Select(target => $"board: {target}"),
            .. Hazards.Select(hazard => $"hazard: {hazard}"),
            .. Enum.GetValues<Form>().Select(form => $"image: {form}"),
            "cuts: 2", "torn: Internal program", "torn: External program", "torn: OptionBytes program",
        ];
        string[] rare =
            ["cuts: 3", "torn: Internal erase", "torn: Otp program", "torn: External erase", "torn: journal program"];
        Assert.Empty((wanted >= 1000 ? [.. always, .. rare] : always).Except(_tally.Kinds));
    }

    [Fact]
    public void Writing_the_header_first_fails_the_sweep()
    {
        using var player = new StoryPlayer(new Story(9, SweepTarget.Default) { WritesHeaderFirst = true });
        Exception failure = Assert.ThrowsAny<Exception>(() => player.Play(Hazard.None, seed: 0, 3));
        Assert.Contains("A header stands", failure.Message);
    }

    /// <summary>The last cut tears the zeroing of the entry address, and leaves a weak cell in it.</summary>
    [Fact]
    public void A_weak_cell_in_a_blocked_vector_table_does_not_hold_up_a_rollback()
    {
        using var player = new StoryPlayer(new Story(34, SweepTarget.Default));
        player.Rehearse();

        player.Play(Hazard.WeakCells, seed: 707537654, 79, 2, 5);

        Assert.Equal((Area.Internal, BoardMemory.BootloaderSize + 4), (player.Torn[^1].Area, player.Torn[^1].Offset));
    }

    [SkippableFact]
    public void Bootloader_1_1_fails_the_sweep_with_a_dead_power_good_pin()
    {
        var released = new BootloaderBinary("1.1", Released.V11.Read("out/bootloader.bin"));
        using var player = new StoryPlayer(new Story(24, SweepTarget.Default) { OtherBootloader = released });
        int operations = player.Rehearse();

        Exception failure = Assert.ThrowsAny<Exception>(() => player.Play(Hazard.DeadPowerGood, 0, operations / 2));
        Assert.Contains("Unconfirmed firmware has no watchdog", failure.Message);
    }

    private static string KindOf(FlashOperation operation)
    {
        bool inJournal =
            operation is { Area: Area.External, Offset: >= Journal.Offset and < ImageLayout.PayloadOffset };
        return $"{(inJournal ? "journal" : operation.Area)} {(operation.IsErase ? "erase" : "program")}";
    }

    private void Sweep(Story story, int share)
    {
        using var player = new StoryPlayer(story);
        var random = new Random(story.Number);
        int[] firstCuts = [.. Enumerable.Range(0, player.Rehearse())];
        random.Shuffle(firstCuts);
        foreach ((int index, int first) in firstCuts.Take(share).Index())
        {
            // Mostly early in the recovery, where it decides what to do; sometimes deep inside it.
            int Later() => random.Next(random.Next(2) == 0 ? 5 : 30);
            int[] cuts = [first, Later(), Later()];
            Hazard hazard = Hazards[((story.Number * share) + index) % Hazards.Length];
            int count = random.Next(1, 4);
            if (!story.Board.Protection.WriteProtect && hazard == Hazard.TornOptionBytes)
            {
                hazard = Hazard.None;
            }
            else if (hazard == Hazard.TornOptionBytes)
            {
                // The first cut leaves the update half done, and the second falls into the write of the option bytes.
                cuts[1] = 0;
                count = Math.Max(count, 2);
            }

            Play(player, story, hazard, random.Next(), cuts[..count]);
        }
    }

    private void Play(StoryPlayer player, Story story, Hazard hazard, int seed, int[] cuts)
    {
        try
        {
            player.Play(hazard, seed, cuts);
        }
        catch (Exception e)
        {
            string what = $"{story}, {hazard}, seed {seed}, cuts after {string.Join(", ", cuts)}";
            throw new InvalidOperationException($"{what}, tearing {string.Join(", ", player.Torn)}: {e.Message}", e);
        }

        _tally.Count(story.Target, hazard, story.Form, [.. player.Torn.Select(KindOf)]);
    }
}
