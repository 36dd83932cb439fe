using System.Collections.Concurrent;
using Hn70ap.Board.Live;
using Hn70ap.Link;
using Hn70ap.Manager;

namespace Hn70ap.Board;

/// <summary>
/// A <see cref="Machine"/> that runs by itself on a thread of its own. Once the application idles, the real update
/// manager takes over the flash chip and the console, unless <see cref="DesktopManager"/> is false. Work goes as fast
/// as the host allows; waiting for input takes real time.
/// </summary>
public sealed class VirtualBoard : IDisposable
{
    private const int ResetsBeforeSlowingDown = 10;

    private static readonly TimeSpan Slice = TimeSpan.FromMilliseconds(20);

    private readonly Machine _machine;
    private readonly Pacer _pacer;
    private readonly ConsoleCable _cable = new();
    private readonly ConcurrentQueue<Task> _requests = new();
    private readonly ConcurrentQueue<string> _violations = new();
    private readonly AutoResetEvent _wake = new(false);
    private readonly byte[] _buffer = new byte[4096];
    private volatile bool _stopping;

    // How the firmware was found to idle, once it has been.
    private Activity? _idleAs;
    private bool _wasListening;
    private int _resetsInARow;

    public VirtualBoard(BoardMemory memory, Conditions? conditions = null)
    {
        _machine = new Machine(memory, conditions);
        _machine.Serial.Baud = null;
        _machine.Circuit.KeepsLog = false;
        _machine.Circuit.Reported += _violations.Enqueue;
        _machine.Circuit.Reported += text => Note?.Invoke(text);
        _machine.Circuit.PowerFailed += () => Note?.Invoke("the power is off");
        _machine.Circuit.PowerFailed += () => _wake.Set();
        _pacer = new Pacer(_machine);
        DeviceId = Convert.ToHexStringLower(memory.DeviceId);
    }

    /// <summary>
    /// What the console cannot show: violations, power cuts, watchdog resets, hangs. Raised on the board's threads.
    /// </summary>
    public event Action<string>? Note;

    public string DeviceId { get; init; }

    /// <summary>The manager's TLS. Without it, https addresses are refused.</summary>
    public ISecureNetwork? SecureNetwork { get; init; }

    /// <summary>False leaves the firmware running for good.</summary>
    public bool DesktopManager { get; init; } = true;

    /// <summary>
    /// What the Ethernet cable is plugged into, if anything. The caller disposes it. The desktop manager uses it on a
    /// board with a W5500, and otherwise this machine's own network.
    /// </summary>
    public VirtualNetwork? Network
    {
        get => _machine.Network;
        init => _machine.Network = value;
    }

    /// <inheritdoc cref="Machine.Symbols"/>
    public FirmwareSymbols? Symbols
    {
        get => _machine.Symbols;
        init => _machine.Symbols = value;
    }

    /// <summary>The button is let go when the application starts.</summary>
    public Conditions Conditions => _machine.Conditions;

    public IHostLine Line => _cable;

    /// <summary>What the board has printed, read from <see cref="Line"/> or not: at least the last megabyte.</summary>
    public string Text => _cable.Text;

    public IReadOnlyCollection<string> Violations => _violations;

    public bool Powered => _machine.Circuit.Powered;

    /// <summary>Ends when the board is disposed, or fails if its state cannot be written.</summary>
    public Task? Running { get; private set; }

    /// <summary>Idle time always takes as long as on a real board.</summary>
    internal bool RealTime
    {
        get => _pacer.NeverSkips;
        set => _pacer.NeverSkips = value;
    }

    public void Start() => Running ??=
        Task.Factory.StartNew(Live, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    /// <summary>Waits until the board next prints this, and returns all that it printed since the last wait.</summary>
    public string WaitFor(string text, TimeSpan? timeout = null) =>
        _cable.WaitFor(text, timeout ?? TimeSpan.FromMinutes(2));

    public void Reset() => RunOnBoardThread(_machine.Reset);

    public void CutPower() => RunOnBoardThread(_machine.CutPower);

    /// <inheritdoc cref="Machine.PowerOn"/>
    public void PowerOn() => RunOnBoardThread(_machine.PowerOn);

    /// <summary>
    /// Lets this many more flash operations begin, the manager's too, and cuts the power inside the next.
    /// </summary>
    public void CutPowerInside(int operation, int seed) => _machine.CutPowerInside(operation, seed);

    public void Dispose()
    {
        _stopping = true;
        Wake();
        Task.WaitAny(Running ?? Task.CompletedTask);
        _machine.Dispose();
    }

    private void RunOnBoardThread(Action action)
    {
        var request = new Task(action);
        _requests.Enqueue(request);
        Start();
        Wake();
        Task.WhenAny(request, Running!).Unwrap().GetAwaiter().GetResult();
    }

    private void Wake()
    {
        _wake.Set();
        _cable.ToBoard.Wake();
    }

    private void Live()
    {
        while (!_stopping)
        {
            bool hangs = _idleAs == Activity.Hung || (_idleAs is not null && _machine.Handover is null);
            if (_requests.TryDequeue(out Task? request))
            {
                _cable.ToBoard.Clear();
                _idleAs = null;
                request.RunSynchronously(TaskScheduler.Default);
            }
            else if (!Powered)
            {
                WaitForRequest();
            }
            else if (_idleAs is null || (hangs && _machine.WatchdogRunning))
            {
                Emulate();
            }
            else if (hangs)
            {
                Note?.Invoke($"the firmware hangs, and no watchdog is running; it is at {_machine.Whereabouts}");
                WaitForRequest();
            }
            else
            {
                RunManager();
            }
        }
    }

    private void WaitForRequest() => Pause(Timeout.InfiniteTimeSpan, () => false);

    private void Emulate()
    {
        TimeSpan idleBefore = _machine.IdleTime;
        Halt halt = _machine.Run(Halt.Jumped | Halt.Reset | (DesktopManager ? Halt.Idle : Halt.TimeUp), Slice);
        ForwardOutput();
        Conditions.ButtonHeld &= halt != Halt.Jumped;
        if (halt == Halt.Idle || (_machine.Activity == Activity.Hung && _machine.CannotWake))
        {
            _idleAs = _machine.Activity;
        }

        if (halt == Halt.Reset)
        {
            NoteReset();
        }
        else if (!DesktopManager || _machine.Handover is null)
        {
            ForwardInput(_machine.IdleTime - idleBefore);
        }
    }

    private void ForwardOutput()
    {
        while (_machine.Serial.Read(_buffer) is > 0 and int count)
        {
            _cable.Emit(_buffer.AsSpan(0, count));
            _pacer.NoteConsoleUse();
        }

        _machine.Serial.Forget();
        _machine.WireProtocol?.Forget();
    }

    // Input waits until the firmware has been listening for a whole slice, so that a script need not time it.
    private void ForwardInput(TimeSpan idleTime)
    {
        bool listening = _machine.Mcu.Uart.Listening;
        bool ready = listening && _wasListening;
        if (listening && !_wasListening)
        {
            _pacer.NoteConsoleUse();
        }

        _wasListening = listening;
        if (!ready || _machine.Serial.InFlight > 0)
        {
            TimeSpan pause = _machine.Handover is null ? TimeSpan.Zero : _pacer.PauseAfter(idleTime);
            Pause(pause, () => false);
        }
        else if (_cable.ToBoard.Read(_buffer, _pacer.PauseAfter(idleTime)) is > 0 and int count)
        {
            _machine.Serial.Write(_buffer.AsSpan(0, count));
            _pacer.NoteConsoleUse();
            _resetsInARow = 0;
        }
    }

    private void NoteReset()
    {
        if (_machine.Resets[^1] == ResetCause.Watchdog)
        {
            Note?.Invoke("the watchdog reset the board");
        }

        _machine.Resets.Clear();
        _idleAs = null;
        _wasListening = false;
        _resetsInARow++;
        if (_resetsInARow > ResetsBeforeSlowingDown)
        {
            Pause(TimeSpan.FromSeconds(1), () => false);
        }
    }

    private void RunManager()
    {
        _resetsInARow = 0;
        Note?.Invoke("the firmware is idle, so the desktop manager takes over; with --manager none it would run on");
        TimeSpan untilExpiry = TimeUntilWatchdogExpires();
        bool expired;
        bool rebooted;
        using (new ConfirmationWatch(_machine.Memory, NoteConfirmation))
        using (var manager = new ManagerRun(_machine, _cable, DeviceId, SecureNetwork, () => _wake.Set()))
        {
            expired = !Pause(untilExpiry, () => manager.WantsReboot || !Powered);
            rebooted = manager.WantsReboot;
        }

        if (expired || rebooted)
        {
            _machine.Restart(expired ? ResetCause.Watchdog : ResetCause.Software);
            NoteReset();
        }
    }

    private void NoteConfirmation() => Note?.Invoke("the desktop manager confirmed the trial, not the firmware");

    /// <summary>The manager keeps the watchdog fed, except in place of firmware that only spins.</summary>
    private TimeSpan TimeUntilWatchdogExpires()
    {
        if (_machine.Activity != Activity.Spinning || !_machine.WatchdogRunning)
        {
            return Timeout.InfiniteTimeSpan;
        }

        // Firmware with interrupts has had most of the period to itself, and the user needs time to confirm it.
        if (_machine.Mcu.InterruptsEnabled)
        {
            _machine.Mcu.Watchdog.Feed();
        }

        return Picoseconds.ToSpan(Math.Max(0, _machine.Mcu.Watchdog.ExpiresAt - _machine.Circuit.Now));
    }

    /// <summary>False if the time ran out before a request came or the condition held.</summary>
    private bool Pause(TimeSpan time, Func<bool> condition)
    {
        while (!_stopping && _requests.IsEmpty && !condition())
        {
            if (!_wake.WaitOne(time))
            {
                return false;
            }
        }

        return true;
    }
}
