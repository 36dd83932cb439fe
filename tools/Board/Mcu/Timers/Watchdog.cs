namespace Hn70ap.Board.Mcu;

/// <summary>The independent watchdog (RM0090 21). New settings take five of its cycles to reach the counter.</summary>
internal sealed class Watchdog(Circuit circuit, Rcc rcc)
    : TimedPeripheral(circuit, "IWDG", [new(Kr, "KR"), new(Pr, "PR"), new(Rlr, "RLR", FullCount), new(Sr, "SR")])
{
    private const uint Kr = 0x00;
    private const uint Pr = 0x04;
    private const uint Rlr = 0x08;
    private const uint Sr = 0x0C;
    private const uint UnlockKey = 0x5555;
    private const uint FeedKey = 0xAAAA;
    private const uint StartKey = 0xCCCC;
    private const uint FullCount = 0xFFF;

    private bool _unlocked;
    private uint _prescaler;
    private uint _reload;
    private long _updatedAt;

    public long ExpiresAt { get; private set; } = Picoseconds.Never;

    public bool Running => ExpiresAt != Picoseconds.Never;

    /// <summary>Counts the feed key, whether or not the watchdog runs.</summary>
    public long Feeds { get; private set; }

    public long FedAt { get; private set; }

    public long Period => (_reload + 1) * TickLength;

    public override long NextEvent => _updatedAt;

    private long ClockCycle => Picoseconds.Second / rcc.LsiHertz;

    private long TickLength => ClockCycle * (4 << (int)Math.Min(_prescaler, 6));

    public override void Reset()
    {
        base.Reset();
        _unlocked = false;
        _prescaler = 0;
        _reload = FullCount;
        _updatedAt = Picoseconds.Never;
        ExpiresAt = Picoseconds.Never;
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
        else if (offset != Sr && Circuit.Require(_unlocked, "IWDG: PR or RLR was written without the key"))
        {
            uint updating = offset == Pr ? 1u : 2u;
            value &= offset == Pr ? 7 : FullCount;
            Circuit.Require(
                !Has(Sr, updating) || value == this[offset], "IWDG: PR or RLR was changed during its update");
            this[offset] = value;
            this[Sr] |= updating;
        }

        if (this[Sr] != 0 && _updatedAt == Picoseconds.Never && (Running || rcc.LsiRequested))
        {
            _updatedAt = Circuit.Now + 5 * ClockCycle;
        }
    }

    public void Feed()
    {
        FedAt = Circuit.Now;
        if (Running)
        {
            ExpiresAt = Circuit.Now + Period;
        }
    }

    public override void CatchUp()
    {
        if (_updatedAt <= Circuit.Now && _updatedAt < ExpiresAt)
        {
            long oldTickLength = TickLength;
            _prescaler = this[Pr];
            _reload = this[Rlr];
            this[Sr] = 0;
            if (Running)
            {
                ExpiresAt = _updatedAt + (ExpiresAt - _updatedAt) / oldTickLength * TickLength;
            }

            _updatedAt = Picoseconds.Never;
        }
    }

    private void Key(uint key)
    {
        _unlocked = key == UnlockKey;
        if (key == StartKey && !Running)
        {
            ExpiresAt = Circuit.Now + (FullCount + 1) * TickLength;
            rcc.ForceLsiOn();
        }
        else if (key == FeedKey)
        {
            Feeds++;
            Feed();
        }
    }
}
