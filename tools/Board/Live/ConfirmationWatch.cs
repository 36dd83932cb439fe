using Hn70ap.Manager;

namespace Hn70ap.Board.Live;

/// <summary>For as long as it exists, tells when a record that confirms a trial is written to the journal.</summary>
internal sealed class ConfirmationWatch : IDisposable
{
    private readonly BoardMemory _memory;
    private readonly Action _confirmed;

    public ConfirmationWatch(BoardMemory memory, Action confirmed)
    {
        _memory = memory;
        _confirmed = confirmed;
        memory.Changed += OnChanged;
    }

    public void Dispose() => _memory.Changed -= OnChanged;

    private void OnChanged(Area area, int offset, int length)
    {
        int slot = (offset - Journal.Offset) / JournalRecord.Size;
        if (area == Area.External && offset >= Journal.Offset && slot < Journal.SlotCount)
        {
            byte[] bytes = _memory.External.AsSpan(Journal.Offset + slot * JournalRecord.Size, JournalRecord.Size)
                .ToArray();
            if (JournalRecord.Parse(bytes, new ManagedRoutines())?.Event == JournalEvent.Confirmed)
            {
                _confirmed();
            }
        }
    }
}
