using System.Buffers.Binary;
using System.Security.Cryptography;

namespace Hn70ap.Images;

/// <summary>A P-256 public key.</summary>
public sealed class VerifyingKey
{
    internal const int Length = 2 * P256.NumberLength;

    private readonly byte[] point;

    /// <param name="point">X, then Y.</param>
    internal VerifyingKey(byte[] point) => this.point = point;

    /// <summary>X, then Y, as a bootloader stores them.</summary>
    public ReadOnlySpan<byte> Point => point;

    /// <summary>The start of X in hex, by which a signature names its key.</summary>
    public string Id => $"{Hint:x8}";

    internal uint Hint => BinaryPrimitives.ReadUInt32BigEndian(point);

    /// <summary>Reads a public key or a certificate, or takes the public half of a private key.</summary>
    public static VerifyingKey Load(string path, Func<string, string>? passwordOf = null) => KeyFile.ReadP256(path, passwordOf).Public!;

    public string ToPem()
    {
        using ECDsa key = Open();
        return key.ExportSubjectPublicKeyInfoPem() + "\n";
    }

    /// <param name="signature">r, then s.</param>
    internal bool Verifies(ReadOnlySpan<byte> digest, ReadOnlySpan<byte> signature)
    {
        if (!P256.Contains(point))
        {
            return false;
        }

        using ECDsa key = Open();
        return key.VerifyHash(digest, signature);
    }

    internal ECDsa Open() => ECDsa.Create(new ECParameters
    {
        Curve = ECCurve.NamedCurves.nistP256,
        Q = new ECPoint { X = point[..P256.NumberLength], Y = point[P256.NumberLength..] },
    });
}
