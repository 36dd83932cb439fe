using Hn70ap.Board.Flash;
using Hn70ap.Board.Mcu;
using static Hn70ap.Board.Picoseconds;

namespace Hn70ap.Board.Core;

/// <summary>
/// Moves time ahead while firmware polls. A skip ends at the next thing that the firmware could notice, and the loop
/// then turns again, so it sees every SysTick wrap and gets to feed the watchdog if it would have.
/// </summary>
internal sealed class PollSkipper(Circuit circuit, Stm32 mcu, Sst26 chip, Processor processor)
{
    /// <summary>Stands for the SPI flash's status register, which has no address.</summary>
    public const uint SpiFlashStatus = 0;

    // More instructions than this between two polls are work, not waiting.
    private const int LongestTurn = 400;

    private readonly Dictionary<uint, Streak> streaks = [];
    private (long Since, long BitesAt) hungry;

    /// <summary>The end of the current run, which no skip passes.</summary>
    public long Deadline { get; set; }

    /// <summary>The time skipped with nothing under way: waiting for a timer or for input.</summary>
    public long IdleTime { get; private set; }

    public void Observe(uint register, Wait wait, long instructions)
    {
        if (!streaks.TryGetValue(register, out Streak? streak))
        {
            streaks[register] = streak = new Streak();
        }

        long completion = Math.Min(mcu.NextCompletion, circuit.Pending(chip.ReadyAt));
        long horizon = Math.Min(completion, mcu.System.NextEvent);
        bool sameTurn = instructions - streak.Instructions <= LongestTurn && horizon == streak.Horizon;

        // A register that says "not yet" proves a wait. Any other needs a loop that leaves the chip as it found it.
        // One that reads the time leaves scraps of it in the scratch registers.
        bool readsCounter = mcu.System.CounterReads != streak.CounterReads;
        ulong state = sameTurn && wait == Wait.Possibly ? processor.Fingerprint(withScratch: !readsCounter) + mcu.Commands : 0;
        streak.Turns = sameTurn && (state == streak.State || streak.Turns == 0) ? streak.Turns + 1 : 0;
        (streak.Instructions, streak.Horizon, streak.State, streak.CounterReads) = (instructions, horizon, state, mcu.System.CounterReads);
        if (streak.Turns >= 2 && !circuit.Conditions.RunEveryPoll)
        {
            Skip(readsCounter ? Math.Min(horizon, circuit.Now + Millisecond) : horizon, idle: completion == Never);
        }
    }

    private void Skip(long horizon, bool idle)
    {
        long skipped = Math.Max(0, Math.Min(Math.Min(horizon, Deadline), WatchdogLimit()) - circuit.Now);
        circuit.Now += skipped;
        IdleTime += idle ? skipped : 0;
        mcu.CatchUp();
    }

    // A loop may feed only every so many turns. So from half the period on it really runs, until it feeds or plainly never will.
    private long WatchdogLimit()
    {
        Watchdog watchdog = mcu.Watchdog;
        long halfway = watchdog.BitesAt - watchdog.Period / 2;
        if (circuit.Now < halfway)
        {
            return halfway;
        }

        if (hungry.BitesAt != watchdog.BitesAt)
        {
            hungry = (circuit.Now, watchdog.BitesAt);
        }

        return circuit.Now < hungry.Since + 10 * Millisecond ? circuit.Now : watchdog.BitesAt;
    }

    private sealed class Streak
    {
        public long Instructions { get; set; }

        public long Horizon { get; set; }

        public ulong State { get; set; }

        public long CounterReads { get; set; }

        public int Turns { get; set; }
    }
}
