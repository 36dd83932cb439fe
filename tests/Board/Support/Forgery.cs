using System.Buffers.Binary;
using System.IO.Hashing;

namespace Hn70ap.Board.Tests;

internal static class Forgery
{
    /// <summary>A copy with a change, and a header CRC that matches again.</summary>
    public static byte[] Altered(this byte[] image, Action<byte[]> change)
    {
        byte[] copy = [.. image];
        change(copy);
        BinaryPrimitives.WriteUInt32BigEndian(copy, Crc32.HashToUInt32(copy.AsSpan(4..256)));
        return copy;
    }

    /// <summary>A whole image with its last byte changed, and a payload CRC that matches again.</summary>
    public static byte[] WithOtherPayload(this byte[] image) => image.Altered(bytes =>
    {
        const int PayloadCrc = 12;
        bytes[^1] ^= 1;
        BinaryPrimitives.WriteUInt32BigEndian(
            bytes.AsSpan(PayloadCrc), Crc32.HashToUInt32(bytes.AsSpan(ImageLayout.PayloadOffset)));
    });
}
