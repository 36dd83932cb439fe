using System.Runtime.CompilerServices;

namespace Hn70ap.Board.Flash;

/// <summary>
/// Which 128-bit lines of flash one of the accelerator's caches holds. The least recently used goes first.
/// </summary>
internal sealed class LineCache
{
    public const int LineSize = 16;
    private const int Empty = -1;

    private readonly byte[] _slotOfLine = new byte[(2 << 20) / LineSize];

    // The slots form a ring in the order of their last use, so the oldest comes right after the newest.
    private readonly Slot[] _slots;
    private int _newest;

    public LineCache(int capacity)
    {
        _slots = new Slot[capacity];
        Clear();
    }

    public enum Result
    {
        Hit,
        Miss,
        Stale,
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Result Access(int line)
    {
        int index = _slotOfLine[line];
        if (_slots[index].Line == line)
        {
            MakeNewest(index);
            return _slots[index].Stale ? Result.Stale : Result.Hit;
        }

        _newest = _slots[_newest].Newer;
        _slotOfLine[line] = (byte)_newest;
        _slots[_newest].Line = line;
        _slots[_newest].Stale = false;
        return Result.Miss;
    }

    public void Outdate(int offset, int length)
    {
        int first = offset / LineSize;
        int last = (offset + length - 1) / LineSize;
        Span<Slot> candidates = first == last ? _slots.AsSpan(_slotOfLine[first], 1) : _slots;
        foreach (ref Slot slot in candidates)
        {
            slot.Stale |= slot.Line >= first && slot.Line <= last;
        }
    }

    public void Clear()
    {
        int count = _slots.Length;
        for (int index = 0; index < count; index++)
        {
            _slots[index] =
                new Slot(Empty, Stale: false, Older: (index + count - 1) % count, Newer: (index + 1) % count);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void MakeNewest(int index)
    {
        if (index == _newest)
        {
            return;
        }

        ref Slot slot = ref _slots[index];
        _slots[slot.Older].Newer = slot.Newer;
        _slots[slot.Newer].Older = slot.Older;
        slot.Older = _newest;
        slot.Newer = _slots[_newest].Newer;
        _slots[slot.Newer].Older = index;
        _slots[_newest].Newer = index;
        _newest = index;
    }

    private record struct Slot(int Line, bool Stale, int Older, int Newer);
}
