using Hn70ap.Board.Mcu;

namespace Hn70ap.Board.Core;

/// <summary>Notices a loop that will never do anything more: the same registers and memory on each turn.</summary>
internal sealed class LoopWatch(Stm32 mcu, Processor processor)
{
    private const int BlocksBetweenLooks = 2048;
    private const int LongestLook = 64;

    private readonly byte[] sram = new byte[mcu.Sram.Length];
    private readonly byte[] ccm = new byte[mcu.Ccm.Length];
    private int countdown = BlocksBetweenLooks;
    private uint start;
    private ulong state;
    private long accesses;
    private long feeds;
    private bool secondTurn;
    private bool unmasked;
    private bool slept;

    public void NoteSleep() => slept = true;

    public Activity Observe(uint address) => --countdown > 0 ? Activity.Running : Look(address);

    private Activity Look(uint address)
    {
        if (countdown == 0)
        {
            (start, state, accesses, feeds) = (address, processor.Fingerprint(), mcu.Accesses, mcu.Watchdog.Feeds);
            secondTurn = unmasked = slept = false;
            return Activity.Running;
        }

        unmasked |= secondTurn && !processor.InterruptsMasked;
        if (countdown < -LongestLook || mcu.Accesses != accesses || (address == start && processor.Fingerprint() != state))
        {
            countdown = BlocksBetweenLooks;
        }
        else if (address == start && secondTurn)
        {
            countdown = BlocksBetweenLooks;
            return mcu.Sram.AsSpan().SequenceEqual(sram) && mcu.Ccm.AsSpan().SequenceEqual(ccm) ? Verdict() : Activity.Running;
        }
        else if (address == start)
        {
            secondTurn = true;
            mcu.Sram.CopyTo(sram, 0);
            mcu.Ccm.CopyTo(ccm, 0);
        }

        return Activity.Running;
    }

    private Activity Verdict() =>
        mcu.Watchdog.Feeds != feeds ? Activity.Feeding : !unmasked ? Activity.Hung : slept ? Activity.Sleeping : Activity.Spinning;
}
