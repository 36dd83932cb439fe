using System;
using System.Threading;
using Hn70ap.Manager.Http;

namespace Hn70ap.Manager.Agent;

/// <summary>
/// Runs the checks of one channel, when they are due or asked for. Downloads always run on the background thread.
/// </summary>
internal sealed class ChannelFollower
{
    // A single reset in mid-attempt is most likely a power cut.
    private const int ResetsBeforeHoldingOff = 2;

    private readonly ManagerContext _context;
    private readonly ChannelSource _source;
    private readonly ChannelCheck _check;
    private readonly OfferDownloader _downloader;
    private readonly PollSchedule _schedule;
    private readonly AttemptLog _attempts;
    private Offer? _offer;
    private Cancellation? _stop;
    private int _busy;
    private bool _isAbandoned;

    public ChannelFollower(
        ManagerContext context, DeviceIdentity identity, Url url, AttemptLog attempts, Logbook logbook)
    {
        _context = context;
        _attempts = attempts;
        _source = new ChannelSource(context.Hardware, url);
        var budget = new DownloadBudget(context, _source);
        var deltas = new DeltaPicker(context, _source, budget);
        _check = new ChannelCheck(context, identity, _source, budget, deltas, logbook);
        _downloader = new OfferDownloader(context, _check, budget, deltas);
        _schedule = new PollSchedule(context.Hardware.Clock, identity.Seed);
        ScheduleFirstPoll();
    }

    private delegate void Step(Cancellation cancellation);

    public Url Url => _source.Url;

    public string Status { get; private set; } = "none yet";

    /// <summary>The last check found an image to download. It stays true until the next check ends.</summary>
    public bool HasTakenOffer { get; private set; }

    public int SecondsToNextPoll => _offer != null || _schedule.IsDue ? 0 : _schedule.SecondsLeft;

    private bool TrialAwaitsChannel =>
        _context.AwaitedChannel != null && _context.Journal.Read().State == UpdateState.OnTrial;

    public void UseHeaders(PrivateHeaders headers) => _source.Headers = headers;

    /// <summary>Ends a download that is under way, and lets none start.</summary>
    public void Abandon()
    {
        _isAbandoned = true;
        if (TryClaim())
        {
            _offer?.Dispose();
        }
    }

    /// <summary>An application that checks at every start must not bring the reset loop back.</summary>
    public void ThrowIfHoldingOff()
    {
        if (_schedule.IsHoldingOff)
        {
            throw new UpdateException($"{Status}. The next is in {_schedule.SecondsLeft} s.");
        }
    }

    /// <summary>Returns the status. It leaves a download for the next <see cref="Tick"/>.</summary>
    public string CheckNow(Cancellation cancellation)
    {
        while (_offer == null && !TryRun(CheckOnRequest, cancellation))
        {
            if (_isAbandoned)
            {
                throw new CancelledException();
            }

            cancellation.Sleep(_context.Hardware.Clock, Cancellation.SliceMilliseconds);
        }

        return Status;
    }

    public void Tick(Cancellation stop)
    {
        _stop = stop;
        if (_offer == null && !_schedule.IsDue)
        {
            return;
        }

        try
        {
            TryRun(CheckAndDownload, new Cancellation(IsOver));
        }
        catch (UpdateException)
        {
            // It is in the status, and the next try is scheduled.
        }
    }

    private void ScheduleFirstPoll()
    {
        AgentMemory memory = AgentMemory.Read(_context.Journal);
        int resets = _attempts.TakeResets();
        if (TrialAwaitsChannel)
        {
            _schedule.PollNow();
        }
        else if (resets >= ResetsBeforeHoldingOff)
        {
            _schedule.HoldOff(resets - ResetsBeforeHoldingOff);
            Status = $"holding off: the board was reset during {resets} polls or downloads";
            _context.Log($"channel: {Status}. The next is in {_schedule.SecondsLeft} s.");
        }
        else if (memory.Suspect != null)
        {
            // A poll before the network is up would put the blame on the server.
            _schedule.BackOff(retryAfterSeconds: 0);
        }
        else if (memory.DeltaWasJustRefused)
        {
            _schedule.Continue();
        }
    }

    private bool IsOver() => _isAbandoned || (_stop != null && _stop.IsRequested);

    private bool TryClaim() => Interlocked.CompareExchange(ref _busy, 1, 0) == 0;

    private bool TryRun(Step step, Cancellation cancellation)
    {
        if (!TryClaim())
        {
            return false;
        }

        try
        {
            step(cancellation);
            _attempts.End(succeeded: _offer == null);
            return true;
        }
        catch (Exception failure)
        {
            Postpone(failure);
            _attempts.End(succeeded: false);
            throw;
        }
        finally
        {
            _busy = 0;
            if (_isAbandoned)
            {
                // The channel was changed meanwhile, and nobody else will let go of the partition.
                Abandon();
            }
        }
    }

    private void CheckOnRequest(Cancellation cancellation) => Check(wasAskedFor: true, cancellation);

    private void Check(bool wasAskedFor, Cancellation cancellation)
    {
        if (_offer != null)
        {
            return;
        }

        if (TrialAwaitsChannel)
        {
            Probe(cancellation);
        }

        if (_context.Journal.Read().State != UpdateState.Idle && !_context.AtStart.HasUnfinishedWork)
        {
            throw new UpdateException(new Refusal(Reason.TrialPending));
        }

        Offer? offer = FindAndAccept(wasAskedFor, cancellation);
        HasTakenOffer = offer != null;
        if (offer == null)
        {
            Status = _check.Verdict;
            _schedule.Rest(_source.Content.PollSeconds);
            _context.Outcomes.Add(new UpdateOutcome(OutcomeKind.NothingToDo, Status));
            return;
        }

        Status = $"downloading {offer.Name} in the background" + DescribeSaving(offer);
        _offer = offer;
    }

    private void Probe(Cancellation cancellation)
    {
        try
        {
            _attempts.BeginPoll();
            _check.Probe(cancellation);
            _context.AwaitedChannel = null;
        }
        catch (UpdateException failure)
        {
            _context.AwaitedChannel = failure.Message;
            throw;
        }
    }

    private static string DescribeSaving(Offer offer)
    {
        if (offer.Delta == null)
        {
            return "";
        }

        string how = offer.Delta.NeedsBase ? "as a delta of" : "compressed to";
        return $", {how} {offer.Header.StoredSize} bytes";
    }

    private Offer? FindAndAccept(bool wasAskedFor, Cancellation cancellation)
    {
        try
        {
            _attempts.BeginPoll();
            Offer? offer = _check.Find(wasAskedFor, cancellation);
            if (offer != null)
            {
                // The download outlives a console command, and that command's cancellation.
                _downloader.Accept(offer, new Cancellation(IsOver));
            }

            return offer;
        }
        catch (UpdateException failure)
        {
            OutcomeKind kind = failure is CancelledException ? OutcomeKind.Cancelled : OutcomeKind.CheckFailed;
            _context.Outcomes.Add(new UpdateOutcome(kind, failure.Message, null, failure.Refusal));
            throw;
        }
    }

    private void CheckAndDownload(Cancellation cancellation)
    {
        do
        {
            Check(wasAskedFor: false, cancellation);
        }
        while (_offer != null && !TryDownload(_offer));
    }

    /// <summary>Returns false if a larger image is to be tried in this one's place.</summary>
    private bool TryDownload(Offer offer)
    {
        try
        {
            _attempts.BeginDownload();
            if (!_downloader.TryStage(offer))
            {
                return false;
            }

            Status = $"staged {offer.Name}";
            _context.Log("channel: " + Status);
            _schedule.Rest(_source.Content.PollSeconds);
            _context.RequestReboot();
            return true;
        }
        catch (UpdateException failure)
        {
            _context.Log($"channel: {offer.Name} is not staged: {failure.Message}");
            throw;
        }
        finally
        {
            offer.Dispose();
            _offer = null;
        }
    }

    private void Postpone(Exception failure)
    {
        Status = failure.Message;
        int retryAfter = failure is HttpException answer ? answer.RetryAfterSeconds : 0;
        bool isOnTrial = failure is UpdateException known && ChannelCheck.ReasonOf(known) == Reason.TrialPending;
        bool isFailedProbe = failure.Message == _context.AwaitedChannel;
        if (failure is CancelledException)
        {
            _schedule.Rest(_source.Content.PollSeconds);
        }
        else if (isOnTrial || (retryAfter == 0 && (failure == _downloader.FailureWithProgress || isFailedProbe)))
        {
            _schedule.Continue();
        }
        else
        {
            _schedule.BackOff(retryAfter);
        }
    }
}
