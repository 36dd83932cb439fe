using System.Collections.Concurrent;
using Hn70ap.Board.Live;
using Hn70ap.Link;
using Hn70ap.Manager;

namespace Hn70ap.Board;

/// <summary>
/// A board that runs by itself: a <see cref="Machine"/> until the application idles, then the real update manager on the
/// same flash chip and console. Work goes as fast as the host allows; waiting for input takes real time.
/// </summary>
public sealed class VirtualBoard : IDisposable
{
    private const int ResetsBeforeSlowingDown = 10;

    private static readonly TimeSpan Slice = TimeSpan.FromMilliseconds(20);

    private readonly Machine machine;
    private readonly ConsoleCable cable = new();
    private readonly ConcurrentQueue<Task> requests = new();
    private readonly ConcurrentQueue<string> violations = new();
    private readonly AutoResetEvent wake = new(false);
    private readonly byte[] buffer = new byte[4096];
    private volatile bool stopping;
    private int resetsInARow;

    public VirtualBoard(BoardMemory memory, Conditions? conditions = null)
    {
        machine = new Machine(memory, conditions);
        machine.Serial.Baud = null;
        machine.Circuit.KeepsLog = false;
        machine.Circuit.Reported += violations.Enqueue;
        machine.Circuit.Reported += text => Note?.Invoke(text);
        machine.Circuit.PowerFailed += () => wake.Set();
        DeviceId = Convert.ToHexStringLower(memory.DeviceId);
    }

    /// <summary>What the console cannot show: violations, watchdog resets, hangs. Raised on the board's threads.</summary>
    public event Action<string>? Note;

    public string DeviceId { get; init; }

    /// <summary>The manager's TLS. Without it, https addresses are refused.</summary>
    public ISecureNetwork? SecureNetwork { get; init; }

    /// <summary>The button is let go when the application starts.</summary>
    public Conditions Conditions => machine.Conditions;

    public IHostLine Line => cable;

    /// <summary>What the board has printed, read from <see cref="Line"/> or not: at least the last megabyte.</summary>
    public string Text => cable.Text;

    public IReadOnlyCollection<string> Violations => violations;

    public bool Powered => machine.Circuit.Powered;

    /// <summary>Ends when the board is disposed, or fails if its state cannot be written.</summary>
    public Task? Running { get; private set; }

    public void Start() => Running ??= Task.Factory.StartNew(Live, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    /// <summary>Waits for the next time that the board prints this, and returns all that it printed since the last wait.</summary>
    public string WaitFor(string text, TimeSpan? timeout = null) => cable.WaitFor(text, timeout ?? TimeSpan.FromMinutes(2));

    public void Reset() => Interrupt(machine.Reset);

    public void CutPower() => Interrupt(machine.CutPower);

    /// <inheritdoc cref="Machine.PowerOn"/>
    public void PowerOn() => Interrupt(machine.PowerOn);

    /// <summary>Lets this many more flash operations begin, the manager's too, and cuts the power inside the next.</summary>
    public void CutPowerInside(int operation, int seed) => machine.CutPowerInside(operation, seed);

    public void Dispose()
    {
        stopping = true;
        Wake();
        Task.WaitAny(Running ?? Task.CompletedTask);
        machine.Dispose();
    }

    private void Interrupt(Action action)
    {
        var request = new Task(action);
        requests.Enqueue(request);
        Start();
        Wake();
        Task.WhenAny(request, Running!).Unwrap().GetAwaiter().GetResult();
    }

    private void Wake()
    {
        wake.Set();
        cable.ToBoard.Wake();
    }

    private void Live()
    {
        while (!stopping)
        {
            if (requests.TryDequeue(out Task? request))
            {
                cable.ToBoard.Clear();
                request.RunSynchronously(TaskScheduler.Default);
            }
            else if (machine.Activity == Activity.Running || (machine.Activity == Activity.Hung && machine.WatchdogRunning))
            {
                Emulate();
            }
            else if (machine.Activity is Activity.Off or Activity.Hung || machine.Handover is null)
            {
                Note?.Invoke(Powered ? "the firmware hangs, and no watchdog is running" : "the power is off");
                Pause(Timeout.InfiniteTimeSpan, () => false);
            }
            else
            {
                RunManager();
            }
        }
    }

    private void Emulate()
    {
        TimeSpan idleBefore = machine.IdleTime;
        Halt halt = machine.Run(Halt.Jumped | Halt.Idle | Halt.Reset, Slice);
        while (machine.Serial.Read(buffer) is > 0 and int count)
        {
            cable.Emit(buffer.AsSpan(0, count));
        }

        machine.Serial.Forget();
        Conditions.ButtonHeld &= halt != Halt.Jumped;
        if (halt == Halt.Reset)
        {
            NoteReset();
        }
        else if (machine.Handover is null && machine.Mcu.Uart.Listening && machine.Serial.InFlight == 0)
        {
            // Input waits until somebody listens, so that a script need not time it.
            machine.Serial.Write(buffer.AsSpan(0, cable.ToBoard.Read(buffer, machine.IdleTime - idleBefore)));
        }
    }

    private void NoteReset()
    {
        if (machine.Resets[^1] == ResetCause.Watchdog)
        {
            Note?.Invoke("the watchdog reset the board");
        }

        machine.Resets.Clear();
        if (++resetsInARow > ResetsBeforeSlowingDown)
        {
            Pause(TimeSpan.FromSeconds(1), () => false);
        }
    }

    private void RunManager()
    {
        resetsInARow = 0;
        bool starving = machine.Activity == Activity.Spinning && machine.WatchdogRunning;
        TimeSpan life = starving ? Picoseconds.ToSpan(machine.Mcu.Watchdog.BitesAt - machine.Circuit.Now) : Timeout.InfiniteTimeSpan;
        bool bitten, rebooted;
        using (var manager = new ManagerRun(machine, cable, DeviceId, SecureNetwork, () => wake.Set()))
        {
            bitten = !Pause(life, () => manager.WantsReboot || !Powered);
            rebooted = manager.WantsReboot;
        }

        if (bitten || rebooted)
        {
            machine.Restart(bitten ? ResetCause.Watchdog : ResetCause.Software);
            NoteReset();
        }
    }

    /// <summary>False if the time ran out before a request came or the condition held.</summary>
    private bool Pause(TimeSpan time, Func<bool> condition)
    {
        while (!stopping && requests.IsEmpty && !condition())
        {
            if (!wake.WaitOne(time))
            {
                return false;
            }
        }

        return true;
    }
}
