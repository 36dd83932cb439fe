using System.Formats.Asn1;
using System.Security.Cryptography;
using System.Security.Cryptography.Pkcs;

namespace Hn70ap.Images;

/// <summary>Opens a PKCS#8 key. The framework does it, except for AES under scrypt.</summary>
internal static class EncryptedPkcs8
{
    private const string Pbes2Oid = "1.2.840.113549.1.5.13";
    private const string ScryptOid = "1.3.6.1.4.1.11591.4.11";

    private static readonly Dictionary<string, int> AesCbcKeyLengths = new()
    {
        ["2.16.840.1.101.3.4.1.2"] = 16,
        ["2.16.840.1.101.3.4.1.22"] = 24,
        ["2.16.840.1.101.3.4.1.42"] = 32,
    };

    /// <exception cref="CryptographicException">The password is wrong, or the scheme is unknown or past a limit.</exception>
    public static Pkcs8PrivateKeyInfo Decrypt(ReadOnlyMemory<byte> der, string password)
    {
        AsnReader fields = new AsnReader(der, AsnEncodingRules.BER).ReadSequence();
        AsnReader algorithm = fields.ReadSequence();
        return algorithm.ReadObjectIdentifier() == Pbes2Oid && algorithm.ReadSequence() is var scheme && ReadScrypt(scheme.ReadSequence()) is { } scrypt
            ? Pkcs8PrivateKeyInfo.Decode(DecryptAes(fields.ReadOctetString(), scheme.ReadSequence(), scrypt, password), out _)
            : Pkcs8PrivateKeyInfo.DecryptAndDecode(password, der, out _);
    }

    private static Scrypt? ReadScrypt(AsnReader derivation)
    {
        if (derivation.ReadObjectIdentifier() != ScryptOid)
        {
            return null;
        }

        AsnReader parameters = derivation.ReadSequence();
        return new Scrypt(parameters.ReadOctetString(), Next(), Next(), Next());

        int Next() => parameters.TryReadInt32(out int value) ? value : throw new CryptographicException("An scrypt parameter is too large.");
    }

    private static byte[] DecryptAes(byte[] data, AsnReader cipher, Scrypt scrypt, string password)
    {
        if (!AesCbcKeyLengths.TryGetValue(cipher.ReadObjectIdentifier(), out int keyLength) || cipher.ReadOctetString() is not { Length: 16 } vector || !scrypt.IsWithinLimits)
        {
            throw new CryptographicException("The cipher is not AES-CBC, or the scrypt parameters are past the limit.");
        }

        using var aes = Aes.Create();
        aes.Key = scrypt.DeriveKey(password, keyLength);
        return aes.DecryptCbc(data, vector);
    }
}
