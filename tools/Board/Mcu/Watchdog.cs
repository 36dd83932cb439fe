namespace Hn70ap.Board.Mcu;

/// <summary>The independent watchdog (RM0090 21). New settings take five of its clock cycles to reach the counter.</summary>
internal sealed class Watchdog(Circuit circuit, Rcc rcc) : Peripheral(circuit, "IWDG", [new(Kr, "KR"), new(Pr, "PR"), new(Rlr, "RLR", FullCount), new(Sr, "SR")])
{
    private const uint Kr = 0x00, Pr = 0x04, Rlr = 0x08, Sr = 0x0C;
    private const uint UnlockKey = 0x5555, FeedKey = 0xAAAA, StartKey = 0xCCCC, FullCount = 0xFFF;

    private bool unlocked;
    private uint prescaler;
    private uint reload;
    private long updatedAt;

    public long BitesAt { get; private set; } = Picoseconds.Never;

    public bool Running => BitesAt != Picoseconds.Never;

    /// <summary>Counts the feed key, whether or not the watchdog runs.</summary>
    public long Feeds { get; private set; }

    public long Period => (reload + 1) * Count;

    public override long NextEvent => updatedAt;

    private long ClockCycle => Picoseconds.Second / Circuit.Typical(32_000, 47_000);

    private long Count => ClockCycle * (4 << (int)Math.Min(prescaler, 6));

    public override void Reset()
    {
        base.Reset();
        (unlocked, prescaler, reload, updatedAt, BitesAt) = (false, 0, FullCount, Picoseconds.Never, Picoseconds.Never);
        if (Circuit.Memory.HardwareWatchdog)
        {
            Write(Kr, StartKey);
        }
    }

    public override Wait WaitShownBy(uint offset) => offset == Sr && this[Sr] != 0 ? Wait.Busy : Wait.None;

    public override void Write(uint offset, uint value)
    {
        if (offset == Kr)
        {
            Key(value & 0xFFFF);
        }
        else if (offset != Sr && Circuit.Require(unlocked, "IWDG: PR or RLR was written without the key"))
        {
            uint updating = offset == Pr ? 1u : 2u;
            value &= offset == Pr ? 7 : FullCount;
            Circuit.Require((this[Sr] & updating) == 0 || value == this[offset], "IWDG: PR or RLR was changed during its update");
            this[offset] = value;
            this[Sr] |= updating;
        }

        if (this[Sr] != 0 && updatedAt == Picoseconds.Never && (Running || rcc.LsiRequested))
        {
            updatedAt = Circuit.Now + 5 * ClockCycle;
        }
    }

    public void Feed() => BitesAt = Running ? Circuit.Now + Period : BitesAt;

    public void CatchUp()
    {
        if (updatedAt <= Circuit.Now && updatedAt < BitesAt)
        {
            long oldCount = Count;
            (prescaler, reload, this[Sr]) = (this[Pr], this[Rlr], 0);
            BitesAt = Running ? updatedAt + (BitesAt - updatedAt) / oldCount * Count : BitesAt;
            updatedAt = Picoseconds.Never;
        }
    }

    private void Key(uint key)
    {
        unlocked = key == UnlockKey;
        if (key == StartKey && !Running)
        {
            BitesAt = Circuit.Now + (FullCount + 1) * Count;
        }
        else if (key == FeedKey)
        {
            Feeds++;
            Feed();
        }
    }
}
