using Hn70ap.Board.Core;
using Hn70ap.Board.Flash;
using Hn70ap.Board.Mcu;

namespace Hn70ap.Board;

/// <summary>
/// The board's hardware, running whatever ARM code its flash holds. It moves only inside a call, in modelled time, and
/// does the same thing every time. It starts powered, just out of reset. One thread at a time may use it.
/// </summary>
public sealed class Machine : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(10);

    private readonly Executor executor;
    private readonly QuietWatch quiet;
    private long resetAt;

    public Machine(BoardMemory memory, Conditions? conditions = null)
    {
        Circuit = new Circuit(memory, conditions ?? new Conditions());
        Serial = new SerialLine(Circuit);
        SpiFlash = new Sst26(Circuit);
        Mcu = new Stm32(Circuit, SpiFlash, Serial);
        executor = new Executor(Circuit, Mcu, SpiFlash);
        quiet = new QuietWatch(Circuit, Mcu, Serial, executor);
        PowerOn();
    }

    public BoardMemory Memory => Circuit.Memory;

    public Conditions Conditions => Circuit.Conditions;

    public SerialLine Serial { get; }

    /// <summary>Modelled time since the machine was made.</summary>
    public TimeSpan Time => Picoseconds.ToSpan(Circuit.Now);

    public Activity Activity => Circuit.Powered ? executor.Activity : Activity.Off;

    /// <summary>The jump to the application, if there has been one since the last reset.</summary>
    public Handover? Handover { get; private set; }

    public bool WatchdogRunning => Mcu.Watchdog.Running;

    public Leds Leds => Mcu.Wiring.Leds;

    /// <summary>Every LED that has been on since the last reset.</summary>
    public Leds LedsEverLit => Mcu.Wiring.LedsEverLit;

    /// <summary>Each thing that real hardware would not have taken, or that is not modelled, once.</summary>
    public List<string> Violations => Circuit.Violations;

    public List<FlashOperation> Operations => Circuit.Operations;

    public List<ResetCause> Resets { get; } = [];

    internal Circuit Circuit { get; }

    internal Stm32 Mcu { get; }

    internal Sst26 SpiFlash { get; }

    /// <summary>The modelled time spent waiting for a timer or for input.</summary>
    internal TimeSpan IdleTime => Picoseconds.ToSpan(executor.Skipper.IdleTime);

    /// <summary>Switches on, after cutting the power if it was on.</summary>
    public void PowerOn()
    {
        if (Circuit.Powered)
        {
            CutPower();
        }

        Circuit.Chance.NextBytes(Mcu.Sram);
        Circuit.Chance.NextBytes(Mcu.Ccm);
        SpiFlash.PowerUp();
        Restart(ResetCause.PowerOn);
    }

    /// <summary>Tears whatever the flash chips are doing.</summary>
    public void CutPower() => Circuit.CutPower();

    /// <summary>Lets this many more flash operations begin, and cuts the power inside the next.</summary>
    /// <param name="seed">Chooses the bits that the torn operation leaves.</param>
    public void CutPowerInside(int operation, int seed) => (Circuit.OperationsBeforeCut, Circuit.Chance) = (operation, new Random(seed));

    /// <summary>Pulls the reset pin. The SPI flash does not notice.</summary>
    public void Reset() => Restart(ResetCause.Pin);

    /// <summary>Runs until one of the given things happens, the power is lost or the time is up (ten modelled minutes unless given).</summary>
    public Halt Run(Halt until, TimeSpan? limit = null)
    {
        long deadline = Circuit.Now + Picoseconds.From(limit ?? Patience);
        while (Circuit.Powered)
        {
            if (until.HasFlag(Halt.Output) && Serial.Available > 0)
            {
                return Halt.Output;
            }

            if (Circuit.Now >= deadline)
            {
                return Halt.TimeUp;
            }

            if ((Step(deadline, until) & until) is var halt and not Halt.TimeUp)
            {
                return halt;
            }
        }

        return Halt.PowerLost;
    }

    /// <summary>Runs, through any resets, until the firmware idles for good or the bootloader waits for the host.</summary>
    public Halt Settle(TimeSpan? limit = null)
    {
        TimeSpan end = Time + (limit ?? Patience);
        Halt halt;
        do
        {
            halt = Run(Halt.Idle | Halt.Waiting, end - Time);
        }
        while (halt == Halt.Idle && WatchdogRunning && Activity is Activity.Spinning or Activity.Hung);
        return halt;
    }

    public void Dispose() => executor.Dispose();

    internal void Restart(ResetCause cause)
    {
        Mcu.Reset(cause);
        Circuit.Powered |= cause == ResetCause.PowerOn;
        executor.Reset();
        quiet.Restart();
        Resets.Add(cause);
        (Handover, resetAt, Mcu.Wiring.LedsEverLit) = (null, Circuit.Now, Leds.None);
    }

    private Halt Step(long deadline, Halt until)
    {
        bool wasRunning = executor.Activity == Activity.Running;
        if (wasRunning)
        {
            executor.Run(deadline, () => ShouldStop(until));
        }
        else
        {
            Rest(deadline);
        }

        return !Circuit.Powered ? Halt.PowerLost
            : TryReset() ? Halt.Reset
            : executor.InApplication && Handover is null ? HandOver()
            : wasRunning && TryIdle() ? Halt.Idle
            : TryWait(until) ? Halt.Waiting
            : Halt.TimeUp;
    }

    private bool ShouldStop(Halt until)
    {
        quiet.Update();
        return ((until & Halt.Output) != 0 && Serial.Available > 0) || ((until & Halt.Waiting) != 0 && quiet.BootloaderWaits) || quiet.ApplicationSettled;
    }

    private void Rest(long deadline)
    {
        bool feeding = executor.Activity == Activity.Feeding;
        Circuit.Now = feeding ? deadline : Math.Max(Circuit.Now, Math.Min(deadline, Mcu.Watchdog.BitesAt));
        if (feeding)
        {
            Mcu.Watchdog.Feed();
        }

        Mcu.CatchUp();
    }

    private bool TryReset()
    {
        bool bitten = Circuit.Now >= Mcu.Watchdog.BitesAt;
        if (!bitten && !Mcu.System.ResetRequested)
        {
            return false;
        }

        // A stalled processor has run past the bite, and the operation that stalled it is still under way.
        Circuit.Now = Math.Min(Circuit.Now, Mcu.Watchdog.BitesAt);
        Restart(bitten ? ResetCause.Watchdog : ResetCause.Software);
        return true;
    }

    private Halt HandOver()
    {
        Processor core = executor.Processor;
        List<string> leftovers = [.. Mcu.Leftovers()];
        if (core.InterruptsMasked || (core[Unicorn.Basepri] | core[Unicorn.Control]) != 0)
        {
            leftovers.Add("PRIMASK, FAULTMASK, BASEPRI or CONTROL is set");
        }

        if (SpiFlash.ReadyAt > Circuit.Now)
        {
            leftovers.Add("the SPI flash is busy");
        }

        Handover = new Handover(Picoseconds.ToSpan(Circuit.Now - resetAt), core.Next, core[Unicorn.Sp], Mcu.System.VectorTable, WatchdogRunning, leftovers);
        quiet.Restart();
        return Halt.Jumped;
    }

    private bool TryIdle()
    {
        if (executor.Activity == Activity.Running && quiet.ApplicationSettled)
        {
            executor.Activity = quiet.KeepsFeeding ? Activity.Feeding : executor.Processor.InterruptsMasked ? Activity.Hung : Activity.Spinning;
        }

        while (executor.Activity != Activity.Running && Mcu.Uart.SentAt != Picoseconds.Never)
        {
            Circuit.Now = Math.Max(Circuit.Now, Mcu.Uart.SentAt);
            Mcu.CatchUp();
        }

        return executor.Activity != Activity.Running;
    }

    private bool TryWait(Halt until)
    {
        bool waits = until.HasFlag(Halt.Waiting) && quiet.BootloaderWaits;
        if (waits)
        {
            quiet.Restart();
        }

        return waits;
    }
}
