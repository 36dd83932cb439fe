namespace Hn70ap.Board.Flash;

/// <summary>
/// What reading internal flash costs (RM0090 3.5): wait states on every miss, and a stall while the bank is busy.
/// Prefetch earns nothing here, which errs on the slow side.
/// </summary>
internal sealed class Accelerator(Circuit circuit, FlashCells cells)
{
    private const uint InstructionCache = 1 << 9;
    private const uint DataCache = 1 << 10;
    private const uint InstructionReset = 1 << 11;
    private const uint DataReset = 1 << 12;

    private readonly LineCache _instructions = new(64);
    private readonly LineCache _data = new(8);
    private uint _control;
    private int _busyStart;
    private int _busyEnd;

    public int WaitStates => (int)(_control & 0xF);

    public void Reset()
    {
        _control = 0;
        _instructions.Clear();
        _data.Clear();
    }

    public void Configure(uint value)
    {
        Flush(_instructions, value, InstructionReset, InstructionCache);
        Flush(_data, value, DataReset, DataCache);
        _control = value;
    }

    /// <summary>Reads of this range stall until the operation that is beginning ends.</summary>
    public void Occupy(int start, int end)
    {
        _busyStart = start;
        _busyEnd = end;
    }

    /// <summary>A program updates the data cache. An erase updates neither.</summary>
    public void Outdate(int offset, int length, bool isErase)
    {
        _instructions.Outdate(offset, length);
        if (isErase || (_control & DataCache) == 0)
        {
            _data.Outdate(offset, length);
        }
    }

    /// <summary>The wait states spent on fetching these bytes.</summary>
    public int Fetch(int offset, int length)
    {
        int waited = 0;
        for (int line = offset / LineCache.LineSize; line <= (offset + length - 1) / LineCache.LineSize; line++)
        {
            waited += Access(_instructions, InstructionCache, line);
        }

        return waited;
    }

    /// <summary>The wait states spent on loading from this offset.</summary>
    public int Load(int offset)
    {
        if (cells.Busy && (_control & DataCache) != 0 && (offset < _busyStart || offset >= _busyEnd))
        {
            circuit.Report(
                "FLASH: reading one bank while the other is written can corrupt the data cache (an STM32F42x erratum)");
        }

        return Access(_data, DataCache, offset / LineCache.LineSize);
    }

    private int Access(LineCache cache, uint enable, int line)
    {
        LineCache.Result result = (_control & enable) == 0 ? LineCache.Result.Miss : cache.Access(line);
        if (result != LineCache.Result.Miss)
        {
            circuit.Require(
                result == LineCache.Result.Hit, "FLASH: a cache served bytes from before an erase or a program");
            return 0;
        }

        if (cells.Busy && line * LineCache.LineSize >= _busyStart && line * LineCache.LineSize < _busyEnd)
        {
            circuit.Now = cells.BusyUntil;
        }

        return WaitStates;
    }

    private void Flush(LineCache cache, uint value, uint reset, uint enable)
    {
        if ((value & reset) != 0
            && circuit.Require((_control & enable) == 0, "FLASH: a cache can only be reset while it is disabled"))
        {
            cache.Clear();
        }
    }
}
