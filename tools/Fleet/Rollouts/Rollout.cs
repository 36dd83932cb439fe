using Hn70ap.Common;
using Hn70ap.Manager.Agent;

namespace Hn70ap.Fleet;

/// <summary>
/// One run of rollout: decides about a channel's newest release, and changes the channel accordingly.
/// </summary>
internal sealed class Rollout(ChannelStore store, RolloutPolicy policy, Action<string> warn)
{
    private const double GrowthWorthNoting = 1.02;

    public bool DryRun { get; init; }

    /// <param name="census">Narrowed to the channel.</param>
    /// <param name="now">In UTC.</param>
    public RolloutReport Run(FleetCensus census, DateTime now)
    {
        store.RequireChannel();
        return DryRun ? Decide(census, now) : store.InTurn(() => Decide(census, now));
    }

    // A checkout or a copy gives the file a new date, and a rotation hides devices, so a step is noted when first seen.
    private static RolloutMemory MemoryAfter(
        RolloutDecision decision, ReleaseFacts facts, ReleaseEvidence evidence, DateTime now)
    {
        (RolloutMemory memory, StepTimes times, int share) = (facts.Memory, evidence.Times, facts.Release.Share);
        RolloutMemory noted = memory.IsNoted
            ? memory
            : memory with { IsNoted = true, OfferedAt = times.OfferedAt, StepStart = times.StepStart };
        return decision switch
        {
            { NewShare: { } wider } => noted with
            {
                PreviousShare = share,
                StepStart = now,
                DevicesInStep = evidence.DevicesWithin(wider),
                CountIsWhole = true,
            },
            { Action: RolloutAction.Pause } => noted with
            {
                DevicesInStep = Math.Max(0, evidence.DevicesWithin(share) - evidence.Judged[Standing.Silent]),
                Known = new KnownFailures(
                    times.AsOf,
                    evidence.All.Count(device => device.ReportedFailure),
                    evidence.All[Standing.Silent],
                    evidence.All.Count(device => device.IsReached && ReleaseEvidence.IsRestarting(device))),
            },
            { Action: RolloutAction.Hold } when !facts.Release.Paused => WithNewCount(noted, evidence, share),
            _ => memory,
        };
    }

    // Each change of the file makes every board read it again, so a few more devices are not worth one.
    private static RolloutMemory WithNewCount(RolloutMemory memory, ReleaseEvidence evidence, int share)
    {
        int count = evidence.DevicesWithin(share);
        bool isWhole = memory.CountIsWhole || !evidence.Times.LogsBeginLate;
        return count > memory.DevicesInStep * GrowthWorthNoting || isWhole != memory.CountIsWhole
            ? memory with { DevicesInStep = Math.Max(count, memory.DevicesInStep), CountIsWhole = isWhole }
            : memory;
    }

    private RolloutReport Decide(FleetCensus census, DateTime now)
    {
        ChannelFile channel = store.Read();
        if (channel.Releases.MaxBy(listed => listed.Version.Packed) is not { } release)
        {
            return new RolloutReport(store.Name, new(RolloutAction.Hold, "The channel offers no release."), DryRun);
        }

        var poll = TimeSpan.FromSeconds(channel.PollSeconds);
        RolloutReport Report(RolloutDecision decision) => new(store.Name, decision, DryRun)
        {
            Version = release.Version,
            Share = release.Share,
            WasPaused = release.Paused,
            AsOf = census.Timeline.Last,
        };
        if (WhyStale(census, now - census.Timeline.Last, poll) is { } staleness)
        {
            return Report(new RolloutDecision(RolloutAction.Stale, staleness));
        }

        var facts = new ReleaseFacts(
            release, store.ReadImage(release.Path), poll, RolloutMemory.Read(channel, release, store.LastChange));
        var evidence = new ReleaseEvidence(census, facts, policy);
        var judge = new RolloutJudge(facts, evidence, policy) { UnreadLog = census.UnreadLogs.FirstOrDefault().Name };
        RolloutDecision decision = judge.Decide();
        if (decision.Action == RolloutAction.Widen && evidence.Times.LogsBeginLate && !facts.Memory.CountIsWhole)
        {
            warn($"these logs begin after {release.Version} was offered, so they cannot show a device that fell " +
                "silent before. Give the rotated logs too.");
        }

        RolloutMemory memory = MemoryAfter(decision, facts, evidence, now);
        bool changes = !DryRun && (memory != facts.Memory || decision.Action == RolloutAction.Pause);
        RolloutReport report = Report(decision) with { Evidence = evidence, Changed = changes };
        if (changes)
        {
            CarryOut(decision, channel, release, memory);
        }

        return report;
    }

    private string? WhyStale(FleetCensus census, TimeSpan? age, TimeSpan poll)
    {
        TimeSpan limit = policy.StalenessLimit(poll);
        string file = SafeText.Line($"{census.Channel}{SitePaths.ChannelExtension}");
        return age switch
        {
            null => $"The logs have no poll of {file}. Check that they are this site's logs, and check --channel.",
            { } old when old > limit =>
                $"The logs are stale: their newest poll of {file} is {Wording.Span(old)} old, and the limit is " +
                $"{Durations.Format((long)limit.TotalSeconds)}. Check that the logs still arrive.",
            { } negative when -negative > FutureLines.FurthestZone =>
                $"The logs are {Wording.Span(-negative)} ahead of this machine's clock, so they may be stale. " +
                "Set the clocks.",
            _ => null,
        };
    }

    private void CarryOut(RolloutDecision decision, ChannelFile channel, Release release, RolloutMemory memory)
    {
        release.Share = decision.NewShare ?? release.Share;
        release.Paused = decision.Action == RolloutAction.Pause;
        if (decision.Action != RolloutAction.Hold)
        {
            // What is required, and what earlier agents are shown, depends on how far each release goes.
            new ChannelEditor(store, channel, fleetKey: null, warn).Settle(offered: null);
        }

        memory.Write(channel, release);
        channel.FinishRevision(warn);
        store.Write(channel);
    }
}
