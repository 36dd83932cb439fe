using Hn70ap.Manager;
using Hn70ap.Manager.Agent;

namespace Hn70ap.Fleet;

/// <summary>What is known of a release apart from the logs.</summary>
/// <param name="Release">Its line in the channel file.</param>
/// <param name="IsTrial">Whether a device has to confirm it.</param>
/// <param name="Poll">The channel's interval.</param>
/// <param name="Memory">What earlier runs have noted.</param>
internal sealed record ReleaseFacts(Release Release, bool IsTrial, TimeSpan Poll, RolloutMemory Memory);

/// <summary>What the logs say about one release: each device gets a <see cref="Standing"/>, and is counted.</summary>
internal sealed class ReleaseEvidence
{
    // Agents vary the interval by a fifth either way.
    private const double LongestWaitInPolls = 1.2;
    private const int PollsUntilOverdue = 2;

    private static readonly TimeSpan FromPollToDownload = TimeSpan.FromMinutes(1);

    // Devices die of other things too. After this long on the release, their silence is not held against it.
    private static readonly TimeSpan BlamedFor = TimeSpan.FromDays(7);

    private readonly FleetCensus _census;
    private readonly ReleaseFacts _facts;
    private readonly RolloutPolicy _policy;
    private readonly DateTime _asOf;

    public ReleaseEvidence(FleetCensus census, ReleaseFacts facts, RolloutPolicy policy, DateTime asOf)
    {
        _census = census;
        _facts = facts;
        _policy = policy;
        _asOf = asOf;
        OfferedAt = SignsOfTheOffer().Min();
        for (int device = 0; device < census.Devices.Count; device++)
        {
            Count(device);
        }
    }

    /// <summary>A device that polled after this, inside the rollout, was told to take the release.</summary>
    public DateTime OfferedAt { get; }

    public Tally All { get; } = new();

    /// <summary>Only the devices that the current step added.</summary>
    public Tally NewInStep { get; } = new();

    /// <summary>The lowest rollout percentile of a live device outside the rollout, if there is one.</summary>
    public int? NextPercentile { get; private set; }

    public int FailingPolls { get; private set; }

    private FirmwareVersion Version => _facts.Release.Version;

    // A delta that does not fit is followed by the whole image, and a busy device tries again.
    private static bool CountsAgainstRelease(Milestone failure) => failure.IsRollback
        || (failure.Kind == MilestoneKind.Refused && (Reason)failure.ReasonCode is not
            (Reason.WrongDeltaBase or Reason.PatchDamaged or Reason.NoRoomToExpand
            or Reason.Busy or Reason.EndedEarly or Reason.TrialPending));

    // The channel file's date moves with every change and every copy, so the logs may know of an earlier offer.
    private IEnumerable<DateTime> SignsOfTheOffer()
    {
        yield return _facts.Memory.OfferedAt;
        foreach (string path in _facts.Release.Deltas.Select(delta => delta.Path).Append(_facts.Release.Path))
        {
            if (_census.FirstDownloadOf(path) is { } download)
            {
                yield return download - FromPollToDownload;
            }
        }

        for (int device = 0; device < _census.Devices.Count; device++)
        {
            if (MilestonesOf(device).Min(milestone => (DateTime?)milestone.First) is { } firstReport
                && _census.Ids.PercentileOf(device) < _facts.Release.Share)
            {
                yield return firstReport - (_facts.Poll * LongestWaitInPolls);
            }
        }
    }

    private IEnumerable<Milestone> MilestonesOf(int device) =>
        _census.Histories.Of(device).Where(milestone => milestone.Version == Version.Packed);

    private void Count(int device)
    {
        int percentile = _census.Ids.PercentileOf(device);
        bool included = percentile < _facts.Release.Share;
        Standing standing = StandingOf(device, included);
        All.Add(standing);
        if (included && percentile >= _facts.Memory.PreviousShare)
        {
            NewInStep.Add(standing);
        }

        if (standing == Standing.Outside)
        {
            NextPercentile = Math.Min(percentile, NextPercentile ?? percentile);
        }

        if (standing != Standing.Unconcerned && _census.Devices[device].PollFailed)
        {
            FailingPolls++;
        }
    }

    // A failure counts wherever it happens, but only devices inside the rollout can speak for the release.
    private Standing StandingOf(int device, bool included)
    {
        DeviceRecord latest = _census.Devices[device];
        if (latest.Status.Running.IsNewerThan(Version))
        {
            return Standing.Unconcerned;
        }

        if (latest.Status.Running.Equals(Version))
        {
            Standing standing = WhileRunningIt(device, latest);
            return included || standing is not (Standing.Confirmed or Standing.Settling) ? standing : Standing.Outside;
        }

        Milestone[] failures = [.. MilestonesOf(device).Where(CountsAgainstRelease)];
        if (failures.Length > 0)
        {
            return Array.Exists(failures, failure => failure.IsRollback) ? Standing.RolledBack : Standing.Refused;
        }

        return WhileRunningAnOlderOne(latest, included);
    }

    private Standing WhileRunningIt(int device, DeviceRecord latest)
    {
        if (LastSays(latest, DeviceReport.RollbackFailed))
        {
            return Standing.RolledBack;
        }

        Milestone ran = MilestonesOf(device).FirstOrDefault(milestone => !milestone.IsFailure);
        TimeSpan seenRunning = ran.Last - ran.First;
        if (IsSilent(latest) && !latest.PollFailed)
        {
            return seenRunning < BlamedFor ? Standing.Silent : Standing.Unconcerned;
        }

        bool onTrial = _facts.IsTrial && LastSays(latest, DeviceReport.Installed);
        bool overdue = _asOf - latest.Time > (_policy.SilentAfter ?? _facts.Poll * PollsUntilOverdue);
        bool inTrouble = latest.PollFailed || latest.Status.IsDamaged || latest.Status.WaitsForSupply;
        return onTrial || overdue || inTrouble || seenRunning < _policy.Soak ? Standing.Settling : Standing.Confirmed;
    }

    private Standing WhileRunningAnOlderOne(DeviceRecord latest, bool included)
    {
        if (!IsSilent(latest))
        {
            return included ? Standing.Waiting : Standing.Outside;
        }

        bool tookIt = LastSays(latest, DeviceReport.Staged) || LastSays(latest, DeviceReport.Installed);
        if (!tookIt && latest.Time < OfferedAt)
        {
            return Standing.Unconcerned;
        }

        if (!tookIt && !included)
        {
            return Standing.OutsideAndSilent;
        }

        // After a failed poll or download, an agent waits for up to six hours.
        bool hasAnExcuse =
            latest.PollFailed || latest.Status.WaitsForSupply || LastSays(latest, DeviceReport.DownloadFailed);
        return hasAnExcuse ? Standing.Waiting : Standing.Silent;
    }

    private bool IsSilent(DeviceRecord latest) => _asOf - latest.Time > _policy.SilenceLimit(_facts.Poll);

    private bool LastSays(DeviceRecord latest, string outcome) =>
        latest.Status.Last is { } last && last.What == outcome && last.Version.Equals(Version);
}
