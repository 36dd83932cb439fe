using System;
using System.Threading;
using Hn70ap.Manager.Http;

namespace Hn70ap.Manager.Agent;

/// <summary>Runs the checks of one channel, when they are due or asked for. Downloads always run on the background thread.</summary>
internal sealed class ChannelFollower
{
    private readonly ManagerContext _context;
    private readonly ChannelCheck _check;
    private readonly PollSchedule _schedule;
    private Offer? _offer;
    private Cancellation? _stop;
    private int _busy;
    private bool _abandoned;

    public ChannelFollower(ManagerContext context, DeviceIdentity identity, Url url)
    {
        _context = context;
        _check = new ChannelCheck(context, identity, url);
        _schedule = new PollSchedule(context.Hardware.Clock, identity.Seed);
    }

    private delegate void Step(Cancellation cancellation);

    public Url Url => _check.Source.Url;

    public string Status { get; private set; } = "none yet";

    public int SecondsToNextPoll => _offer != null || _schedule.IsDue ? 0 : _schedule.SecondsLeft;

    /// <summary>Ends a download that is under way, and lets none start.</summary>
    public void Abandon()
    {
        _abandoned = true;
        if (TryClaim())
        {
            _offer?.Dispose();
        }
    }

    /// <summary>Leaves a download for the next <see cref="Tick"/>.</summary>
    public void CheckNow(Cancellation cancellation)
    {
        while (_offer == null && !TryRun(Check, cancellation))
        {
            cancellation.Sleep(_context.Hardware.Clock, Cancellation.SliceMilliseconds);
        }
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

    private bool IsOver() => _abandoned || (_stop != null && _stop.IsRequested);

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
            return true;
        }
        catch (Exception failure)
        {
            Postpone(failure);
            throw;
        }
        finally
        {
            _busy = 0;
        }
    }

    private void Check(Cancellation cancellation)
    {
        if (_offer != null)
        {
            return;
        }

        if (_context.Journal.Read().State != UpdateState.Idle)
        {
            throw new UpdateException(new Refusal(Reason.TrialPending));
        }

        Offer? offer = _check.Find(cancellation);
        if (offer == null)
        {
            Status = _check.Verdict;
            _schedule.Rest(_check.Source.Content.PollSeconds);
            return;
        }

        // The download outlives a console command, and that command's cancellation.
        _check.Accept(offer, new Cancellation(IsOver));
        Status = $"downloading {offer.Name} in the background";
        _offer = offer;
    }

    private void CheckAndDownload(Cancellation cancellation)
    {
        Check(cancellation);
        if (_offer == null)
        {
            return;
        }

        try
        {
            _check.Stage(_offer);
            Status = $"staged {_offer.Name}";
            _context.Log("channel: " + Status);
            _schedule.Rest(_check.Source.Content.PollSeconds);
            _context.RequestReboot();
        }
        catch (UpdateException failure)
        {
            _context.Log($"channel: {_offer.Name} is not staged: {failure.Message}");
            throw;
        }
        finally
        {
            _offer = null;
        }
    }

    private void Postpone(Exception failure)
    {
        Status = failure.Message;
        int retryAfter = failure is HttpException answer ? answer.RetryAfterSeconds : 0;
        bool onTrial = failure is UpdateException { Refusal.Reason: Reason.TrialPending };
        if (failure is CancelledException)
        {
            _schedule.Rest(_check.Source.Content.PollSeconds);
        }
        else if (onTrial || (_check.Advanced && retryAfter == 0))
        {
            _schedule.Continue();
        }
        else
        {
            _schedule.BackOff(retryAfter);
        }
    }
}
