namespace Hn70ap.Board.Flash;

/// <summary>
/// What reading internal flash costs (RM0090 3.5): wait states on every miss, and a stall while the bank is busy.
/// Prefetch earns nothing here, which errs on the slow side.
/// </summary>
internal sealed class Accelerator(Circuit circuit, FlashCells cells)
{
    private const uint InstructionCache = 1 << 9, DataCache = 1 << 10, InstructionReset = 1 << 11, DataReset = 1 << 12;

    private readonly LineCache instructions = new(64);
    private readonly LineCache data = new(8);
    private uint control;
    private int busyStart;
    private int busyEnd;

    public int WaitStates => (int)(control & 0xF);

    public void Reset()
    {
        control = 0;
        instructions.Clear();
        data.Clear();
    }

    public void Configure(uint value)
    {
        Flush(instructions, value, InstructionReset, InstructionCache);
        Flush(data, value, DataReset, DataCache);
        control = value;
    }

    /// <summary>Reads of this range stall until the operation that is beginning ends.</summary>
    public void Occupy(int start, int end) => (busyStart, busyEnd) = (start, end);

    /// <summary>A program updates the data cache. An erase updates neither.</summary>
    public void Outdate(int offset, int length, bool isErase)
    {
        instructions.Outdate(offset, length);
        if (isErase || (control & DataCache) == 0)
        {
            data.Outdate(offset, length);
        }
    }

    /// <summary>The wait states spent on fetching these bytes.</summary>
    public int Fetch(int offset, int length)
    {
        int waited = 0;
        for (int line = offset / LineCache.LineSize; line <= (offset + length - 1) / LineCache.LineSize; line++)
        {
            waited += Access(instructions, InstructionCache, line);
        }

        return waited;
    }

    /// <summary>The wait states spent on loading from this offset.</summary>
    public int Load(int offset)
    {
        if (cells.Busy && (control & DataCache) != 0 && (offset < busyStart || offset >= busyEnd))
        {
            circuit.Report("FLASH: reading one bank while the other is written can corrupt the data cache (an STM32F42x erratum)");
        }

        return Access(data, DataCache, offset / LineCache.LineSize);
    }

    private int Access(LineCache cache, uint enable, int line)
    {
        LineCache.Result result = (control & enable) == 0 ? LineCache.Result.Miss : cache.Access(line);
        if (result != LineCache.Result.Miss)
        {
            circuit.Require(result == LineCache.Result.Hit, "FLASH: a cache served bytes from before an erase or a program");
            return 0;
        }

        if (cells.Busy && line * LineCache.LineSize >= busyStart && line * LineCache.LineSize < busyEnd)
        {
            circuit.Now = cells.BusyUntil;
        }

        return WaitStates;
    }

    private void Flush(LineCache cache, uint value, uint reset, uint enable)
    {
        if ((value & reset) != 0 && circuit.Require((control & enable) == 0, "FLASH: a cache can only be reset while it is disabled"))
        {
            cache.Clear();
        }
    }
}
