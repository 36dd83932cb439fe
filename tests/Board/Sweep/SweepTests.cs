using System.Collections.Concurrent;
using System.Globalization;
using Xunit.Abstractions;

namespace Hn70ap.Board.Tests;

public class SweepTests(ITestOutputHelper output)
{
    private readonly ConcurrentDictionary<string, int> tally = [];

    /// <summary>`make sweep-arm` sets the number of cases and tears every operation. Otherwise it is a seeded few of each story.</summary>
    [Fact]
    public void Every_cut_leaves_whole_firmware()
    {
        int wanted = int.Parse(Environment.GetEnvironmentVariable("HN70AP_ARM_SWEEP_CASES") ?? "0", CultureInfo.InvariantCulture);
        int cases = 0, stories = 0;
        for (; stories == 0 || cases < wanted; stories += Story.Kinds)
        {
            var cores = new ParallelOptions { MaxDegreeOfParallelism = wanted > 0 ? Environment.ProcessorCount : 1 };
            Parallel.For(stories, stories + Story.Kinds, cores, number => Interlocked.Add(ref cases, Sweep(new Story(number), share: wanted > 0 ? int.MaxValue : 3)));
        }

        output.WriteLine($"{cases} cases in {stories} stories");
        output.WriteLine(string.Join('\n', tally.OrderBy(entry => entry.Key).Select(entry => $"{entry.Value,6} {entry.Key}")));
        string[] always = ["cases with 2 cuts", "cases with 3 cuts", "torn: Internal program", "torn: External program", "torn: External erase"];
        Assert.Empty((wanted > 0 ? [.. always, "torn: Internal erase", "torn: Otp program", "torn: journal program", "torn: journal erase"] : always).Except(tally.Keys));
    }

    [Fact]
    public void Writing_the_header_first_fails_the_sweep() =>
        Assert.Contains("A header stands", Assert.ThrowsAny<Exception>(() => Sweep(new Story(6) { WritesHeaderFirst = true }, int.MaxValue)).Message);

    private static string KindOf(FlashOperation operation)
    {
        bool inJournal = operation is { Area: Area.External, Offset: >= Journal.Offset and < ImageLayout.PayloadOffset };
        return $"torn: {(inJournal ? "journal" : operation.Area)} {(operation.IsErase ? "erase" : "program")}";
    }

    private int Sweep(Story story, int share)
    {
        using var player = new StoryPlayer(story);
        var random = new Random(story.Number);
        int[] firstCuts = [.. Enumerable.Range(0, player.Rehearse())];
        if (share < firstCuts.Length)
        {
            firstCuts = random.GetItems(firstCuts, share);
        }

        foreach (int first in firstCuts)
        {
            // Mostly early in the recovery, where it decides what to do; sometimes deep inside it.
            int[] cuts = [first, .. Enumerable.Range(0, random.Next(3)).Select(_ => random.Next(random.Next(2) == 0 ? 5 : 30))];
            Play(player, story, random.Next(), cuts);
        }

        output.WriteLine($"{story}: {firstCuts.Length} cases");
        return firstCuts.Length;
    }

    private void Play(StoryPlayer player, Story story, int seed, int[] cuts)
    {
        try
        {
            player.Play(seed, cuts);
            Assert.NotEmpty(player.Torn);
        }
        catch (Exception e)
        {
            throw new InvalidOperationException($"{story}, seed {seed}, cuts after {string.Join(", ", cuts)}, tearing {string.Join(", ", player.Torn)}: {e.Message}", e);
        }

        foreach (string key in player.Torn.Select(KindOf).Append($"cases with {player.Torn.Count} cuts"))
        {
            tally.AddOrUpdate(key, 1, (_, count) => count + 1);
        }
    }
}
