using System.Globalization;
using System.Numerics;
using System.Security.Cryptography;

namespace Hn70ap.Images;

/// <summary>The point encodings of SEC 1. The framework reads only the uncompressed one.</summary>
internal static class P256
{
    public const int NumberLength = 32;

    private static readonly BigInteger Prime = Hex("FFFFFFFF00000001000000000000000000000000FFFFFFFFFFFFFFFFFFFFFFFF");
    private static readonly BigInteger B = Hex("5AC635D8AA3A93E7B3EBBD55769886BC651D06B0CC53B0F63BCE3C3E27D2604B");

    public static BigInteger Order { get; } = Hex("FFFFFFFF00000000FFFFFFFFFFFFFFFFBCE6FAADA7179E84F3B9CAC2FC632551");

    /// <summary>X, then Y, from a compressed, uncompressed or hybrid point.</summary>
    public static byte[] DecodePoint(ReadOnlySpan<byte> encoded)
    {
        byte[] point = encoded switch
        {
            [2 or 3, .. { Length: NumberLength } x] => [.. x, .. ToBytes(RecoverY(ToNumber(x), odd: encoded[0] == 3))],
            [4 or 6 or 7, .. { Length: 2 * NumberLength } xy] => xy.ToArray(),
            _ => throw new CryptographicException("The point has an unknown form."),
        };
        return Contains(point) ? point : throw new CryptographicException("The point is not on the curve.");
    }

    public static bool Contains(ReadOnlySpan<byte> point)
    {
        BigInteger x = ToNumber(point[..NumberLength]);
        BigInteger y = ToNumber(point[NumberLength..]);
        return x < Prime && y < Prime && y * y % Prime == YSquared(x);
    }

    public static BigInteger ToNumber(ReadOnlySpan<byte> bytes) => new(bytes, isUnsigned: true, isBigEndian: true);

    /// <summary>Exactly 32 bytes, leading zeros included.</summary>
    public static byte[] ToBytes(BigInteger number)
    {
        if (number.Sign < 0 || number.GetBitLength() > 8 * NumberLength)
        {
            throw new CryptographicException("The number is out of range.");
        }

        byte[] bytes = number.ToByteArray(isUnsigned: true, isBigEndian: true);
        return [.. new byte[NumberLength - bytes.Length], .. bytes];
    }

    private static BigInteger YSquared(BigInteger x) => ((x * x * x) - (3 * x) + B) % Prime;

    // The prime is 3 modulo 4, so a square root is one exponentiation.
    private static BigInteger RecoverY(BigInteger x, bool odd)
    {
        BigInteger y = BigInteger.ModPow(YSquared(x), (Prime + 1) / 4, Prime);
        return y.IsEven == odd ? Prime - y : y;
    }

    private static BigInteger Hex(string digits) => BigInteger.Parse("0" + digits, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture);
}
