namespace Hn70ap.Board.Flash;

/// <summary>One bit of flash.</summary>
internal readonly record struct Cell(Area Area, int Offset, byte Bit);

/// <summary>What is wrong with the cells of one flash chip. A new chip has no fault.</summary>
internal sealed class CellFaults(Circuit circuit)
{
    private const int MostWeakCells = 16;

    private readonly List<Cell> _weak = [];
    private readonly List<Cell> _fading = [];

    /// <summary>An interrupted operation leaves a cell that reads differently each time.</summary>
    public bool TearsLeaveWeakCells { get; set; }

    /// <summary>What is programmed on a poor supply reads right until the next reset, and is weak after it.</summary>
    public bool PoorSupplyWeakensCells { get; set; }

    /// <summary>An interrupted write leaves the option bytes erased or part programmed, not as old or as new.</summary>
    public bool TearsEraseOptionBytes { get; set; }

    /// <summary>No program clears these.</summary>
    public List<Cell> StuckAtOne { get; } = [];

    /// <summary>No erase sets these, as in a worn sector.</summary>
    public List<Cell> StuckAtZero { get; } = [];

    public IEnumerable<Cell> WeakCells => _weak.Concat(_fading);

    public void Clear()
    {
        TearsLeaveWeakCells = false;
        PoorSupplyWeakensCells = false;
        StuckAtOne.Clear();
        StuckAtZero.Clear();
        _weak.Clear();
        _fading.Clear();
    }

    public void Weaken(Cell cell) => _weak.Add(cell);

    public void Fade(Cell cell)
    {
        if (_fading.Count < MostWeakCells)
        {
            _fading.Add(cell);
        }
    }

    public void Reset()
    {
        _weak.AddRange(_fading);
        _fading.Clear();
        Flicker();
    }

    /// <summary>Gives each weak cell a new value.</summary>
    public void Flicker()
    {
        foreach (Cell cell in _weak)
        {
            if (circuit.Chance.Next(2) == 0)
            {
                circuit.Memory[cell.Area][cell.Offset] ^= cell.Bit;
                circuit.Memory.Touch(cell.Area, cell.Offset, 1);
            }
        }
    }

    /// <summary>Makes the cells firm that an operation has reached, and undoes what it could not do.</summary>
    /// <param name="data">Empty for an erase.</param>
    public void Apply(FlashOperation operation, ReadOnlySpan<byte> data)
    {
        Cure(_weak, operation, data);
        Cure(_fading, operation, data);
        byte[] memory = circuit.Memory[operation.Area];
        foreach (Cell cell in StuckAtOne)
        {
            if (Covers(operation, cell))
            {
                memory[cell.Offset] |= cell.Bit;
            }
        }

        foreach (Cell cell in StuckAtZero)
        {
            if (Covers(operation, cell))
            {
                memory[cell.Offset] &= (byte)~cell.Bit;
            }
        }
    }

    private static bool Covers(FlashOperation operation, Cell cell) =>
        cell.Area == operation.Area && (uint)(cell.Offset - operation.Offset) < operation.Length;

    private static void Cure(List<Cell> cells, FlashOperation operation, ReadOnlySpan<byte> data)
    {
        for (int i = cells.Count - 1; i >= 0; i--)
        {
            Cell cell = cells[i];
            if (Covers(operation, cell) && (data.IsEmpty || (data[cell.Offset - operation.Offset] & cell.Bit) == 0))
            {
                cells.RemoveAt(i);
            }
        }
    }
}
