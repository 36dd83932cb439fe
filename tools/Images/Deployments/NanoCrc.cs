namespace Hn70ap.Images;

/// <summary>The nanoCLR's CRC-32: unreflected, from 0, with no final XOR.</summary>
internal static class NanoCrc
{
    private const uint Polynomial = 0x04C11DB7;

    public static uint Of(ReadOnlySpan<byte> bytes)
    {
        uint crc = 0;
        foreach (byte next in bytes)
        {
            crc ^= (uint)next << 24;
            for (int bit = 0; bit < 8; bit++)
            {
                crc = (crc << 1) ^ ((crc >> 31) * Polynomial);
            }
        }

        return crc;
    }
}
