using Hn70ap.Common;
using Hn70ap.Manager.Agent;

namespace Hn70ap.Fleet;

/// <summary>Reads access logs in any order and keeps one record for each device.</summary>
public sealed class FleetCensus
{
    private const int MaxSharedStatuses = 4096;
    private const int LinesBeforeGivingUp = 1000;
    private const int LinesPerAdvance = 4096;

    private readonly Dictionary<string, DeviceRecord> _devices = new(StringComparer.Ordinal);
    private readonly Dictionary<string, DeviceStatus?> _statuses = new(StringComparer.Ordinal);
    private long _lines;
    private long _polls;
    private long _unreadable;
    private long _newest;
    private long _logStart;

    /// <summary>Reads the stream to its end and closes it, calling <paramref name="advanced"/> now and then.</summary>
    public void Add(Stream log, string name, Action? advanced = null)
    {
        long linesBefore = _lines;
        _logStart = 0;
        LogFile.Read(log, name, line =>
        {
            AddLine(line);
            RequireLog(name, _lines - linesBefore >= LinesBeforeGivingUp);
            if (_lines % LinesPerAdvance == 0)
            {
                advanced?.Invoke();
            }
        });
        RequireLog(name, _lines > linesBefore);
    }

    /// <param name="silentAfter">Counted back from the newest line, so that old logs tell the story as it then stood.</param>
    public FleetReport Report(TimeSpan silentAfter)
    {
        DateTime asOf = new(_newest, DateTimeKind.Utc);
        KeyValuePair<string, DeviceRecord>[] devices = [.. _devices.OrderBy(device => device.Key, StringComparer.Ordinal)];
        ILookup<Outcome, string> failures = devices
            .SelectMany(device => device.Value.Failures.Select(failure => (failure, device.Key)))
            .ToLookup(entry => entry.failure, entry => entry.Key);
        bool IsSilent(DeviceRecord device) => asOf - device.LastSeen > silentAfter;
        return new FleetReport
        {
            AsOf = _newest == 0 ? null : asOf,
            SilentAfterSeconds = (long)silentAfter.TotalSeconds,
            Lines = _lines,
            Polls = _polls,
            UnreadableLines = _unreadable,
            Versions = [.. _devices.Values.GroupBy(device => device.Status.Running).OrderByDescending(group => group.Key.Packed)
                .Select(group => new VersionRow(group.Key.ToString(), group.Count(), group.Count(IsSilent)))],
            Rollbacks = Rows(failures.Where(group => IsRollback(group.Key))),
            Failures = Rows(failures.Where(group => !IsRollback(group.Key))),
            Devices = [.. devices.Select(device => Row(device.Key, device.Value, IsSilent(device.Value)))],
        };
    }

    private static bool IsRollback(Outcome outcome) => outcome.What is DeviceReport.RolledBack or DeviceReport.RollbackFailed;

    private static FailureRow[] Rows(IEnumerable<IGrouping<Outcome, string>> failures) =>
    [
        .. failures.OrderByDescending(group => group.Key.Version.Packed).ThenBy(group => group.Key.What, StringComparer.Ordinal).ThenBy(group => group.Key.Reason)
            .Select(group => new FailureRow(group.Key.Version.ToString(), group.Key.What, group.Key.ReasonText, [.. group])),
    ];

    private static DeviceRow Row(string id, DeviceRecord device, bool silent)
    {
        Outcome? last = device.Status.Last;
        return new DeviceRow(
            id, device.Status.Running.ToString(), device.LastSeen, silent, last is null ? null : new OutcomeRow(last.What, last.Version.ToString(), last.ReasonText));
    }

    private void RequireLog(string name, bool seenEnough)
    {
        if (seenEnough && _logStart == 0)
        {
            throw new RefusalException($"{name} is not an access log in the combined format, which is nginx's default. Name the access log, or change its log_format.");
        }
    }

    private void AddLine(ReadOnlySpan<char> line)
    {
        if (line.IsWhiteSpace())
        {
            return;
        }

        _lines++;
        if (!CombinedLog.TryReadTime(line, out DateTimeOffset time))
        {
            _unreadable++;
            return;
        }

        _logStart = _logStart == 0 ? time.UtcTicks : _logStart;
        _newest = Math.Max(_newest, time.UtcTicks);
        if (DeviceStatus.TrySplit(line, out ReadOnlySpan<char> id, out ReadOnlySpan<char> fields) && StatusOf(fields) is { } status)
        {
            _polls++;
            RecordOf(id, status).Add(status, time.UtcTicks, _logStart);
        }
    }

    private DeviceRecord RecordOf(ReadOnlySpan<char> id, DeviceStatus status)
    {
        var devices = _devices.GetAlternateLookup<ReadOnlySpan<char>>();
        return devices.TryGetValue(id, out DeviceRecord? device) ? device : devices[id] = new DeviceRecord(status);
    }

    private DeviceStatus? StatusOf(ReadOnlySpan<char> fields)
    {
        if (_statuses.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(fields, out DeviceStatus? status))
        {
            return status;
        }

        if (_statuses.Count == MaxSharedStatuses)
        {
            _statuses.Clear();
        }

        string text = fields.ToString();
        return _statuses[text] = DeviceStatus.Parse(text);
    }
}
