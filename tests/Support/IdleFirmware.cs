using System.Buffers.Binary;

namespace Hn70ap.TestSupport;

public static class IdleFirmware
{
    /// <summary>Random bytes behind a vector table and a branch to itself.</summary>
    public static byte[] Payload(int size, int seed = 1)
    {
        byte[] payload = new byte[size];
        new Random(seed).NextBytes(payload);
        BinaryPrimitives.WriteUInt32LittleEndian(payload, 0x20010000);
        BinaryPrimitives.WriteUInt32LittleEndian(payload.AsSpan(4), 0x08004009);
        BinaryPrimitives.WriteUInt16LittleEndian(payload.AsSpan(8), 0xE7FE);
        return payload;
    }
}
