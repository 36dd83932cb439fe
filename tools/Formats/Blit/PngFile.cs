using System.Buffers.Binary;
using System.IO.Hashing;
using Hn70ap.Common;
using StbImageSharp;

namespace Hn70ap.Formats.Blit;

/// <summary>Reads a PNG file of any colour type and depth.</summary>
internal static class PngFile
{
    /// <summary>A chunk's length, type and CRC.</summary>
    private const int ChunkOverhead = 12;

    private static ReadOnlySpan<byte> Signature => [0x89, (byte)'P', (byte)'N', (byte)'G', 0x0D, 0x0A, 0x1A, 0x0A];

    /// <returns>Red, green, blue and alpha for each pixel, row by row.</returns>
    public static byte[] Decode(string path, byte[] content, string purpose, (int Width, int Height) size)
    {
        if (!content.StartsWith(Signature))
        {
            throw new RefusalException($"{path} is not a PNG file. Save the {purpose} as PNG.");
        }

        if (content.Length < 24 || !content.AsSpan(12).StartsWith("IHDR"u8) || !HasIntactChunks(content))
        {
            throw Damaged(path, cause: null);
        }

        uint width = BigEndian(content.AsSpan(16));
        uint height = BigEndian(content.AsSpan(20));
        if (width != size.Width || height != size.Height)
        {
            throw new RefusalException(
                $"{path} has {width} by {height} pixels, but the {purpose} must have {size.Width} by "
                + $"{size.Height}. Resize it.");
        }

        try
        {
            return ImageResult.FromMemory(content, ColorComponents.RedGreenBlueAlpha).Data;
        }
        catch (InvalidOperationException e)
        {
            throw Damaged(path, e);
        }
    }

    private static RefusalException Damaged(string path, Exception? cause) =>
        new($"{path} is a damaged or truncated PNG file. Save or copy it again.", cause);

    private static uint BigEndian(ReadOnlySpan<byte> bytes) => BinaryPrimitives.ReadUInt32BigEndian(bytes);

    // The decoder ignores CRCs, and would turn damage into wrong colours.
    private static bool HasIntactChunks(ReadOnlySpan<byte> content)
    {
        ReadOnlySpan<byte> rest = content[Signature.Length..];
        while (rest.Length >= ChunkOverhead && BigEndian(rest) <= rest.Length - ChunkOverhead)
        {
            int crcOffset = 8 + (int)BigEndian(rest);
            if (Crc32.HashToUInt32(rest[4..crcOffset]) != BigEndian(rest[crcOffset..]))
            {
                return false;
            }

            if (rest[4..].StartsWith("IEND"u8))
            {
                return true;
            }

            rest = rest[(crcOffset + 4)..];
        }

        return false;
    }
}
