using System;

namespace Hn70ap.Manager;

/// <summary>
/// Confirms a trial once the application is healthy and, if it asks for that, has fetched its channel. The check and
/// the deadline run on two threads, because the runtime feeds the watchdog even while a C# thread hangs.
/// </summary>
internal sealed class TrialMonitor
{
    private const int RetryMilliseconds = 1000;

    private readonly ManagerContext _context;
    private readonly IClock _clock;
    private readonly Cancellation _stop;
    private string _lastComplaint = "";
    private bool _healthy;
    private bool _ended;

    public TrialMonitor(ManagerContext context, Cancellation stop)
    {
        _context = context;
        _clock = context.Hardware.Clock;
        _stop = stop;
    }

    /// <summary>What the trial still lacks. Firmware that is not healthy cannot be expected to poll.</summary>
    public Reason Lack => _healthy ? Reason.NoChannel : Reason.HealthDeadline;

    private bool IsProven => _healthy && _context.AwaitedChannel == null;

    public void AskUntilHealthy(Condition? healthCheck)
    {
        while (!_ended && !Passes(healthCheck))
        {
            _stop.Sleep(_clock, RetryMilliseconds);
        }

        _healthy = !_ended;
    }

    /// <summary>False if the deadline came first, and the board must reboot.</summary>
    public bool AwaitConfirmation(int deadlineSeconds)
    {
        long deadline = _clock.Milliseconds + (deadlineSeconds * 1000L);
        while (_clock.Milliseconds < deadline)
        {
            bool wasProven = IsProven;
            if (TryToEnd(pastDeadline: false))
            {
                _ended = true;
                return true;
            }

            // The journal is read once a second, and at once when the health check passes.
            long nextLook = _clock.Milliseconds + RetryMilliseconds;
            while (IsProven == wasProven && _clock.Milliseconds < nextLook && _clock.Milliseconds < deadline)
            {
                _stop.Sleep(_clock, Cancellation.SliceMilliseconds);
            }
        }

        bool endedInTime = TryToEnd(pastDeadline: true);
        _ended = true;
        return endedInTime;
    }

    private bool Passes(Condition? healthCheck)
    {
        try
        {
            return healthCheck == null || healthCheck();
        }
        catch (Exception failure)
        {
            _context.LastTrouble = failure.Message;
            Complain("the health check failed: " + failure.Message);
            return false;
        }
    }

    private void Complain(string complaint)
    {
        if (complaint != _lastComplaint)
        {
            _lastComplaint = complaint;
            _context.Log(complaint);
        }
    }

    private void RecordMissedDeadline()
    {
        Journal journal = _context.Journal;
        string? channelTrouble = _context.AwaitedChannel;
        TrialHistory.NoteText(journal, _healthy ? channelTrouble : _context.LastTrouble);

        // A health check that only waits for the network says nothing, and the poll knows what is wrong.
        TrialHistory.NoteText(journal, channelTrouble, TrialHistory.OnlyText);
        Trial.MissDeadline(journal, Lack, lacksChannel: channelTrouble != null);
    }

    /// <summary>True once the trial is over, here or from the console.</summary>
    private bool TryToEnd(bool pastDeadline)
    {
        try
        {
            if (_context.Journal.Read().State != UpdateState.OnTrial)
            {
                return true;
            }

            if (IsProven)
            {
                Trial.Confirm(_context.Journal);
                _context.AnnounceConfirmed();
                _context.Log($"confirmed {_context.RunningVersion}: the health check passed");
                return true;
            }

            if (pastDeadline)
            {
                RecordMissedDeadline();
            }
        }
        catch (Exception failure)
        {
            // Whatever went wrong, the deadline must still bring a reboot.
            Complain("the trial could not be recorded: " + failure.Message);
        }

        return false;
    }
}
