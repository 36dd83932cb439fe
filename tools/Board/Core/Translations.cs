namespace Hn70ap.Board.Core;

/// <summary>
/// Keeps Unicorn's translated code true to the flash, which changes behind its back. Translating is slow and its
/// memory is never given back, so only the pages that really differ are dropped.
/// </summary>
internal sealed class Translations(byte[] flash, Processor processor)
{
    private const int PageSize = 1024;

    private readonly byte[]?[] translated = new byte[flash.Length / PageSize][];

    public bool Outdated { get; private set; }

    public void NoteTranslated(int offset, int size)
    {
        Remember(offset / PageSize);
        Remember(Math.Min(offset + size, flash.Length - 1) / PageSize);
    }

    public void NoteChanged(int offset, int length)
    {
        for (int page = offset / PageSize; page <= (offset + length - 1) / PageSize; page++)
        {
            Outdated |= translated[page] is not null;
        }
    }

    public void Refresh()
    {
        Outdated = false;
        for (int page = 0; page < translated.Length; page++)
        {
            if (translated[page] is byte[] old && !Page(page).SequenceEqual(old))
            {
                translated[page] = null;
                processor.Forget(BoardMemory.FlashAddress + (uint)(page * PageSize), PageSize);
            }
        }
    }

    private void Remember(int page) => translated[page] ??= Page(page).ToArray();

    private Span<byte> Page(int page) => flash.AsSpan(page * PageSize, PageSize);
}
