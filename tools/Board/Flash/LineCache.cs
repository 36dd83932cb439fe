namespace Hn70ap.Board.Flash;

/// <summary>Which 128-bit lines of flash one of the accelerator's caches holds. The least recently used goes first.</summary>
internal sealed class LineCache(int capacity)
{
    public const int LineSize = 16;
    private const int Empty = -1;

    private readonly byte[] slotOfLine = new byte[(2 << 20) / LineSize];
    private readonly int[] lines = [.. Enumerable.Repeat(Empty, capacity)];
    private readonly long[] lastUse = new long[capacity];
    private readonly bool[] stale = new bool[capacity];
    private long uses;

    public enum Result
    {
        Hit,
        Miss,
        Stale,
    }

    public Result Access(int line)
    {
        int slot = slotOfLine[line];
        if (lines[slot] == line)
        {
            lastUse[slot] = ++uses;
            return stale[slot] ? Result.Stale : Result.Hit;
        }

        slot = Oldest();
        (slotOfLine[line], lines[slot], lastUse[slot], stale[slot]) = ((byte)slot, line, ++uses, false);
        return Result.Miss;
    }

    public void Outdate(int offset, int length)
    {
        int first = offset / LineSize, last = (offset + length - 1) / LineSize;
        if (first == last)
        {
            stale[slotOfLine[first]] |= lines[slotOfLine[first]] == first;
            return;
        }

        for (int slot = 0; slot < lines.Length; slot++)
        {
            stale[slot] |= lines[slot] >= first && lines[slot] <= last;
        }
    }

    public void Clear()
    {
        Array.Fill(lines, Empty);
        Array.Clear(lastUse);
    }

    private int Oldest()
    {
        long[] used = lastUse;
        int oldest = 0;
        for (int slot = 1; slot < used.Length; slot++)
        {
            oldest = used[slot] < used[oldest] ? slot : oldest;
        }

        return oldest;
    }
}
