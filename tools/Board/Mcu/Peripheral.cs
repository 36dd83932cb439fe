namespace Hn70ap.Board.Mcu;

internal sealed record Register(uint Offset, string Name, uint AtReset = 0);

/// <summary>What firmware that keeps reading a register would be waiting for.</summary>
internal enum Wait
{
    None,

    /// <summary>The end of something that the hardware is doing.</summary>
    Busy,

    /// <summary>Time or input, if it is waiting at all.</summary>
    Possibly,
}

/// <summary>A block of 32-bit registers. One that is not listed is not modelled, and touching it is reported.</summary>
internal class Peripheral
{
    private readonly Register[] _registers;
    private readonly uint[] _values;

    public Peripheral(Circuit circuit, string name, Register[] registers)
    {
        Circuit = circuit;
        Name = name;
        _registers = registers;
        _values = new uint[registers.Max(register => register.Offset) / 4 + 1];
    }

    public string Name { get; }

    public IEnumerable<uint> Offsets => _registers.Select(register => register.Offset);

    /// <summary>When something that the peripheral is busy with ends.</summary>
    public virtual long NextEvent => Picoseconds.Never;

    protected Circuit Circuit { get; }

    public uint this[uint offset]
    {
        get => _values[offset / 4];
        protected set => _values[offset / 4] = value;
    }

    /// <summary>What a byte or halfword store writes to the rest of the register, so that it stays as it is.</summary>
    public virtual uint NeutralValue(uint offset) => this[offset];

    /// <summary>Drivers tidy up peripherals whose clock is off. Such a write is lost, which does no harm.</summary>
    public virtual bool WouldChangeNothing(uint offset, uint value) => value == 0 && this[offset] == 0;

    public virtual void Reset()
    {
        foreach (Register register in _registers)
        {
            this[register.Offset] = register.AtReset;
        }
    }

    public virtual uint Read(uint offset) => this[offset];

    public virtual void Write(uint offset, uint value) => this[offset] = value;

    public virtual Wait WaitShownBy(uint offset) => Wait.None;

    public virtual IEnumerable<string> Leftovers() => _registers
        .Where(register => this[register.Offset] != ResetValue(register))
        .Select(register =>
            $"{Name}_{register.Name} is 0x{this[register.Offset]:X8}, not 0x{ResetValue(register):X8}");

    /// <summary>Registers that lie one after another, numbered from 0.</summary>
    protected static IEnumerable<Register> Bank(uint offset, string name, int count) =>
        Enumerable.Range(0, count).Select(i => new Register(offset + 4 * (uint)i, $"{name}{i}"));

    /// <summary>Whether any of these bits is set in the register.</summary>
    protected bool Has(uint register, uint bits) => (this[register] & bits) != 0;

    protected virtual uint ResetValue(Register register) => register.AtReset;
}

/// <summary>A peripheral that works on its own. It is brought up to date only when somebody could tell.</summary>
internal abstract class TimedPeripheral(Circuit circuit, string name, Register[] registers)
    : Peripheral(circuit, name, registers)
{
    /// <summary>When a free-running counter next changes something that a polling loop could see.</summary>
    public virtual long NextTick => Picoseconds.Never;

    /// <summary>When a free-running counter next does something that could wake a resting processor.</summary>
    public virtual long NextWakingTick => Picoseconds.Never;

    /// <summary>Does all that was due up to now.</summary>
    public abstract void CatchUp();
}
