namespace Hn70ap.Board.Mcu;

/// <summary>The system control block, with the FPU's registers (PM0214 4.4 and 4.6).</summary>
internal sealed class SystemControl(Circuit circuit, Nvic nvic) : Peripheral(circuit, "SCB", Layout)
{
    private const uint Icsr = 0xD04;
    private const uint Vtor = 0xD08;
    private const uint Aircr = 0xD0C;
    private const uint Scr = 0xD10;
    private const uint Ccr = 0xD14;
    private const uint Shpr = 0xD18;
    private const uint Shcsr = 0xD24;
    private const uint Cfsr = 0xD28;
    private const uint Hfsr = 0xD2C;
    private const uint Dfsr = 0xD30;
    private const uint Mmfar = 0xD34;
    private const uint Bfar = 0xD38;
    private const uint Cpacr = 0xD88;
    private const uint Demcr = 0xDFC;
    private const uint Fpccr = 0xF34;
    private const uint Fpcar = 0xF38;
    private const uint Fpdscr = 0xF3C;

    // AIRCR.
    private const uint AircrKey = 0x05FA;
    private const uint SystemReset = 1 << 2;

    // ICSR.
    private const uint NmiSet = 1u << 31;
    private const uint PendSvSet = 1 << 28;
    private const uint SysTickSet = 1 << 26;
    private const uint InterruptPending = 1 << 22;
    private const uint ReturnsToBase = 1 << 11;

    // FPCCR.
    private const uint LazyActive = 1 << 0;
    private const uint LazyFromUser = 1 << 1;
    private const uint LazyFromThread = 1 << 3;
    private const uint LazyEnable = 1 << 30;
    private const uint AutomaticStacking = 1u << 31;

    private static readonly Register[] ReadOnly =
    [
        new(0x004, "ICTR", 2), new(0xD00, "CPUID", 0x410FC241), new(0xDF0, "DHCSR"),
        new(0xF40, "MVFR0", 0x10110021), new(0xF44, "MVFR1", 0x11000011),
    ];

    private static readonly Register[] Layout =
    [
        .. ReadOnly, new(0x008, "ACTLR"), new(Icsr, "ICSR"), new(Vtor, "VTOR"), new(Aircr, "AIRCR", 0xFA050000),
        new(Scr, "SCR"), new(Ccr, "CCR", 0x200), .. Bank(Shpr, "SHPR", 3), new(Shcsr, "SHCSR"), new(Cfsr, "CFSR"),
        new(Hfsr, "HFSR"), new(Dfsr, "DFSR"), new(Mmfar, "MMFAR"), new(Bfar, "BFAR"), new(0xD3C, "AFSR"),
        new(Cpacr, "CPACR"),
        new(Demcr, "DEMCR"), new(Fpccr, "FPCCR", AutomaticStacking | LazyEnable), new(Fpcar, "FPCAR"),
        new(Fpdscr, "FPDSCR"),
    ];

    // Where SHCSR shows that each system exception is active.
    private static readonly (int Exception, int Bit)[] ActiveFlags =
    [
        (Nvic.MemManage, 0), (Nvic.BusFault, 1), (Nvic.UsageFault, 3),
        (Nvic.SvCall, 7), (Nvic.PendSv, 10), (Nvic.SysTick, 11),
    ];

    public bool ResetRequested { get; private set; }

    public uint VectorTable => this[Vtor];

    public bool SleepsOnExit => Has(Scr, 1 << 1);

    public bool SleepsDeeply => Has(Scr, 1 << 2);

    public bool SignalsPending => Has(Scr, 1 << 4);

    public bool MayReturnToThreadWhenNested => Has(Ccr, 1 << 0);

    public bool TrapsUnaligned => Has(Ccr, 1 << 3);

    public bool TrapsDivisionByZero => Has(Ccr, 1 << 4);

    public bool AlignsStack => Has(Ccr, 1 << 9);

    public bool TraceEnabled => Has(Demcr, 1 << 24);

    public bool StacksFloatingPoint => Has(Fpccr, AutomaticStacking);

    public bool StacksLazily => Has(Fpccr, LazyEnable);

    /// <summary>Where the next floating-point instruction must first save the FPU's registers, if it must.</summary>
    public uint? LazyFrame => Has(Fpccr, LazyActive) ? this[Fpcar] : null;

    /// <summary>A floating-point instruction might fault now, or has registers to save first.</summary>
    public bool FloatingPointNeedsCheck => !AllowsFloatingPoint(privileged: false) || Has(Fpccr, LazyActive);

    public bool AllowsFloatingPoint(bool privileged) => ((this[Cpacr] >> 20) & 3) switch
    {
        3 => true,
        1 => privileged,
        _ => false,
    };

    public bool IsOpenToUnprivileged(uint address) =>
        address == Stm32.SystemControlAddress + Nvic.SoftwareTrigger && Has(Ccr, 1 << 1);

    public bool HasHandlerEnabled(int fault) =>
        fault >= Nvic.MemManage && Has(Shcsr, 1u << (16 + fault - Nvic.MemManage));

    public void RecordFault(uint status, uint? address)
    {
        this[Cfsr] |= status;
        uint register = status <= 0xFF ? Mmfar : Bfar;
        this[register] = address ?? this[register];
    }

    public void RecordHardFault(bool isBreakpoint) => this[Hfsr] |= isBreakpoint ? 1u << 31 : 1u << 30;

    public void BeginLazyStacking(uint address, bool fromThread, bool privileged)
    {
        this[Fpcar] = address;
        this[Fpccr] = (this[Fpccr] & (AutomaticStacking | LazyEnable))
            | LazyActive | (fromThread ? LazyFromThread : 0) | (privileged ? 0 : LazyFromUser);
    }

    public void EndLazyStacking() => this[Fpccr] &= ~LazyActive;

    public override void Reset()
    {
        base.Reset();
        ResetRequested = false;
    }

    public override uint Read(uint offset) => offset switch
    {
        Icsr => InterruptState(),
        Shcsr => HandlerState(),
        _ => this[offset],
    };

    public override uint NeutralValue(uint offset) => offset is Cfsr or Hfsr or Dfsr ? 0 : this[offset];

    public override void Write(uint offset, uint value)
    {
        switch (offset)
        {
            case Icsr:
                ChangePending(Nvic.Nmi, value & NmiSet, 0);
                ChangePending(Nvic.PendSv, value & PendSvSet, value & (PendSvSet >> 1));
                ChangePending(Nvic.SysTick, value & SysTickSet, value & (SysTickSet >> 1));
                break;
            case Vtor:
                Circuit.Require(value % 512 == 0, "SCB: the vector table must be aligned to 512 bytes");
                this[Vtor] = value & 0x3FFFFF80;
                break;
            case Aircr:
                ControlReset(value);
                break;
            case >= Shpr and < Shcsr:
                this[offset] = value & Nvic.PriorityBits;
                nvic.SetPriorities(Nvic.MemManage + (int)(offset - Shpr), this[offset]);
                break;
            case Shcsr:
                this[Shcsr] = value & 0x70000;
                break;
            case Cfsr or Hfsr or Dfsr:
                this[offset] &= ~value;
                break;
            default:
                Circuit.Require(
                    offset != Fpdscr || value == 0, "FPU: another default than 0 in FPDSCR is not modelled");
                if (!Array.Exists(ReadOnly, register => register.Offset == offset))
                {
                    this[offset] = value;
                }

                break;
        }
    }

    // Setting VTOR is the point of a handover.
    protected override uint ResetValue(Register register) => register.Offset == Vtor ? this[Vtor] : register.AtReset;

    private uint InterruptState() =>
        (uint)(nvic.Current | (nvic.MostUrgentPending << 12))
        | (nvic.ActiveCount <= 1 ? ReturnsToBase : 0)
        | (nvic.AnyInterruptPending ? InterruptPending : 0)
        | (nvic.IsPending(Nvic.SysTick) ? SysTickSet : 0)
        | (nvic.IsPending(Nvic.PendSv) ? PendSvSet : 0)
        | (nvic.IsPending(Nvic.Nmi) ? NmiSet : 0);

    private uint HandlerState() => ActiveFlags
        .Where(flag => nvic.IsActive(flag.Exception))
        .Aggregate(this[Shcsr], (state, flag) => state | (1u << flag.Bit));

    private void ChangePending(int exception, uint set, uint clear)
    {
        if (set != 0)
        {
            nvic.SetPending(exception);
        }
        else if (clear != 0)
        {
            nvic.ClearPending(exception);
        }
    }

    private void ControlReset(uint value)
    {
        if (Circuit.Require(value >> 16 == AircrKey, "SCB: AIRCR was written without its key"))
        {
            this[Aircr] = 0xFA050000 | (value & 0x700);
            nvic.SetGrouping((int)((value >> 8) & 7));
            ResetRequested |= (value & SystemReset) != 0;
        }
    }
}
