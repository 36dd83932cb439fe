namespace Hn70ap.Board.Mcu;

/// <summary>The cycle counter of the data watchpoint and trace unit, which firmware uses for short delays.</summary>
internal sealed class CycleCounter(Circuit circuit, Rcc rcc, SystemControl system)
    : Peripheral(circuit, "DWT", [new(Control, "CTRL", FourComparators), new(Cycles, "CYCCNT"), new(0xFB0, "LAR")])
{
    private const uint Control = 0x00;
    private const uint Cycles = 0x04;
    private const uint Enable = 1 << 0;
    private const uint FourComparators = 4 << 28;

    private long _countedAt;
    private long _cycle = 1;

    public override uint Read(uint offset)
    {
        Count();
        if (offset == Cycles)
        {
            Circuit.CounterReads++;
        }

        return this[offset];
    }

    public override Wait WaitShownBy(uint offset) => offset == Cycles ? Wait.Possibly : Wait.None;

    public override void Write(uint offset, uint value)
    {
        Count();
        this[offset] = offset == Control ? FourComparators | (value & 0x0FFFFFFF) : value;
    }

    /// <summary>Counts the cycles so far at the old rate, and takes up the current one.</summary>
    public void Count()
    {
        long cycles = (Circuit.Now - _countedAt) / _cycle;
        _countedAt += cycles * _cycle;
        _cycle = rcc.Cycle;
        if (Has(Control, Enable) && system.TraceEnabled)
        {
            this[Cycles] += (uint)cycles;
        }
    }
}
