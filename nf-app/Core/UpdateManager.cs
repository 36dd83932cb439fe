using System;
using System.Collections;
using System.Threading;

namespace Hn70ap.Manager;

/// <summary>
/// The whole manager, to add to an application: the console, the fleet agent and the end of a trial.
/// Set the properties, then call <see cref="Start"/>. The callbacks run on the manager's own threads.
/// </summary>
public sealed class UpdateManager
{
    private const int TickMilliseconds = 250;
    private const int LongestBackOffMilliseconds = 60000;
    private const int HungCheckMilliseconds = 1000;

    private readonly Cancellation _stop = new();
    private readonly ArrayList _threads = new();
    private readonly ManagerContext _context;
    private ManagerConsole? _console;
    private Thread? _healthThread;
    private string _lastFailure = "";
    private int _started;
    private int _rebooting;

    public UpdateManager(Hardware hardware)
    {
        _context = new ManagerContext(hardware);
    }

    /// <summary>Asked once a second during a trial, until it holds. Without one, firmware that gets this far is healthy.</summary>
    public Condition? HealthCheck { get; set; }

    /// <summary>From <see cref="Start"/>. A trial that is not healthy by then is rebooted, and after three starts rolled back.</summary>
    public int HealthDeadlineSeconds { get; set; } = 120;

    public ProgressHandler? Progress { get; set; }

    /// <summary>Asked before the agent's reboot, until it holds. Console commands and a missed deadline do not ask.</summary>
    public Condition? MayReboot { get; set; }

    public void Start()
    {
        if (Interlocked.Exchange(ref _started, 1) != 0)
        {
            throw new InvalidOperationException("A manager starts once. Make a new one.");
        }

        IManagerService[] services = CreateServices(_context);
        _context.Stager.Progress = ReportProgress;
        if (_context.Hardware.Serial != null)
        {
            StartConsole(_context.Hardware.Serial, services);
        }

        Launch(() => Retry(WatchTrial));
        Launch(() => Repeat(() => Tick(services), TickMilliseconds));
    }

    /// <summary>Ends any transfer and waits for the manager's threads. The serial line and the flash stay open.</summary>
    public void Stop()
    {
        _stop.Request();
        object?[] threads;
        lock (_threads)
        {
            threads = _threads.ToArray();
        }

        foreach (Thread? thread in threads)
        {
            if (thread != null && thread != Thread.CurrentThread)
            {
                // A health check that hangs cannot be ended, but its thread touches nothing of ours.
                thread.Join(thread == _healthThread ? HungCheckMilliseconds : Timeout.Infinite);
            }
        }
    }

    private static IManagerService[] CreateServices(ManagerContext context) => new IManagerService[] { new Agent.UpdateAgent(context) };

    private void StartConsole(ISerialLine line, IManagerService[] services)
    {
        var console = new ManagerConsole(_context, line, _stop, Reboot);
        foreach (IManagerService service in services)
        {
            console.Add(service.Commands);
        }

        _console = console;
        _context.Logger = text => console.Log(text);
        console.Greet();
        Launch(() => Repeat(console.Poll, 0));
    }

    private Thread? Launch(ThreadStart work)
    {
        lock (_threads)
        {
            if (_stop.IsRequested)
            {
                return null;
            }

            var thread = new Thread(() => Attempt(work));
            _threads.Add(thread);
            thread.Start();
            return thread;
        }
    }

    // An exception that left a thread would end the application, or silently end its only way to be updated.
    private bool Attempt(ThreadStart work)
    {
        try
        {
            work();
            return true;
        }
        catch (Exception failure)
        {
            Report(failure);
            return false;
        }
    }

    private void Report(Exception failure)
    {
        try
        {
            if (failure.Message != _lastFailure)
            {
                _lastFailure = failure.Message;
                _context.Log("update manager: " + failure.Message);
            }
        }
        catch (Exception)
        {
            // The console itself has failed, and there is nowhere else to say so.
        }
    }

    private void Retry(ThreadStart work)
    {
        for (int backOff = TickMilliseconds; !Attempt(work); backOff = Bytes.Min(2 * backOff, LongestBackOffMilliseconds))
        {
            _stop.Sleep(_context.Hardware.Clock, backOff);
        }
    }

    private void Repeat(ThreadStart work, int pauseMilliseconds)
    {
        while (true)
        {
            Retry(work);
            _stop.Sleep(_context.Hardware.Clock, pauseMilliseconds);
        }
    }

    private void WatchTrial()
    {
        if (_context.Journal.Read().State != UpdateState.OnTrial)
        {
            return;
        }

        var monitor = new TrialMonitor(_context, _stop);
        _healthThread = Launch(() => monitor.AskUntilHealthy(HealthCheck));
        if (!monitor.AwaitConfirmation(HealthDeadlineSeconds))
        {
            Reboot("because " + Refusal.Describe(Reason.HealthDeadline));
        }
    }

    private void Tick(IManagerService[] services)
    {
        foreach (IManagerService service in services)
        {
            service.Tick(_stop);
        }

        ImageHeader? waiting = _context.AwaitingReboot();
        if (waiting != null && (MayReboot == null || MayReboot()))
        {
            Reboot($"to install {ImageName.Of(waiting)}");
        }
    }

    private void ReportProgress(int done, int total)
    {
        _console?.ShowProgress(done, total);
        if (Progress != null)
        {
            Attempt(() => Progress(done, total));
        }
    }

    private void Reboot(string why)
    {
        if (!_stop.IsRequested && Interlocked.Exchange(ref _rebooting, 1) == 0)
        {
            Attempt(() => _console?.Log("rebooting " + why, redrawPrompt: false));
            _stop.Request();
            _context.Hardware.Platform.Reboot();
        }
    }
}
