using Hn70ap.Board.Mcu;
using static Hn70ap.Board.Picoseconds;

namespace Hn70ap.Board.Core;

/// <summary>What makes a resting processor run again.</summary>
internal enum Waker
{
    /// <summary>It is in WFI, which an interrupt ends even if PRIMASK keeps it from being taken.</summary>
    UrgentInterrupt,

    /// <summary>It is in WFE.</summary>
    TakenInterrupt,

    /// <summary>It is in an idle loop, which any interrupt or DMA may end.</summary>
    AnyDisturbance,

    /// <summary>It has only been declared idle, and still has work to do.</summary>
    NextRun,
    Nothing,
}

/// <summary>Knows whether the processor runs or rests. While it rests, time jumps from one event to the next.</summary>
internal sealed class Idler(Circuit circuit, Stm32 mcu, ExceptionUnit exceptions)
{
    private Waker _waker;
    private long _disturbancesAtStart;

    public Activity Activity { get; private set; }

    /// <summary>When the processor was last asleep.</summary>
    public long SleptUntil { get; private set; }

    /// <summary>The time of rest with nothing under way: waiting for a timer or for input.</summary>
    public long IdleTime { get; private set; }

    /// <summary>The processor rests, and nothing is scheduled that could change that.</summary>
    public bool RestsForGood => Activity != Activity.Running && NextEvent == Never;

    private long NextEvent => _waker == Waker.Nothing ? mcu.Uart.SentAt : mcu.NextWake;

    private bool IsWoken => _waker switch
    {
        Waker.UrgentInterrupt => exceptions.EndsSleep,
        Waker.TakenInterrupt => exceptions.IsDue,
        Waker.AnyDisturbance => mcu.Disturbances != _disturbancesAtStart,
        _ => _waker == Waker.NextRun,
    };

    public void Reset() => Activity = Activity.Running;

    public void BeginRest(Activity activity, Waker waker)
    {
        _waker = waker;
        _disturbancesAtStart = mcu.Disturbances;
        Activity = waker != Waker.NextRun && IsWoken ? Activity.Running : activity;
    }

    /// <summary>
    /// Declares the firmware idle. Unless it uses interrupts, it is not executed again until a reset.
    /// </summary>
    public void DeclareIdle(Activity activity) =>
        BeginRest(activity, mcu.InterruptsEnabled && !exceptions.LockedUp ? Waker.NextRun : Waker.Nothing);

    /// <summary>Lets time pass until the next thing that could wake the processor.</summary>
    public void Rest(long deadline)
    {
        if (!IsWoken)
        {
            bool feeding = Activity == Activity.Feeding;
            long end = Math.Min(Math.Min(deadline, NextEvent), feeding ? Never : mcu.Watchdog.ExpiresAt);
            long rested = Math.Max(0, end - circuit.Now);
            if (mcu.NextCompletion == Never)
            {
                IdleTime += rested;
            }

            circuit.Now += rested;
            if (Activity == Activity.Sleeping)
            {
                SleptUntil = circuit.Now;
            }

            if (feeding)
            {
                mcu.Watchdog.Feed();
            }

            mcu.CatchUp();
        }

        if (IsWoken)
        {
            Activity = Activity.Running;
        }
    }
}
