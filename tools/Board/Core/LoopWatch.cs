using Hn70ap.Board.Mcu;

namespace Hn70ap.Board.Core;

/// <summary>
/// Notices an idle loop: one that comes back to the same block with the same registers and RAM, and has touched no
/// peripheral but the watchdog. Only an interrupt or DMA can get the processor out of such a loop.
/// </summary>
internal sealed class LoopWatch(Stm32 mcu, CoreRegisters registers, DataBus bus, ExceptionUnit exceptions)
{
    // Following a turn is costly. After an idle loop the next one is likely to come soon, so the pause between two
    // attempts starts short, and doubles each time that the firmware turns out to be working.
    private const int ShortestPause = 8;
    private const int LongestPause = 2048;

    private const int MostBlocksInTurn = 128;

    private int _pause = LongestPause;
    private int _blocksUntilAttempt = LongestPause;
    private Turn? _turn;
    private Turn? _atLastFault;

    /// <summary>When a handler was last found to return into the fault that it was called for.</summary>
    public long FaultRepeatedAt { get; private set; }

    public void Reset()
    {
        _atLastFault = null;
        PauseFor(LongestPause);
    }

    /// <summary>
    /// Called for each fault. True if nothing has changed since the last one, so that it will never end.
    /// </summary>
    public bool FaultRepeats(uint address, long now)
    {
        Turn state = BeginTurn(address);
        bool repeats = state == _atLastFault;
        _atLastFault = state;
        if (repeats)
        {
            FaultRepeatedAt = now;
        }

        return repeats;
    }

    /// <summary>
    /// An exception has been taken or has returned, so the blocks before it and after it are no loop.
    /// </summary>
    public void AbandonTurn() => PauseFor(_pause);

    public void NoteSleep() => _turn?.Slept = true;

    /// <summary>Called before each block. Anything but <see cref="Activity.Running"/> names the idle loop.</summary>
    public Activity Observe(uint address)
    {
        _blocksUntilAttempt--;
        return _blocksUntilAttempt > 0 ? Activity.Running : Follow(address);
    }

    private Activity Follow(uint address)
    {
        if (_turn is not Turn turn)
        {
            _turn = BeginTurn(address);
            return Activity.Running;
        }

        bool undisturbed = mcu.Disturbances == turn.Disturbances;
        turn.LetInterruptsIn = turn.LetInterruptsIn || !exceptions.ShutsOutInterrupts;
        turn.Blocks++;
        if (undisturbed && address != turn.Start && turn.Blocks < MostBlocksInTurn)
        {
            return Activity.Running;
        }

        bool repeats = undisturbed && address == turn.Start
            && bus.RamDigest == turn.Ram
            && registers.DigestAll() == turn.Registers;

        // One more than double, or the attempts could keep step with a long loop and always start at a bad place.
        PauseFor(repeats ? ShortestPause : Math.Min(2 * _pause + 1, LongestPause));
        return repeats ? Classify(turn) : Activity.Running;
    }

    private Turn BeginTurn(uint address) =>
        new(address, registers.DigestAll(), bus.RamDigest, mcu.Disturbances, mcu.Watchdog.Feeds);

    private Activity Classify(Turn turn)
    {
        if (mcu.Watchdog.Feeds != turn.Feeds)
        {
            return Activity.Feeding;
        }

        if (!turn.LetInterruptsIn)
        {
            return Activity.Hung;
        }

        return turn.Slept ? Activity.Sleeping : Activity.Spinning;
    }

    private void PauseFor(int blocks)
    {
        _pause = blocks;
        _blocksUntilAttempt = blocks;
        _turn = null;
    }

    /// <summary>The state in which one turn of a supposed loop began, and what has been seen since.</summary>
    private sealed record Turn(uint Start, ulong Registers, ulong Ram, long Disturbances, long Feeds)
    {
        public int Blocks { get; set; }

        public bool LetInterruptsIn { get; set; }

        public bool Slept { get; set; }
    }
}
