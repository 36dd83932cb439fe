namespace Hn70ap.Manager.Agent;

/// <summary>
/// Polls one channel, and decides whether there is an image to download. One thread uses it at a time.
/// </summary>
internal sealed class ChannelCheck
{
    // A cache lets an old copy go within minutes. A lower serial that lasts for hours is the true one.
    private const int MostDoubts = 3;
    private const int MillisecondsBetweenDoubts = 45 * 60 * 1000;

    private readonly ManagerContext _context;
    private readonly DeviceIdentity _identity;
    private readonly ChannelSource _source;
    private readonly DownloadBudget _budget;
    private readonly DeltaPicker _deltas;
    private readonly Logbook _logbook;
    private readonly DeviceReport _report;
    private OwnStagedImage? _ownImage;
    private long _nextDoubt = long.MinValue;
    private VerdictKind _verdictKind = VerdictKind.Provisional;

    // For the next poll's report. The journal has the refusals; this is for the failures that it leaves out.
    private string _failedDownload = "";

    public ChannelCheck(
        ManagerContext context,
        DeviceIdentity identity,
        ChannelSource source,
        DownloadBudget budget,
        DeltaPicker deltas,
        Logbook logbook)
    {
        _context = context;
        _identity = identity;
        _source = source;
        _budget = budget;
        _deltas = deltas;
        _logbook = logbook;
        _report = new DeviceReport(context, identity.Id, logbook);
    }

    private enum VerdictKind
    {
        /// <summary>Each poll picks from the releases again.</summary>
        Provisional,

        /// <summary>Stands until the channel file or the partition changes, so idle polls fetch no header.</summary>
        Settled,
    }

    /// <summary>Why the last <see cref="Find"/> found nothing to download.</summary>
    public string Verdict { get; private set; } = "";

    /// <param name="wasAskedFor">Someone is looking into this board, so the poll says all that there is to say.</param>
    public Offer? Find(bool wasAskedFor, Cancellation cancellation)
    {
        _context.SaveKeptVersion();
        AgentMemory memory = AgentMemory.Update(_context);
        RecogniseOwnImage(memory);

        string report = _report.Format(memory, LastOutcome(memory), isFull: wasAskedFor || _source.IsRefetchDue);
        bool hasChanged = Poll(report, memory.Suspect, cancellation);
        _failedDownload = "";
        if (hasChanged)
        {
            _verdictKind = VerdictKind.Provisional;
        }

        if (memory.Suspect is { } suspect)
        {
            // This firmware reaches the server, so the one that could not was at fault.
            memory = AgentMemory.Update(_context, settings => settings.AddRolledBack(suspect));
        }

        return Decide(memory, cancellation);
    }

    /// <summary>Shows that the firmware on trial can fetch the channel, or throws.</summary>
    public void Probe(Cancellation cancellation)
    {
        AgentMemory memory = AgentMemory.Read(_context.Journal);
        string outcome = DeviceReport.Outcome(DeviceReport.OnTrial, _context.VersionIn(memory.Record), Reason.None);
        _source.Probe(_report.Format(memory, outcome, isFull: true), cancellation);
    }

    public static Reason ReasonOf(UpdateException failure) =>
        failure.Refusal == null ? Reason.None : failure.Refusal.Reason;

    public bool IsStagedByHand(ImageHeader? staged) => staged != null && (_ownImage == null || !_ownImage.Is(staged));

    public void NoteStaged(Offer offer) => _ownImage = new OwnStagedImage(offer.Header, offer.Release.Path);

    public void NoteFailedDownload(FirmwareVersion version, UpdateException failure)
    {
        _failedDownload = failure is CancelledException
            ? ""
            : DeviceReport.Outcome(DeviceReport.DownloadFailed, version, ReasonOf(failure));
    }

    // An image that waits for the supply is still staged after the reboot that should have installed it.
    private void RecogniseOwnImage(AgentMemory memory)
    {
        bool mayBeOwn = _ownImage == null && _context.WaitsForSupply;
        if (mayBeOwn && _context.Stager.Staged is { } staged && staged.Id == memory.LastStagedId)
        {
            _ownImage = new OwnStagedImage(staged, releasePath: null);
        }
    }

    private string LastOutcome(AgentMemory memory)
    {
        if (_failedDownload != "")
        {
            return _failedDownload;
        }

        return _ownImage == null
            ? memory.LastOutcome
            : DeviceReport.Outcome(DeviceReport.Staged, _ownImage.Name.Version, Reason.None);
    }

    private bool Poll(string report, FirmwareVersion? suspect, Cancellation cancellation)
    {
        try
        {
            return _source.Poll(report, cancellation);
        }
        catch (UpdateException failure)
        {
            if (suspect != null && failure is not CancelledException)
            {
                ManagerNote.Append(_context.Journal, ManagerNote.ServerWasDown);
            }

            throw;
        }
    }

    private Offer? Decide(AgentMemory memory, Cancellation cancellation)
    {
        // The next release would overwrite an installer that has put its work off.
        _context.WaitsForInstaller =
            memory.HasSameBootloader && ChannelFile.Names(_source.Content.Installers, _context.RunningVersion);
        if (_context.HasUnfinishedWork)
        {
            SetVerdict("an update is waiting: " + ManagerContext.SupplyWait, VerdictKind.Provisional);
            return null;
        }

        if (IsOlderCopy())
        {
            SetVerdict(
                $"ignoring an older copy of the channel file: its serial is below {_logbook.Serial}. "
                + "To believe it at once, set the channel again",
                VerdictKind.Provisional);
            return null;
        }

        var releases = new ReleasePicker(_context, _source, memory, _identity);
        DropOwnImageIfStopped(releases, cancellation);
        ImageHeader? staged = _context.Stager.Staged;
        if (_ownImage != null && !_ownImage.Is(staged))
        {
            _ownImage = null;
            _verdictKind = VerdictKind.Provisional;
        }

        if (IsStagedByHand(staged))
        {
            string advice = "Use 'update apply' or 'update cancel' first";
            SetVerdict($"{ImageName.Of(staged!)} was staged by hand. {advice}", VerdictKind.Provisional);
            return null;
        }

        return _verdictKind == VerdictKind.Settled ? null : Pick(releases, memory, cancellation);
    }

    private bool IsOlderCopy()
    {
        uint channel = Logbook.Checksum(_source.Url.Shown);
        uint serial = (uint)_source.Content.Serial;
        if (channel == _logbook.Channel && serial < _logbook.Serial)
        {
            long now = _context.Hardware.Clock.Milliseconds;
            if (now >= _nextDoubt)
            {
                _nextDoubt = now + MillisecondsBetweenDoubts;
                _logbook.CountDoubt();
            }

            if (_logbook.Doubts <= MostDoubts)
            {
                return true;
            }
        }

        _logbook.NoteSerial(channel, serial);
        return false;
    }

    /// <summary>
    /// A release may be paused or withdrawn while the application or the supply holds the install back.
    /// </summary>
    private void DropOwnImageIfStopped(ReleasePicker releases, Cancellation cancellation)
    {
        if (_ownImage == null || !_ownImage.Is(_context.Stager.Staged))
        {
            return;
        }

        foreach (Release release in _source.Content.Releases)
        {
            if (_ownImage.CameFrom(release) && releases.IsOffered(release))
            {
                return;
            }
        }

        _context.Stager.Cancel(cancellation);
        _context.Log($"channel: {_ownImage.Name} is no longer offered, and is dropped");
    }

    private Offer? Pick(ReleasePicker releases, AgentMemory memory, Cancellation cancellation)
    {
        try
        {
            Offer? whole = releases.Pick(cancellation);
            if (whole == null)
            {
                SetVerdict(releases.Verdict, VerdictKind.Settled);
                return null;
            }

            return TakeOrHoldBack(whole, memory, cancellation);
        }
        catch (UpdateException failure)
        {
            if (releases.Tried != null)
            {
                NoteFailedDownload(releases.Tried.Version, failure);
            }

            throw;
        }
    }

    private Offer? TakeOrHoldBack(Offer offer, AgentMemory memory, Cancellation cancellation)
    {
        AgentSettings settings = memory.Settings;
        if (_ownImage != null && _ownImage.InstallsSameAs(offer.Header))
        {
            string awaited = _context.WaitsForSupply ? "a good supply" : "the application to allow a reboot";
            SetVerdict($"{_ownImage.Name} is staged, and waits for {awaited}", VerdictKind.Settled);
        }
        else if (!_budget.AllowsNow(settings))
        {
            SetVerdict(
                $"holding back {offer.Name} after {_budget.Used(settings)} whole downloads. "
                + "Check the server's copy and publish again",
                _budget.IsSpent(settings) ? VerdictKind.Settled : VerdictKind.Provisional);
        }
        else
        {
            return _deltas.Shrink(offer, memory, cancellation);
        }

        offer.Dispose();
        return null;
    }

    private void SetVerdict(string verdict, VerdictKind kind)
    {
        Verdict = verdict;
        _verdictKind = kind;
    }
}
