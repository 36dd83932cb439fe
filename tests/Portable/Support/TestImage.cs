using System;
using Hn70ap.Manager;

namespace Hn70ap.Portable;

/// <summary>A good image with a random payload. Changing <see cref="Payload"/> afterwards damages it.</summary>
public sealed class TestImage
{
    /// <param name="elements">More header elements, in hex.</param>
    public TestImage(int size, int minorVersion = 1, string elements = "")
        : this(RandomPayload(size, minorVersion), minorVersion, elements)
    {
    }

    public TestImage(byte[] payload, int minorVersion = 1, string elements = "")
    {
        Payload = payload;
        string hashes = "C3 04" + CrcOf(payload) + "C4 20" + DigestOf(payload);
        string version = "C1 01 01 C2 01" + Bytes.ToHex(new[] { (byte)minorVersion });
        HeaderPages = HeaderPagesOf(elements + "C0 04" + TestData.Hex(payload.Length) + hashes + version);
    }

    private TestImage(byte[] headerPages, byte[] stored)
    {
        HeaderPages = headerPages;
        Payload = stored;
    }

    public byte[] HeaderPages { get; }

    public byte[] Payload { get; }

    public int Length => ImageLayout.PayloadOffset + Payload.Length;

    /// <summary>A delta to 20,000 bytes of 1.1.0. Its patch is noise, which only a bootloader would notice.</summary>
    public static TestImage Delta(int patchSize)
    {
        byte[] patch = TestData.Random(5, patchSize);
        string anyDigest = Bytes.ToHex(TestData.Random(6, 32));
        return new TestImage(
            HeaderPagesOf(
                "C1 01 01 C2 01 01 C3 04 12345678 C4 20" + anyDigest + "C8 0C 08004000 00008000 00004E20 CA 01 02"
                    + "CD 28" + TestData.Hex(patchSize) + CrcOf(patch) + DigestOf(patch)
                    + "CE 28 08004000 00001000" + anyDigest),
            patch);
    }

    /// <summary>1.1.0 for another board than the hn70ap, whose firmware also starts in sector 1.</summary>
    public static TestImage ForBoard(
        string boardId, int size, string region = "00004000", string elements = "", string address = "08004000")
    {
        byte[] payload = RandomPayload(size, 1);
        return new TestImage(
            HeaderPagesOf(
                "C1 01 01 C2 01 01 C3 04" + CrcOf(payload) + "C4 20" + DigestOf(payload)
                    + "C8 0C" + address + region + TestData.Hex(size) + "CA 01 03 CF 04" + boardId + elements),
            payload);
    }

    /// <summary>1.1.0, encrypted. Its stored bytes are noise, as they are to a manager.</summary>
    public static TestImage Encrypted(int size)
    {
        byte[] stored = TestData.Random(5, size + 16);
        return new TestImage(
            HeaderPagesOf(
                "C1 01 01 C2 01 01 C3 04 12345678 C4 20" + Bytes.ToHex(TestData.Random(6, 32)) + "C6 01 02"
                    + "C8 0C 08004000 00004000" + TestData.Hex(size)
                    + "D1 28" + TestData.Hex(stored.Length) + CrcOf(stored) + DigestOf(stored)),
            stored);
    }

    public static byte[] RandomPayload(int size, int seed)
    {
        byte[] payload = TestData.Random(seed, size);
        Array.Copy(TestData.FromHex("00000320 09400008 FEE7"), payload, 10);
        return payload;
    }

    /// <summary>Header pages with these elements, in hex, and the right CRC.</summary>
    public static byte[] HeaderPagesOf(string elements)
    {
        byte[] pages = TestData.Filled(ImageLayout.HeadSize, 0xFF);
        byte[] content = TestData.FromHex(elements);
        Array.Copy(content, 0, pages, 4, content.Length);
        return WithCrc(pages);
    }

    public static byte[] WithCrc(byte[] pages)
    {
        Bytes.WriteBigEndian(pages, 0, TestRoutines.Current.Crc32(0, pages, 4, ImageLayout.HeaderSize - 4));
        return pages;
    }

    /// <summary>A piece of the file, cut short at its end.</summary>
    public byte[] Read(int position, int count)
    {
        byte[] piece = TestData.Filled(Bytes.Min(count, Length - position), 0xFF);
        if (position < HeaderPages.Length)
        {
            Array.Copy(HeaderPages, position, piece, 0, Bytes.Min(piece.Length, HeaderPages.Length - position));
        }

        int skip = position < ImageLayout.PayloadOffset ? ImageLayout.PayloadOffset - position : 0;
        if (skip < piece.Length)
        {
            Array.Copy(Payload, position + skip - ImageLayout.PayloadOffset, piece, skip, piece.Length - skip);
        }

        return piece;
    }

    private static string CrcOf(byte[] data) => Bytes.ToHex(TestRoutines.Current.Crc32(0, data, 0, data.Length));

    private static string DigestOf(byte[] data)
    {
        IHash hash = TestRoutines.Current.StartSha256();
        hash.Add(data, 0, data.Length);
        return Bytes.ToHex(hash.Finish());
    }
}
