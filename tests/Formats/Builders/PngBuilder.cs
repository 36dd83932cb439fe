using System.IO.Compression;
using System.IO.Hashing;
using System.Text;

namespace Hn70ap.Formats.Tests;

/// <summary>Writes a PNG file from rows of samples that are packed already.</summary>
internal static class PngBuilder
{
    public const byte Grey = 0;
    public const byte Rgb = 2;
    public const byte Palette = 3;
    public const byte GreyAlpha = 4;
    public const byte Rgba = 6;

    public static byte[] FromRgba(int width, byte[] rgba) => Build(width, Rgba, 8, [.. rgba.Chunk(4 * width)]);

    public static byte[] Build(
        int width, byte colourType, byte depth, byte[][] rows, params (string Type, byte[] Data)[] extra)
    {
        using var pixels = new MemoryStream();
        using (var deflate = new ZLibStream(pixels, CompressionLevel.Fastest))
        {
            deflate.Write([.. rows.SelectMany(row => row.Prepend((byte)0))]);
        }

        return
        [
            0x89, .. "PNG\r\n\x1A\n"u8,
            .. Chunk("IHDR", [.. BigEndian((uint)width), .. BigEndian((uint)rows.Length), depth, colourType, 0, 0, 0]),
            .. extra.SelectMany(chunk => Chunk(chunk.Type, chunk.Data)),
            .. Chunk("IDAT", pixels.ToArray()),
            .. Chunk("IEND", []),
        ];
    }

    private static byte[] BigEndian(uint value) => [.. Enumerable.Reverse(Kit.Words(value))];

    private static byte[] Chunk(string type, byte[] data)
    {
        byte[] body = [.. Encoding.ASCII.GetBytes(type), .. data];
        return [.. BigEndian((uint)data.Length), .. body, .. BigEndian(Crc32.HashToUInt32(body))];
    }
}
