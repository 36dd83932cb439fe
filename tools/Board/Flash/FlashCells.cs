namespace Hn70ap.Board.Flash;

/// <summary>
/// The erase or program that one chip is busy with. It takes effect as it begins, since nothing can read the
/// cells before it ends, and is torn afterwards if it turns out to have been interrupted.
/// </summary>
internal sealed class FlashCells
{
    private readonly Circuit _circuit;
    private byte[] _before = new byte[256];
    private FlashOperation _current;

    public FlashCells(Circuit circuit)
    {
        _circuit = circuit;
        Faults = new CellFaults(circuit);
        circuit.PowerFailed += Interrupt;
    }

    /// <summary>How far an interrupted operation got. Each is as likely, so the usual one is here twice.</summary>
    private enum TearShape
    {
        BarelyBegun,
        NearlyDone,
        DoneUpToAByte,
        Scattered,
        ScatteredToo,

        /// <summary>An erase first programs every cell, so it can also leave zeros where there were ones.</summary>
        Noise,
    }

    public CellFaults Faults { get; }

    public long BusyUntil { get; private set; }

    public bool Busy => _circuit.Now < BusyUntil;

    private Span<byte> Cells => _circuit.Memory[_current.Area].AsSpan(_current.Offset, _current.Length);

    public void Erase(Area area, int offset, int length, long duration)
    {
        Begin(area, isErase: true, offset, length, duration).Fill(0xFF);
        Faults.Apply(_current, []);
        Announce();
    }

    public void Program(Area area, int offset, ReadOnlySpan<byte> data, long duration)
    {
        Span<byte> cells = Begin(area, isErase: false, offset, data.Length, duration);
        for (int i = 0; i < data.Length; i++)
        {
            cells[i] &= data[i];
        }

        Faults.Apply(_current, data);
        if (Faults.PoorSupplyWeakensCells && area == Area.Internal && !_circuit.SupplyGood && ChangedCell() is { } cell)
        {
            Faults.Fade(cell);
        }

        Announce();
    }

    public void ReplaceOptionBytes(ReadOnlySpan<byte> data, long duration)
    {
        data.CopyTo(Begin(Area.OptionBytes, isErase: false, 0, data.Length, duration));
        Announce();
    }

    public void Interrupt()
    {
        if (Busy)
        {
            Tear(Cells, _circuit.Chance);
            BusyUntil = _circuit.Now;
            _circuit.Memory.Touch(_current.Area, _current.Offset, _current.Length);
        }
    }

    private Span<byte> Begin(Area area, bool isErase, int offset, int length, long duration)
    {
        Faults.Flicker();
        _current = new FlashOperation(
            area, isErase, offset, length, Picoseconds.ToSpan(_circuit.Now), Picoseconds.ToSpan(duration));
        BusyUntil = _circuit.Now + duration;
        if (_before.Length < length)
        {
            _before = new byte[length];
        }

        Cells.CopyTo(_before);
        return Cells;
    }

    private void Announce()
    {
        _circuit.Memory.Touch(_current.Area, _current.Offset, _current.Length);
        _circuit.Began(_current);
    }

    /// <summary>Some bit that the current operation changes, if any.</summary>
    private Cell? ChangedCell()
    {
        Span<byte> cells = Cells;
        int start = _circuit.Chance.Next(cells.Length);
        for (int i = 0; i < cells.Length; i++)
        {
            int at = (start + i) % cells.Length;
            int changed = cells[at] ^ _before[at];
            if (changed != 0)
            {
                int lowestBit = changed & -changed;
                return new Cell(_current.Area, _current.Offset + at, (byte)lowestBit);
            }
        }

        return null;
    }

    // RM0090 3.7.2: all option bytes are erased, and then all are programmed. The erase takes nearly all of the time.
    private void TearOptionBytes(Span<byte> cells, Random chance)
    {
        if (!Faults.TearsEraseOptionBytes)
        {
            bool keepsOld = chance.Next(2) == 1;
            if (keepsOld)
            {
                _before.AsSpan(0, cells.Length).CopyTo(cells);
            }

            return;
        }

        // The bits of FLASH_OPTCR and FLASH_OPTCR1 that come from the option bytes.
        ReadOnlySpan<byte> stored = [0xFC, 0xFF, 0xFF, 0xCF, 0x00, 0x00, 0xFF, 0x0F];
        bool partProgrammed = chance.Next(4) == 0;
        for (int i = 0; i < cells.Length; i++)
        {
            cells[i] |= (byte)(stored[i] & (partProgrammed ? chance.Next(256) : 0xFF));
        }
    }

    private void Tear(Span<byte> cells, Random chance)
    {
        if (_current.Area == Area.OptionBytes)
        {
            TearOptionBytes(cells, chance);
            return;
        }

        if (Faults.TearsLeaveWeakCells && ChangedCell() is { } weak)
        {
            // The worst that a weak cell can do is to make the operation pass for finished, or for never begun.
            if (chance.Next(4) == 0)
            {
                _before.AsSpan(0, cells.Length).CopyTo(cells);
            }

            Faults.Weaken(weak);
            return;
        }

        // Barely begun and nearly done matter most: both can pass for a whole state.
        TearShape last = _current.IsErase ? TearShape.Noise : TearShape.ScatteredToo;
        var shape = (TearShape)chance.Next((int)last + 1);
        int oddOne = chance.Next(cells.Length);
        for (int i = 0; i < cells.Length; i++)
        {
            int noise = chance.Next(256);
            int doneBits = shape switch
            {
                _ when i == oddOne => noise,
                TearShape.BarelyBegun => 0x00,
                TearShape.NearlyDone => 0xFF,
                TearShape.DoneUpToAByte => i < oddOne ? 0xFF : 0x00,
                _ => noise,
            };
            cells[i] = (byte)(shape == TearShape.Noise ? noise : (cells[i] & doneBits) | (_before[i] & ~doneBits));
        }
    }
}
