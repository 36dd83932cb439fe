namespace Hn70ap.TestSupport;

/// <summary>Pieces of firmware that an encrypting board must never leave in its SPI flash.</summary>
public sealed class PlainText(params byte[][] texts)
{
    private const int PieceSize = 16;
    private const int Stride = 8 * 1024;

    private static readonly byte[] Gap = [.. Enumerable.Repeat((byte)0xFF, 256)];

    // Test firmware is mostly blank, like erased flash, so each piece starts at a word that is not.
    private readonly byte[][] _pieces =
    [
        .. texts.SelectMany(text => text.Chunk(Stride))
            .Select(part => part.SkipWhile(value => value == 0xFF).Take(PieceSize).ToArray())
            .Where(piece => piece.Length == PieceSize && piece.Count(value => value != 0xFF) >= 4),
    ];

    /// <summary>Most of the chip is blank, and is passed over in one quick step.</summary>
    public bool IsIn(ReadOnlySpan<byte> flash)
    {
        for (int start; (start = flash.IndexOfAnyExcept((byte)0xFF)) >= 0;)
        {
            flash = flash[start..];
            int gap = flash.IndexOf(Gap);
            ReadOnlySpan<byte> written = gap < 0 ? flash : flash[..(gap + PieceSize)];
            foreach (byte[] piece in _pieces)
            {
                if (written.IndexOf(piece) >= 0)
                {
                    return true;
                }
            }

            flash = flash[written.Length..];
        }

        return false;
    }
}
