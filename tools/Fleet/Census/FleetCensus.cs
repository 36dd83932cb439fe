namespace Hn70ap.Fleet;

/// <summary>Reads access logs in any order and keeps one record for each device.</summary>
public sealed class FleetCensus
{
    private const int MaxSharedStatuses = 65_536;
    private const int MaxImages = 4096;
    private const int RequestsPerAdvance = 4096;

    private readonly Dictionary<string, DeviceStatus?> _statuses = new(StringComparer.Ordinal);
    private readonly Dictionary<string, DateTime> _firstDownloads = new(StringComparer.Ordinal);
    private readonly string? _channelFile;
    private bool _reportHoldsDevices;

    public FleetCensus()
    {
    }

    /// <param name="channel">
    /// Only its polls count: a name such as <c>stable</c> or <c>masts/stable</c>. Null for all.
    /// </param>
    internal FleetCensus(string? channel)
    {
        Channel = channel;
        _channelFile = channel is null ? null : channel + SitePaths.ChannelExtension;
    }

    internal string? Channel { get; }

    internal DeviceIds Ids { get; } = new();

    /// <summary>By the numbers of <see cref="Ids"/>.</summary>
    internal ChunkedList<DeviceRecord> Devices { get; private set; } = new();

    internal DeviceHistories Histories { get; } = new();

    /// <summary>By HTTP status: how many polls got it, and what the first of them asked for.</summary>
    internal SortedDictionary<int, (long Polls, string Path)> FailedPolls { get; } = [];

    internal long Lines { get; private set; }

    internal long UnreadableLines { get; private set; }

    internal long Polls { get; private set; }

    internal long PollsOfOtherChannels { get; private set; }

    internal DateTime? NewestRequest { get; private set; }

    /// <summary>A sentence for each log that cannot show any device.</summary>
    internal List<string> UselessLogs { get; } = [];

    /// <summary>Sentences on what else the logs lack.</summary>
    internal List<string> Warnings { get; } = [];

    /// <summary>Reads the stream to its end and closes it, calling <paramref name="advanced"/> now and then.</summary>
    public void Add(Stream log, string name, Action? advanced = null)
    {
        if (_reportHoldsDevices)
        {
            Devices = Devices.Copy();
            _reportHoldsDevices = false;
        }

        var gaps = new LogGaps(name);
        uint? logStart = null;
        long requests = 0;
        LogReader reader = LogReader.Read(log, name, request =>
        {
            DateTime time = request.Time!.Value.Utc;
            logStart ??= UnixTime.ToSeconds(time);
            AddRequest(request, time, logStart.Value, gaps);
            requests++;
            if (requests % RequestsPerAdvance == 0)
            {
                advanced?.Invoke();
            }
        });

        Lines += reader.Lines;
        UnreadableLines += reader.Lines - reader.Requests;
        Warnings.AddRange(gaps.Warnings());
        if (reader.LacksUserAgent)
        {
            UselessLogs.Add(
                $"{name} does not record the User-Agent header, in which devices report; the common log format " +
                "leaves it out. Have the server log that header, as the combined format does.");
        }
    }

    /// <param name="silentAfter">
    /// Counted back from the newest line, so that an old log shows how things stood then.
    /// </param>
    public FleetReport Report(TimeSpan silentAfter)
    {
        _reportHoldsDevices = true;
        return new ReportBuilder(this, silentAfter).Build();
    }

    /// <summary>When the server first sent any part of that image.</summary>
    internal DateTime? FirstDownloadOf(string path) =>
        _firstDownloads.TryGetValue(SitePaths.FileName(path).ToString(), out DateTime time) ? time : null;

    private void AddRequest(LogEntry request, DateTime time, uint logStart, LogGaps gaps)
    {
        NewestRequest = NewestRequest > time ? NewestRequest : time;
        if (request.Status is 200 or 206 && request.Path.EndsWith(SitePaths.ImageExtension))
        {
            AddDownload(SitePaths.FileName(request.Path), time);
        }

        if (request.Report.IsEmpty)
        {
            return;
        }

        if (!DeviceStatus.TrySplit(request.Report, out ReadOnlySpan<char> id, out ReadOnlySpan<char> fields)
            || StatusOf(fields) is not { } status)
        {
            gaps.CountMalformedReport();
        }
        else if (_channelFile is null || request.Path.IsEmpty || SitePaths.EndsIn(request.Path, _channelFile))
        {
            gaps.CountPoll(request);
            AddPoll(Ids.NumberOf(id), new DeviceRecord(status, time, logStart, request.Status), request.Path);
        }
        else
        {
            PollsOfOtherChannels++;
        }
    }

    private void AddPoll(int device, DeviceRecord poll, ReadOnlySpan<char> path)
    {
        Polls++;
        if (device == Devices.Count)
        {
            Devices.Add(poll);
        }
        else if (!poll.IsBefore(Devices[device]))
        {
            Devices[device] = poll;
        }

        Histories.AddPoll(device, poll.Status, UnixTime.ToSeconds(poll.Time));
        if (poll.PollFailed)
        {
            FailedPolls[poll.HttpStatus] = FailedPolls.TryGetValue(poll.HttpStatus, out (long Polls, string Path) known)
                ? (known.Polls + 1, known.Path)
                : (1, path.ToString());
        }
    }

    private void AddDownload(ReadOnlySpan<char> image, DateTime time)
    {
        var downloads = _firstDownloads.GetAlternateLookup<ReadOnlySpan<char>>();
        if (downloads.TryGetValue(image, out DateTime first) ? time < first : _firstDownloads.Count < MaxImages)
        {
            downloads[image] = time;
        }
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
        var parsed = DeviceStatus.Parse(text);
        _statuses[text] = parsed;
        return parsed;
    }
}
