using System.Security.Cryptography;
using Hn70ap.Common;

namespace Hn70ap.Images;

/// <summary>A P-256 private key.</summary>
public sealed class SigningKey
{
    private static readonly PbeParameters Encryption = new(PbeEncryptionAlgorithm.Aes256Cbc, HashAlgorithmName.SHA256, iterationCount: 600_000);

    private readonly ECParameters parameters;

    private SigningKey(ECDsa key)
    {
        parameters = key.ExportParameters(includePrivateParameters: true);
        Public = new VerifyingKey([.. parameters.Q.X!, .. parameters.Q.Y!]);
    }

    public VerifyingKey Public { get; }

    public static SigningKey Generate()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        return new SigningKey(key);
    }

    /// <param name="passwordOf">Is asked, with the path, only if the file is encrypted.</param>
    public static SigningKey Load(string path, Func<string, string>? passwordOf = null) =>
        KeyFile.ReadP256(path, passwordOf).Private
        ?? throw new RefusalException($"{path} is a public key, which cannot sign. Name the private key that belongs to it.");

    /// <summary>PKCS#8, encrypted if there is a password.</summary>
    public string ToPem(string? password = null)
    {
        using var key = ECDsa.Create(parameters);
        return (password is null ? key.ExportPkcs8PrivateKeyPem() : key.ExportEncryptedPkcs8PrivateKeyPem(password, Encryption)) + "\n";
    }

    internal static SigningKey FromScalar(byte[] scalar)
    {
        using var key = ECDsa.Create(new ECParameters { Curve = ECCurve.NamedCurves.nistP256, D = scalar });
        return new SigningKey(key);
    }

    internal byte[] Sign(ReadOnlySpan<byte> digest)
    {
        using var key = ECDsa.Create(parameters);
        return key.SignHash(digest);
    }
}
