namespace Hn70ap.Board.Mcu;

/// <summary>
/// One source of an interrupt. It is a level: the interrupt comes again while the source holds it up.
/// </summary>
internal sealed class InterruptLine(Nvic nvic, int exception)
{
    private bool _raised;

    /// <summary>Raising the line now would be news to the processor.</summary>
    public bool Awaited => nvic.IsAwaited(exception);

    public void Set(bool raised)
    {
        if (raised != _raised)
        {
            _raised = raised;
            nvic.ChangeLevel(exception, raised);
        }
    }
}

/// <summary>Which exceptions are enabled, pending and active, and how urgent each is (PM0214 4.3).</summary>
/// <remarks>Exceptions go by their place in the vector table, so interrupt n is exception 16 + n.</remarks>
internal sealed class Nvic(Circuit circuit) : Peripheral(circuit, "NVIC", Layout)
{
    public const int Nmi = 2;
    public const int HardFault = 3;
    public const int MemManage = 4;
    public const int BusFault = 5;
    public const int UsageFault = 6;
    public const int SvCall = 11;
    public const int PendSv = 14;
    public const int SysTick = 15;
    public const int FirstInterrupt = 16;

    /// <summary>The priority of thread mode, below that of every exception.</summary>
    public const int NoPriority = 256;

    /// <summary>The STM32F4 keeps the upper four bits of each priority.</summary>
    public const uint PriorityBits = 0xF0F0F0F0;

    public const uint SoftwareTrigger = 0xF00;

    private const int Count = FirstInterrupt + 91;
    private const uint SetEnable = 0x100;
    private const uint ClearEnable = 0x180;
    private const uint SetPendingBits = 0x200;
    private const uint ClearPendingBits = 0x280;
    private const uint ActiveBits = 0x300;
    private const uint Priorities = 0x400;

    private static readonly UInt128 SystemExceptions = 0xFFFF;
    private static readonly UInt128 Interrupts = (UInt128.One << Count) - 1 - SystemExceptions;

    private static readonly Register[] Layout =
    [
        .. Bank(SetEnable, "ISER", 8), .. Bank(ClearEnable, "ICER", 8), .. Bank(SetPendingBits, "ISPR", 8),
        .. Bank(ClearPendingBits, "ICPR", 8), .. Bank(ActiveBits, "IABR", 8), .. Bank(Priorities, "IPR", 60),
        new(SoftwareTrigger, "STIR"),
    ];

    private readonly int[] _priorities = new int[Count];
    private readonly int[] _raisedLines = new int[Count];
    private UInt128 _enabled;
    private UInt128 _pending;
    private UInt128 _active;
    private int _groupMask;

    /// <summary>Raised when an exception may have become due.</summary>
    public event Action? Changed;

    /// <summary>The exception whose handler is running, or 0.</summary>
    public int Current { get; set; }

    /// <summary>Counts the times that an enabled exception has become pending.</summary>
    public long Arrivals { get; private set; }

    public bool AnyInterruptEnabled => _enabled != SystemExceptions;

    public bool AnyPending => (_pending & _enabled) != 0;

    public bool AnyInterruptPending => (_pending & Interrupts) != 0;

    /// <summary>The enabled, pending exception that is to be taken first, or 0.</summary>
    public int MostUrgentPending => MostUrgent(_pending & _enabled);

    public int PendingPriority => GroupPriority(MostUrgentPending);

    public int ActivePriority => GroupPriority(MostUrgent(_active));

    public int ActiveCount => (int)UInt128.PopCount(_active);

    public static bool IsFault(int exception) => exception is >= HardFault and <= UsageFault;

    public static string NameOf(int exception) => exception switch
    {
        Nmi => "NMI",
        HardFault => nameof(HardFault),
        MemManage => nameof(MemManage),
        BusFault => nameof(BusFault),
        UsageFault => nameof(UsageFault),
        SvCall => "SVCall",
        PendSv => "PendSV",
        SysTick => nameof(SysTick),
        _ => $"interrupt {exception - FirstInterrupt}",
    };

    public InterruptLine Line(int interrupt) => new(this, FirstInterrupt + interrupt);

    public bool IsPending(int exception) => (_pending & Bit(exception)) != 0;

    public bool IsActive(int exception) => (_active & Bit(exception)) != 0;

    public bool IsAwaited(int exception) => (_enabled & ~_pending & Bit(exception)) != 0;

    /// <summary>The part of the priority that decides on preemption. Lower is more urgent.</summary>
    public int GroupPriority(int exception) =>
        exception > HardFault ? _priorities[exception] & _groupMask : _priorities[exception];

    public int PriorityOfBasepri(int basepri) => (basepri & 0xF0) == 0 ? NoPriority : basepri & _groupMask;

    /// <summary>Takes AIRCR.PRIGROUP.</summary>
    public void SetGrouping(int grouping)
    {
        _groupMask = 0xF0 & (0xFE << grouping);
        Changed?.Invoke();
    }

    /// <summary>Takes a register that holds the priorities of four exceptions.</summary>
    public void SetPriorities(int first, uint priorities)
    {
        for (int i = 0; i < 4 && first + i < Count; i++)
        {
            _priorities[first + i] = (byte)(priorities >> (8 * i));
        }

        Changed?.Invoke();
    }

    public void SetPending(int exception) => SetPending(Bit(exception));

    public void ClearPending(int exception) => _pending &= ~Bit(exception);

    public void Activate(int exception)
    {
        _pending &= ~Bit(exception);
        _active |= Bit(exception);
        Current = exception;
    }

    public void Deactivate(int exception)
    {
        _active &= ~Bit(exception);
        PendIfRaised(exception);
    }

    public void ChangeLevel(int exception, bool raised)
    {
        _raisedLines[exception] += raised ? 1 : -1;
        if (raised && _raisedLines[exception] == 1)
        {
            SetPending(exception);
        }
    }

    public override void Reset()
    {
        base.Reset();
        _enabled = SystemExceptions;
        _pending = 0;
        _active = 0;
        Current = 0;
        Array.Clear(_priorities);
        _priorities[0] = NoPriority;
        _priorities[Nmi] = -2;
        _priorities[HardFault] = -1;
        SetGrouping(0);
    }

    public override uint Read(uint offset) => offset switch
    {
        < SetPendingBits => Word(_enabled, offset),
        < ActiveBits => Word(_pending, offset),
        < Priorities => Word(_active, offset),
        _ => this[offset],
    };

    public override Wait WaitShownBy(uint offset) =>
        offset is >= SetPendingBits and < ActiveBits ? Wait.Possibly : Wait.None;

    public override void Write(uint offset, uint value)
    {
        switch (offset)
        {
            case < ClearEnable:
                _enabled |= Bits(value, offset);
                Changed?.Invoke();
                break;
            case < SetPendingBits:
                _enabled &= ~Bits(value, offset);
                break;
            case < ClearPendingBits:
                SetPending(Bits(value, offset));
                break;
            case < ActiveBits:
                ClearPending(Bits(value, offset));
                break;
            case SoftwareTrigger when (value & 0x1FF) < Count - FirstInterrupt:
                SetPending(FirstInterrupt + (int)(value & 0x1FF));
                break;
            case >= Priorities and < Priorities + Count - FirstInterrupt:
                this[offset] = value & PriorityBits;
                SetPriorities(FirstInterrupt + (int)(offset - Priorities), this[offset]);
                break;
        }
    }

    public override IEnumerable<string> Leftovers() => base.Leftovers().Concat(
        from exception in Enumerable.Range(Nmi, Count - Nmi)
        where (((_enabled & Interrupts) | _pending | _active) & Bit(exception)) != 0
        select $"NVIC: {NameOf(exception)} is enabled, pending or active");

    private static UInt128 Bit(int exception) => UInt128.One << exception;

    // Each bank of registers is 0x80 bytes long, and only its first three words have interrupts behind them.
    private static UInt128 Bits(uint word, uint offset) =>
        offset % 0x80 < 12 ? ((UInt128)word << (FirstInterrupt + 8 * (int)(offset % 0x80))) & Interrupts : 0;

    private static uint Word(UInt128 bits, uint offset) =>
        offset % 0x80 < 12 ? (uint)(bits >> (FirstInterrupt + 8 * (int)(offset % 0x80))) : 0;

    private int MostUrgent(UInt128 exceptions)
    {
        int best = 0;
        for (; exceptions != 0; exceptions &= exceptions - 1)
        {
            int exception = (int)UInt128.TrailingZeroCount(exceptions);
            if (_priorities[exception] < _priorities[best])
            {
                best = exception;
            }
        }

        return best;
    }

    private void SetPending(UInt128 exceptions)
    {
        bool arrives = (exceptions & ~_pending & _enabled) != 0;
        _pending |= exceptions;
        if (arrives)
        {
            Arrivals++;
            Changed?.Invoke();
        }
    }

    private void ClearPending(UInt128 exceptions)
    {
        for (exceptions &= _pending; exceptions != 0; exceptions &= exceptions - 1)
        {
            int exception = (int)UInt128.TrailingZeroCount(exceptions);
            ClearPending(exception);
            PendIfRaised(exception);
        }
    }

    private void PendIfRaised(int exception)
    {
        if (_raisedLines[exception] > 0 && !IsActive(exception))
        {
            SetPending(exception);
        }
    }
}
