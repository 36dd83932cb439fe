using System;
using System.Runtime.CompilerServices;

// Each member here breaks the rule that CheckerTests names for it.
namespace Faulty;

public enum Colour
{
    Red,
    Green,
}

public interface IGreeter
{
    int Greet() => 1;
}

public class Box<T>
{
}

public class Boxes : Box<int>
{
}

public struct Pair
{
    public int First;
    public int Second;
}

public static class Types
{
    public static Func<int>? Source;

    public static void GenericMethod<T>()
    {
    }

    public static void GenericCall() => GenericMethod<int>();

    public static object Grid() => new int[2, 2];

    public static unsafe int Stack(int count)
    {
        int* values = stackalloc int[count];
        return values[0];
    }

    public static unsafe int Size() => sizeof(Pair);
}

public static class Numbers
{
    public static int Checked(int value) => checked(value + 1);

    public static int Shift(uint value) => (int)value >> 4;

    public static int Remainder(uint value) => ((int)value + 1) % 7;

    public static long Widen(uint[] values) => (int)values[0];

    public static double ToDouble(uint value) => (int)value;

    public static long ShiftLong(ulong[] values) => (long)values[0] >> 4;

    public static long NegativeAfterWidening(uint value) => (value - 0x100000000L) % 7;

    public static int EitherBranch(bool first, uint value) => (first ? (int)value : 1) >> 4;

    public static int ShiftResult(uint value) => Cast(value) >> 4;

    public static int PassCast(uint value) => ShiftArgument((int)value);

    // The optimiser drops a local that is used once, and with it the store that would have mended the tag.
    public static int ThroughDroppedLocal(uint value)
    {
        int signed = (int)value;
        return signed >> 4;
    }

    private static int ShiftArgument(int value) => value >> 4;

    private static int Cast(uint value) => (int)value;
}

public static class Text
{
    public static int Parse(string text)
    {
        int.TryParse(text, out int value);
        return value;
    }

    public static string Named(Colour colour) => colour.ToString();

    public static string Joined(Colour colour) => "It is " + colour;

    public static string Interpolated(Colour colour, string other) => $"{colour} and {other.Length,4}";

    public static string Nul() => "a\0b";
}

public static class Early
{
    public static readonly int Size = Late.Count();
}

public static class Late
{
    private static readonly byte[] Table = new byte[4];

    public static int Count() => Table.Length;
}

public static class Native
{
    [MethodImpl(MethodImplOptions.InternalCall)]
    public static extern void Call();
}
