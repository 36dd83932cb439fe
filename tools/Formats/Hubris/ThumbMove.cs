namespace Hn70ap.Formats.Hubris;

/// <summary>
/// The 16-bit immediate of a Thumb-2 MOVW or MOVT, which is scattered over both halfwords:
/// <code>
///   first  . . . . . B . . . . . . F E D C      second  . A 9 8 . . . . 7 6 5 4 3 2 1 0
/// </code>
/// </summary>
internal static class ThumbMove
{
    private const int OpcodeBits = 0xFBF0;
    private const int Movw = 0xF240;
    private const int Movt = 0xF2C0;

    public static bool Is(RelocationKind kind, ReadOnlySpan<byte> instruction) =>
        (instruction.U16(0) & OpcodeBits) == (kind == RelocationKind.Movw ? Movw : Movt) && instruction.U16(2) < 0x8000;

    public static int Register(ReadOnlySpan<byte> instruction) => instruction[3] & 0x0F;

    public static ushort Immediate(ReadOnlySpan<byte> instruction)
    {
        int first = instruction.U16(0);
        int second = instruction.U16(2);
        return (ushort)(((first & 0x000F) << 12)
            | ((first & 0x0400) << 1)
            | ((second & 0x7000) >> 4)
            | (second & 0x00FF));
    }

    public static void SetImmediate(Span<byte> instruction, ushort value)
    {
        instruction.SetU16(0, (ushort)((instruction.U16(0) & ~0x040F) | (value >> 12) | ((value & 0x0800) >> 1)));
        instruction.SetU16(2, (ushort)((instruction.U16(2) & ~0x70FF) | ((value & 0x0700) << 4) | (value & 0x00FF)));
    }
}
