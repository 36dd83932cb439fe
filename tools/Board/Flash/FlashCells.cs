namespace Hn70ap.Board.Flash;

/// <summary>
/// The erase or program that one chip is busy with. It takes effect as it begins, since nothing can read the
/// cells before it ends, and is torn afterwards if it turns out to have been interrupted.
/// </summary>
internal sealed class FlashCells
{
    private readonly Circuit circuit;
    private byte[] before = new byte[256];
    private FlashOperation current;

    public FlashCells(Circuit circuit)
    {
        this.circuit = circuit;
        circuit.PowerFailed += Interrupt;
    }

    public long BusyUntil { get; private set; }

    public bool Busy => circuit.Now < BusyUntil;

    private Span<byte> Cells => circuit.Memory[current.Area].AsSpan(current.Offset, current.Length);

    public void Erase(Area area, int offset, int length, long duration)
    {
        Begin(area, isErase: true, offset, length, duration).Fill(0xFF);
        Announce();
    }

    public void Program(Area area, int offset, ReadOnlySpan<byte> data, long duration)
    {
        Span<byte> cells = Begin(area, isErase: false, offset, data.Length, duration);
        for (int i = 0; i < data.Length; i++)
        {
            cells[i] &= data[i];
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
            Tear(Cells, circuit.Chance);
            BusyUntil = circuit.Now;
            circuit.Memory.Touch(current.Area, current.Offset, current.Length);
        }
    }

    private Span<byte> Begin(Area area, bool isErase, int offset, int length, long duration)
    {
        current = new FlashOperation(area, isErase, offset, length, Picoseconds.ToSpan(circuit.Now), Picoseconds.ToSpan(duration));
        BusyUntil = circuit.Now + duration;
        before = before.Length < length ? new byte[length] : before;
        Cells.CopyTo(before);
        return Cells;
    }

    private void Announce()
    {
        circuit.Memory.Touch(current.Area, current.Offset, current.Length);
        circuit.Began(current);
    }

    private void Tear(Span<byte> cells, Random chance)
    {
        if (current.Area == Area.OptionBytes)
        {
            // The manual does not say what torn option bytes hold, so they are all old or all new.
            before.AsSpan(0, chance.Next(2) * cells.Length).CopyTo(cells);
            return;
        }

        // Barely begun and nearly done matter most: both can pass for a whole state.
        int shape = chance.Next(current.IsErase ? 6 : 5);
        int oddOne = chance.Next(cells.Length);
        for (int i = 0; i < cells.Length; i++)
        {
            int noise = chance.Next(256);
            int done = shape switch
            {
                0 => i == oddOne ? noise : 0x00,
                1 => i == oddOne ? noise : 0xFF,
                2 => i < oddOne ? 0xFF : i == oddOne ? noise : 0x00,
                _ => noise,
            };

            // An erase first programs every cell, so it can also leave zeros where there were ones.
            cells[i] = (byte)(shape == 5 ? noise : cells[i] & done | before[i] & ~done);
        }
    }
}
