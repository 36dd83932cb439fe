using System.Buffers.Binary;
using Hn70ap.Images;
using Hn70ap.Manager;

namespace Hn70ap.Link.Tests;

internal static class TestImage
{
    /// <summary>Random bytes behind a vector table and a branch to itself.</summary>
    public static byte[] Payload(int size, int seed = 1)
    {
        byte[] payload = new byte[size];
        new Random(seed).NextBytes(payload);
        BinaryPrimitives.WriteUInt32LittleEndian(payload, 0x20010000);
        BinaryPrimitives.WriteUInt32LittleEndian(payload.AsSpan(4), FlashGeometry.ApplicationStart + 9);
        BinaryPrimitives.WriteUInt16LittleEndian(payload.AsSpan(8), 0xE7FE);
        return payload;
    }

    public static byte[] OfSize(int payloadSize, int seed = 1) => new ImageRecipe(Payload(payloadSize, seed)).Build();

    public static byte[] WithBitFlipped(this byte[] image, Index at)
    {
        byte[] copy = [.. image];
        copy[at] ^= 1;
        return copy;
    }
}
