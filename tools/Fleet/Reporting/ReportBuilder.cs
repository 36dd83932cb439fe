using System.Runtime.InteropServices;
using Hn70ap.Manager;

namespace Hn70ap.Fleet;

/// <summary>Turns a census into a report.</summary>
internal sealed class ReportBuilder(FleetCensus census, TimeSpan silentAfter)
{
    private readonly ChunkedList<DeviceRecord> _devices = census.Devices;
    private readonly int[] _inOrderOfId = census.Ids.Sorted();
    private readonly DateTime? _asOf = census.NewestRequest is { } newest ? UnixTime.WholeSeconds(newest) : null;

    public FleetReport Build()
    {
        Dictionary<Milestone, List<int>> failures = GroupByFailure();
        return new FleetReport
        {
            AsOf = _asOf,
            SilentAfterSeconds = (long)silentAfter.TotalSeconds,
            Lines = census.Lines,
            Polls = census.Polls,
            UnreadableLines = census.UnreadableLines,
            Channel = census.Channel,
            PollsOfOtherChannels = census.PollsOfOtherChannels,
            FailingDevices = Records().Count(device => device.IsFailing),
            Versions = Versions(),
            Rollbacks = FailureRows(failures.Where(group => group.Key.IsRollback)),
            Failures = FailureRows(failures.Where(group => !group.Key.IsRollback)),
            FailingPolls = FailingPolls(),
            Damaged = IdsOf([.. _inOrderOfId.Where(number => _devices[number].Status.IsDamaged)]),
            WaitingForSupply = IdsOf([.. _inOrderOfId.Where(number => _devices[number].Status.WaitsForSupply)]),
            Devices = new ComputedList<DeviceRow>(_inOrderOfId.Length, index => Row(_inOrderOfId[index])),
        };
    }

    private IEnumerable<DeviceRecord> Records() =>
        Enumerable.Range(0, _devices.Count).Select(number => _devices[number]);

    private bool IsSilent(DeviceRecord device) => _asOf - device.Time > silentAfter;

    private ComputedList<string> IdsOf(List<int> numbers) => new(numbers.Count, index => census.Ids[numbers[index]]);

    private VersionRow[] Versions()
    {
        Dictionary<FirmwareVersion, int> silent =
            Records().Where(IsSilent).CountBy(device => device.Status.Running).ToDictionary();
        return
        [
            .. Records().CountBy(device => device.Status.Running)
                .OrderByDescending(count => count.Key.Packed)
                .Select(count => new VersionRow($"{count.Key}", count.Value, silent.GetValueOrDefault(count.Key))),
        ];
    }

    private Dictionary<Milestone, List<int>> GroupByFailure()
    {
        Dictionary<Milestone, List<int>> groups = [];
        foreach (int number in _inOrderOfId)
        {
            foreach (Milestone milestone in census.Histories.Of(number))
            {
                if (milestone.IsFailure)
                {
                    ref List<int>? group =
                        ref CollectionsMarshal.GetValueRefOrAddDefault(groups, milestone.Timeless, out _);
                    group ??= [];
                    group.Add(number);
                }
            }
        }

        return groups;
    }

    private FailureRow[] FailureRows(IEnumerable<KeyValuePair<Milestone, List<int>>> groups) =>
    [
        .. from failure in groups
           let outcome = failure.Key.ToOutcome()
           orderby outcome.Version.Packed descending, outcome.What, outcome.Reason
           select new FailureRow($"{outcome.Version}", outcome.What, outcome.ReasonText, IdsOf(failure.Value)),
    ];

    private FailingPollRow[] FailingPolls()
    {
        Dictionary<int, int> devices = Records().CountBy(device => device.HttpStatus).ToDictionary();
        return
        [
            .. census.FailedPolls.Select(failed => new FailingPollRow(
                failed.Key, failed.Value.Polls, devices.GetValueOrDefault(failed.Key), failed.Value.Path)),
        ];
    }

    private DeviceRow Row(int number)
    {
        DeviceRecord device = _devices[number];
        DeviceStatus status = device.Status;
        OutcomeRow? last = status.Last is { } outcome
            ? new OutcomeRow(outcome.What, $"{outcome.Version}", outcome.ReasonText)
            : null;
        DateTime lastSeen = UnixTime.WholeSeconds(device.Time);
        return new DeviceRow(census.Ids[number], $"{status.Running}", lastSeen, IsSilent(device), last)
        {
            PollStatus = device.HttpStatus == 0 ? null : device.HttpStatus,
            Failing = device.IsFailing,
            Damaged = status.IsDamaged,
            WaitsForSupply = status.WaitsForSupply,
        };
    }
}
