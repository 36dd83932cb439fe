namespace Hn70ap.Manager;

internal static class Crc32
{
    private const uint Polynomial = 0xEDB88320;

    private static readonly uint[] Table = MakeTable();

    public static uint Compute(uint crc, byte[] data, int offset, int count)
    {
        uint[] table = Table;
        crc ^= uint.MaxValue;
        for (int end = offset + count; offset < end; offset++)
        {
            crc = table[(byte)crc ^ data[offset]] ^ (crc >> 8);
        }

        return crc ^ uint.MaxValue;
    }

    private static uint[] MakeTable()
    {
        var table = new uint[256];
        for (int i = 0; i < table.Length; i++)
        {
            uint value = (uint)i;
            for (int bit = 0; bit < 8; bit++)
            {
                value = (value & 1) == 0 ? value >> 1 : (value >> 1) ^ Polynomial;
            }

            table[i] = value;
        }

        return table;
    }
}
