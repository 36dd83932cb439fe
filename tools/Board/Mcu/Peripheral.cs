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
internal abstract class Peripheral
{
    private const int Words = 1024;

    private readonly Register[] registers;
    private readonly bool[] modelled = new bool[Words];
    private readonly uint[] values = new uint[Words];

    protected Peripheral(Circuit circuit, string name, Register[] registers)
    {
        (Circuit, Name, this.registers) = (circuit, name, registers);
        foreach (Register register in registers)
        {
            modelled[register.Offset / 4] = true;
        }
    }

    public string Name { get; }

    /// <summary>When something that the firmware can see changes by itself.</summary>
    public virtual long NextEvent => Picoseconds.Never;

    protected Circuit Circuit { get; }

    public uint this[uint offset]
    {
        get => values[offset / 4];
        protected set => values[offset / 4] = value;
    }

    public bool Models(uint offset) => modelled[offset / 4];

    public virtual void Reset()
    {
        foreach (Register register in registers)
        {
            this[register.Offset] = register.AtReset;
        }
    }

    public virtual uint Read(uint offset) => this[offset];

    public virtual void Write(uint offset, uint value) => this[offset] = value;

    public virtual Wait WaitShownBy(uint offset) => Wait.None;

    public IEnumerable<string> Leftovers() => registers
        .Where(register => this[register.Offset] != ResetValue(register))
        .Select(register => $"{Name}_{register.Name} is 0x{this[register.Offset]:X8}, not 0x{ResetValue(register):X8}");

    protected virtual uint ResetValue(Register register) => register.AtReset;
}
