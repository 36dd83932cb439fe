namespace Hn70ap.Board.Mcu;

/// <summary>SysTick, the NVIC and the system control block (PM0214 4.3 to 4.5). No interrupt is ever taken.</summary>
internal sealed class SystemControl(Circuit circuit, Rcc rcc) : Peripheral(circuit, "SCS", Layout())
{
    private const uint TickControl = 0x010, TickLoad = 0x014, TickValue = 0x018, Vtor = 0xD08, Aircr = 0xD0C, Icsr = 0xD04;
    private const uint SetEnable = 0x100, ClearEnable = 0x180, SetPending = 0x200, ClearPending = 0x280, Priorities = 0x400;
    private const uint TickEnable = 1 << 0, TickInterrupt = 1 << 1, TickFromCore = 1 << 2, Wrapped = 1 << 16, TickPending = 1 << 26;
    private const uint AircrKey = 0x05FA, SystemReset = 1 << 2;

    private long countedAt;
    private long tickLength = 1;

    public bool ResetRequested { get; private set; }

    public uint VectorTable => this[Vtor];

    /// <summary>Firmware that reads the counter can be waiting for any moment, not just for it to wrap.</summary>
    public long CounterReads { get; private set; }

    public override long NextEvent => Counting ? countedAt + TicksToZero * tickLength : Picoseconds.Never;

    private bool Counting => (this[TickControl] & TickEnable) != 0 && (this[TickLoad] | this[TickValue]) != 0;

    private long TicksToZero => this[TickValue] == 0 ? this[TickLoad] + 1 : this[TickValue];

    public override void Reset()
    {
        base.Reset();
        ResetRequested = false;
    }

    public override uint Read(uint offset)
    {
        CatchUp();
        uint value = this[IsClearRegister(offset) ? offset - 0x80 : offset];
        this[TickControl] &= offset == TickControl ? ~Wrapped : ~0u;
        CounterReads += offset == TickValue ? 1 : 0;
        return value;
    }

    public override Wait WaitShownBy(uint offset) => offset is TickControl or TickValue ? Wait.Possibly : Wait.None;

    public override void Write(uint offset, uint value)
    {
        CatchUp();
        switch (offset)
        {
            case TickControl:
                this[offset] = this[offset] & Wrapped | value & 7;
                break;
            case TickLoad:
                Circuit.Require(value <= 0xFFFFFF, "SysTick: the reload value has more than 24 bits");
                this[offset] = value & 0xFFFFFF;
                break;
            case TickValue:
                (this[TickValue], this[TickControl]) = (0, this[TickControl] & ~Wrapped);
                break;
            case Icsr:
                this[Icsr] = (this[Icsr] | value & 0x14000000) & ~((value & 0x0A000000) << 1);
                break;
            case Vtor:
                Circuit.Require(value % 512 == 0, "SCB: the vector table must be aligned to 512 bytes");
                this[offset] = value & 0x3FFFFF80;
                break;
            case Aircr when Circuit.Require(value >> 16 == AircrKey, "SCB: AIRCR was written without its key"):
                this[Aircr] = 0xFA050000 | value & 0x700;
                ResetRequested |= (value & SystemReset) != 0;
                break;
            case >= SetEnable and < Priorities:
                uint bits = offset & ~0x80u;
                this[bits] = IsClearRegister(offset) ? this[bits] & ~value : this[bits] | value;
                break;
            case not Aircr:
                this[offset] = value;
                break;
        }

        CatchUp();
    }

    /// <summary>Counts the ticks so far at the old rate, and takes up the current one.</summary>
    public void CatchUp()
    {
        long ticks = Counting ? (Circuit.Now - countedAt) / tickLength : 0;
        countedAt = Counting ? countedAt + ticks * tickLength : Circuit.Now;
        tickLength = rcc.Cycle * ((this[TickControl] & TickFromCore) != 0 ? 1 : 8);
        if (ticks >= TicksToZero)
        {
            ticks = (ticks - TicksToZero) % (this[TickLoad] + 1);
            this[TickValue] = 0;
            this[TickControl] |= Wrapped;
            this[Icsr] |= (this[TickControl] & TickInterrupt) != 0 ? TickPending : 0;
        }

        this[TickValue] = ticks == 0 ? this[TickValue] : (uint)(TicksToZero - ticks);
    }

    // The architecture leaves SysTick's reload and current values unknown at reset, and setting VTOR is the point of a handover.
    protected override uint ResetValue(Register register) => register.Offset is TickLoad or TickValue or Vtor ? this[register.Offset] : register.AtReset;

    private static bool IsClearRegister(uint offset) => (offset & ~0x7Fu) is ClearEnable or ClearPending;

    private static Register[] Layout() =>
    [
        new(TickControl, "SYST_CSR"), new(TickLoad, "SYST_RVR"), new(TickValue, "SYST_CVR"),
        .. Bank(SetEnable, "NVIC_ISER", 8), .. Bank(ClearEnable, "NVIC_ICER", 8), .. Bank(SetPending, "NVIC_ISPR", 8), .. Bank(ClearPending, "NVIC_ICPR", 8),
        .. Bank(Priorities, "NVIC_IPR", 23), .. Bank(0xD18, "SHPR", 3),
        new(0xD00, "CPUID", 0x410FC241), new(Icsr, "ICSR"), new(Vtor, "VTOR"), new(Aircr, "AIRCR", 0xFA050000),
        new(0xD10, "SCR"), new(0xD14, "CCR", 0x200), new(0xD24, "SHCSR"), new(0xD88, "CPACR"),
    ];

    private static IEnumerable<Register> Bank(uint offset, string name, int count) =>
        Enumerable.Range(0, count).Select(i => new Register(offset + 4 * (uint)i, $"{name}{i}"));
}
