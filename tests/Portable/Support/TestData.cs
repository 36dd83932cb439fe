using System;
using Hn70ap.Manager;

namespace Hn70ap.Portable;

public static class TestData
{
    public static byte[] Filled(int count, byte value)
    {
        var data = new byte[count];
        data[0] = value;
        for (int done = 1; done < count; done *= 2)
        {
            Array.Copy(data, 0, data, done, Bytes.Min(done, count - done));
        }

        return data;
    }

    /// <summary>The same bytes on every runtime.</summary>
    public static byte[] Random(int seed, int count)
    {
        var data = new byte[count];
        uint state = ((uint)seed * 2654435761u) + 1;
        for (int i = 0; i < count; i++)
        {
            state = (state * 1664525) + 1013904223;
            data[i] = (byte)(state >> 24);
        }

        return data;
    }

    /// <summary>Spaces are ignored.</summary>
    public static byte[] FromHex(string hex)
    {
        var data = new byte[hex.Length / 2];
        int digits = 0;
        for (int i = 0; i < hex.Length; i++)
        {
            if (hex[i] != ' ')
            {
                int digit = hex[i] <= '9' ? hex[i] - '0' : (hex[i] | 0x20) - 'a' + 10;
                data[digits / 2] = (byte)((data[digits / 2] << 4) | digit);
                digits++;
            }
        }

        return Bytes.Slice(data, 0, digits / 2);
    }

    public static byte[] Join(byte[] first, byte[] second)
    {
        var both = new byte[first.Length + second.Length];
        Array.Copy(first, both, first.Length);
        Array.Copy(second, 0, both, first.Length, second.Length);
        return both;
    }

    public static string Hex(int value) => Bytes.ToHex((uint)value);

    public static bool Same(byte[] first, byte[] second) =>
        first.Length == second.Length && TestRoutines.Current.AreEqual(first, 0, second, 0, first.Length);
}
