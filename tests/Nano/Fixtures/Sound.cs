using System;

// Close to what Faulty does, and all of it right on the nanoCLR.
namespace Sound;

public delegate int Source();

public static class Idioms
{
    private static readonly uint[] Table = { 1, 2, 3, 4, 5 };
    private static int _stored;

    public static uint Rotate(uint value) => (value >> 7) | (value << 25);

    public static int Masked(uint value) => (int)(value & 0xFFFF) % 10;

    public static int TopByte(uint value) => (int)(value >> 24) >> 1;

    public static long Widened(uint value) => value % 7L;

    public static int FromBytes(byte[] bytes) => ((bytes[0] << 24) | bytes[1]) >> 4;

    public static int Stored(uint value)
    {
        _stored = (int)value;
        return _stored >> 4;
    }

    public static int Parse(string text) => int.TryParse(text, out int value) ? value : 0;

    public static string Number(Faulty.Colour colour) => $"{(int)colour}";

    public static string Compared(Faulty.Colour colour) => "Red: " + Equals(colour, Faulty.Colour.Red);

    public static int[][] Jagged() => new[] { new int[2] };

    public static Source Lambda(int index) => () => (int)Table[index];

    public static int Guarded(Source source)
    {
        try
        {
            return source();
        }
        catch (Exception failure) when (failure.Message != null)
        {
            return 0;
        }
    }
}
