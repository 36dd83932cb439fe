using Hn70ap.Manager.Http;

namespace Hn70ap.Manager.Agent;

/// <summary>The steps of following one channel: finding an image to take, and staging it. One thread uses it at a time.</summary>
internal sealed class ChannelCheck
{
    // Whole downloads under one edition of the channel file. They bound every loop that no refusal ends, such as a damaged copy.
    private const int PromptDownloads = 3;
    private const int MostDownloads = 8;
    private const int MillisecondsBetweenLateDownloads = 24 * 3600 * 1000;

    private readonly ManagerContext _context;
    private readonly DeviceIdentity _identity;
    private readonly ReleasePicker _picker;
    private Offer? _staged;
    private bool _settled;
    private long _lastDownloadAt;
    private string _failedDownload = "";
    private uint _furthestId;
    private int _furthest;

    public ChannelCheck(ManagerContext context, DeviceIdentity identity, Url url)
    {
        _context = context;
        _identity = identity;
        Source = new ChannelSource(context.Hardware, url);
        _picker = new ReleasePicker(context, Source, identity.Place);
        _lastDownloadAt = context.Hardware.Clock.Milliseconds;
    }

    public ChannelSource Source { get; }

    /// <summary>Why the last <see cref="Find"/> found nothing to download.</summary>
    public string Verdict { get; private set; } = "";

    /// <summary>The last <see cref="Stage"/> lost its connection, but got further than any before.</summary>
    public bool Advanced { get; private set; }

    public Offer? Find(Cancellation cancellation)
    {
        Advanced = false;
        AgentMemory memory = AgentMemory.Update(_context);
        string outcome = _failedDownload != "" ? _failedDownload
            : _staged != null ? DeviceReport.Outcome(DeviceReport.Staged, _staged.Name.Version, Reason.None)
            : memory.LastOutcome;
        _settled &= !Source.Poll(DeviceReport.Format(_identity.Id, _context.RunningVersion, outcome), cancellation);
        _failedDownload = "";
        ImageHeader? staged = ReviewStaged(cancellation);
        if (staged != null && _staged == null)
        {
            _settled = false;
            Verdict = $"{ImageName.Of(staged)} was staged by hand. Use 'update apply' or 'update cancel' first";
        }
        else if (!_settled)
        {
            return Choose(memory.Settings, cancellation);
        }

        return null;
    }

    /// <summary>Claims the partition ahead of <see cref="Stage"/>, so that the very next console command sees the download and can end it.</summary>
    public void Accept(Offer offer, Cancellation cancellation)
    {
        try
        {
            offer.Transfer = _context.Stager.Open("channel", cancellation, resumable: true);
            if (_context.Stager.Staged is { } staged && !IsOurs(staged))
            {
                throw new UpdateException(new Refusal(Reason.Busy));
            }
        }
        catch
        {
            offer.Dispose();
            throw;
        }
    }

    public void Stage(Offer offer)
    {
        using Offer accepted = offer;
        Transfer transfer = accepted.Transfer!;
        try
        {
            offer.Download.Stage(transfer);
        }
        catch (UpdateException failure)
        {
            NoteFailure(offer.Name, failure, transfer.Position);
            throw;
        }

        _staged = offer;
        CountDownload();
    }

    private static Reason ReasonOf(UpdateException failure) => failure.Refusal == null ? Reason.None : failure.Refusal.Reason;

    private bool IsOurs(ImageHeader? header) => header != null && _staged != null && header.Id == _staged.Name.Id;

    /// <summary>Drops the agent's own image if its release was paused or withdrawn while the application held the reboot back.</summary>
    private ImageHeader? ReviewStaged(Cancellation cancellation)
    {
        ImageHeader? staged = _context.Stager.Staged;
        if (IsOurs(staged) && !_picker.StillOffers(_staged!.Path))
        {
            _context.Stager.Cancel(cancellation);
            _context.Log($"channel: {_staged.Name} is no longer offered, and is dropped");
            staged = null;
        }

        if (_staged != null && !IsOurs(staged))
        {
            _staged = null;
            _settled = false;
        }

        return staged;
    }

    private Offer? Choose(AgentSettings settings, Cancellation cancellation)
    {
        Offer? offer = Pick(settings, cancellation);
        int downloads = settings.DownloadsUnder(Source.Edition);
        bool rested = _context.Hardware.Clock.Milliseconds - _lastDownloadAt >= MillisecondsBetweenLateDownloads;
        bool held = downloads >= MostDownloads || (downloads >= PromptDownloads && !rested);
        bool waiting = offer != null && IsOurs(offer.Download.Header);
        if (offer != null && !waiting && !held)
        {
            return offer;
        }

        offer?.Dispose();
        _settled = offer == null || waiting || downloads >= MostDownloads;
        Verdict = offer == null ? _picker.Verdict
            : waiting ? $"{offer.Name} is staged, and waits for the application to allow a reboot"
            : $"holding back {offer.Name} after {downloads} whole downloads. Check the server's copy and publish again";
        return null;
    }

    private Offer? Pick(AgentSettings settings, Cancellation cancellation)
    {
        try
        {
            return _picker.Pick(settings, cancellation);
        }
        catch (UpdateException failure)
        {
            NoteFailedDownload(_picker.Tried!.Version, failure);
            throw;
        }
    }

    private void NoteFailure(ImageName image, UpdateException failure, int position)
    {
        Reason reason = ReasonOf(failure);
        if (reason is Reason.PayloadCrc or Reason.PayloadSha256 or Reason.FlashFailed)
        {
            CountDownload();
        }

        // Only whole sectors are kept for the next attempt.
        int kept = (position - ImageLayout.PayloadOffset) / Sst26.SectorSize;
        _furthest = image.Id == _furthestId ? _furthest : 0;
        _furthestId = image.Id;
        bool dropped = reason is Reason.None or Reason.EndedEarly;
        Advanced = dropped && kept > _furthest;
        _furthest = Advanced ? kept : _furthest;
        if (!Advanced && (dropped || reason == Reason.FlashFailed))
        {
            NoteFailedDownload(image.Version, failure);
        }
    }

    // The journal has the refusals; this is for the failures that it leaves out.
    private void NoteFailedDownload(FirmwareVersion version, UpdateException failure) =>
        _failedDownload = failure is CancelledException ? "" : DeviceReport.Outcome(DeviceReport.DownloadFailed, version, ReasonOf(failure));

    private void CountDownload()
    {
        _lastDownloadAt = _context.Hardware.Clock.Milliseconds;
        AgentMemory.Update(_context, settings => settings.CountDownload(Source.Edition));
    }
}
