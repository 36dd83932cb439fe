namespace Hn70ap.Board.Mcu;

/// <summary>The core's own timer (PM0214 4.5).</summary>
internal sealed class SysTick(Circuit circuit, Rcc rcc, Nvic nvic) : TimedPeripheral(circuit, "SYST", Layout)
{
    private const uint Control = 0x10;
    private const uint Load = 0x14;
    private const uint Value = 0x18;

    // CSR.
    private const uint Enable = 1 << 0;
    private const uint Interrupt = 1 << 1;
    private const uint FromCore = 1 << 2;
    private const uint Wrapped = 1 << 16;

    private static readonly Register[] Layout =
        [new(Control, "CSR"), new(Load, "RVR"), new(Value, "CVR"), new(0x1C, "CALIB", 0x4000493E)];

    private long _countedAt;
    private long _tickLength = 1;

    public bool Interrupts => (this[Control] & (Enable | Interrupt)) == (Enable | Interrupt);

    public override long NextTick => Counting ? _countedAt + TicksToZero * _tickLength : Picoseconds.Never;

    public override long NextWakingTick => Interrupts && nvic.IsAwaited(Nvic.SysTick) ? NextTick : Picoseconds.Never;

    private bool Counting => Has(Control, Enable) && (this[Load] | this[Value]) != 0;

    private long TicksToZero => this[Value] == 0 ? this[Load] + 1 : this[Value];

    public override uint Read(uint offset)
    {
        Count();
        uint value = this[offset];
        if (offset == Control)
        {
            this[Control] &= ~Wrapped;
        }

        if (offset == Value)
        {
            Circuit.CounterReads++;
        }

        return value;
    }

    public override Wait WaitShownBy(uint offset) => offset is Control or Value ? Wait.Possibly : Wait.None;

    public override void Write(uint offset, uint value)
    {
        Count();
        switch (offset)
        {
            case Control:
                this[Control] = (this[Control] & Wrapped) | (value & (Enable | Interrupt | FromCore));
                break;
            case Load:
                Circuit.Require(value <= 0xFFFFFF, "SysTick: the reload value has more than 24 bits");
                this[Load] = value & 0xFFFFFF;
                break;
            case Value:
                this[Value] = 0;
                this[Control] &= ~Wrapped;
                break;
        }

        Count();
    }

    public override void CatchUp()
    {
        if (NextTick <= Circuit.Now)
        {
            Count();
        }
    }

    /// <summary>Counts the ticks so far at the old rate, and takes up the current one.</summary>
    public void Count()
    {
        long ticks = Counting ? (Circuit.Now - _countedAt) / _tickLength : 0;
        _countedAt = Counting ? _countedAt + ticks * _tickLength : Circuit.Now;
        _tickLength = rcc.Cycle * (Has(Control, FromCore) ? 1 : 8);
        if (ticks >= TicksToZero)
        {
            ticks = (ticks - TicksToZero) % (this[Load] + 1);
            this[Value] = 0;
            this[Control] |= Wrapped;
            if (Interrupts)
            {
                nvic.SetPending(Nvic.SysTick);
            }
        }

        if (ticks != 0)
        {
            this[Value] = (uint)(TicksToZero - ticks);
        }
    }

    // The architecture leaves the reload and current values unknown at reset.
    protected override uint ResetValue(Register register) =>
        register.Offset is Load or Value ? this[register.Offset] : register.AtReset;
}
