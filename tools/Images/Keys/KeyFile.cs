using System.Formats.Asn1;
using System.Numerics;
using System.Security.Cryptography;
using System.Security.Cryptography.Pkcs;
using System.Security.Cryptography.X509Certificates;
using Hn70ap.Common;

namespace Hn70ap.Images;

/// <summary>A P-256 key, or the public half of an RSA key, which only application formats use.</summary>
internal sealed record KeyMaterial(VerifyingKey? Public, SigningKey? Private = null, RSA? Rsa = null);

/// <summary>Reads the key files that OpenSSL writes. They are told apart by structure, since DER has no label.</summary>
internal sealed class KeyFile(string path, Func<string, string>? passwordOf)
{
    public const int MaxLength = 64 * 1024;

    private const string EcPublicKeyOid = "1.2.840.10045.2.1";
    private const string RsaOid = "1.2.840.113549.1.1.1";
    private const string P256Oid = "1.2.840.10045.3.1.7";
    private const string Pkcs8Remedy = "Convert it: openssl pkcs8 -topk8 -v2 aes-256-cbc -in OLD -out NEW";

    public static KeyMaterial Parse(string path, byte[] content, Func<string, string>? passwordOf)
    {
        try
        {
            return new KeyFile(path, passwordOf).ReadContent(content);
        }
        catch (Exception e) when (e is AsnContentException or CryptographicException or FormatException)
        {
            string cause = content.Length == 0 ? "is empty" : "is not a key in PEM or DER form, or is damaged";
            throw new RefusalException($"{path} {cause}. Make a key with 'hn70ap keygen' or OpenSSL.", e);
        }
    }

    public static KeyMaterial ReadP256(string path, Func<string, string>? passwordOf)
    {
        KeyMaterial key = Parse(path, InputFile.Read(path, MaxLength), passwordOf);
        return key.Rsa is null ? key : throw WrongKind(path, "RSA");
    }

    private KeyMaterial ReadContent(byte[] content)
    {
        List<PemBlock> blocks = PemBlock.FindAll(SavedText.Decode(content));
        if (blocks.Count == 0)
        {
            return ReadDer(SkipParameters(content));
        }

        PemBlock block = Choose(blocks);
        return block.Label switch
        {
            "OPENSSH PRIVATE KEY" => throw new RefusalException($"{path} is in OpenSSH's own format. Convert a copy: ssh-keygen -p -m PKCS8 -f COPY"),
            "DSA PRIVATE KEY" => throw WrongKind("DSA"),
            _ => block.Encryption is null ? ReadDer(block.Der) : ReadTraditional(block),
        };
    }

    private PemBlock Choose(List<PemBlock> blocks)
    {
        List<PemBlock> keys = blocks.FindAll(b => b.Label.EndsWith("PRIVATE KEY", StringComparison.Ordinal));
        keys = keys.Count > 0 ? keys : blocks.FindAll(b => b.Label.EndsWith("PUBLIC KEY", StringComparison.Ordinal));
        return keys switch
        {
            [PemBlock only] => only,
            [] => blocks.Find(b => b.Label == "CERTIFICATE")
                ?? throw new RefusalException($"{path} holds {blocks[0].Label} but no key. Make a key with 'hn70ap keygen' or OpenSSL."),
            _ => throw new RefusalException($"{path} holds {keys.Count} keys. Put each in a file of its own."),
        };
    }

    // 'openssl ecparam -genkey -outform DER' writes the curve, then the key.
    private static ReadOnlyMemory<byte> SkipParameters(byte[] content)
    {
        var reader = new AsnReader(content, AsnEncodingRules.BER);
        ReadOnlyMemory<byte> first = reader.ReadEncodedValue();
        return content.AsSpan(first.Length) is [0x30, ..] ? reader.ReadEncodedValue() : first;
    }

    private KeyMaterial ReadDer(ReadOnlyMemory<byte> der)
    {
        AsnReader fields = Enter(der);
        _ = fields.ReadEncodedValue();
        Asn1Tag second = fields.PeekTag();
        bool versioned = Enter(der).PeekTag() == Asn1Tag.Integer;
        return (versioned, (UniversalTagNumber)second.TagValue) switch
        {
            (true, UniversalTagNumber.OctetString) => ReadSec1(der, curveIsKnown: false),
            (true, UniversalTagNumber.Sequence) => ReadPkcs8(Pkcs8PrivateKeyInfo.Decode(der, out _)),
            (true, UniversalTagNumber.Integer) => ReadRsa(der),
            (false, UniversalTagNumber.OctetString) => ReadPkcs8(DecryptPkcs8(der)),
            (false, UniversalTagNumber.BitString) => ReadPublic(der),
            _ => ReadCertificate(der),
        };
    }

    private KeyMaterial ReadSec1(ReadOnlyMemory<byte> der, bool curveIsKnown)
    {
        AsnReader fields = Enter(der);
        _ = fields.ReadInteger();
        byte[] scalar = fields.ReadOctetString();
        if (!curveIsKnown)
        {
            RequireP256(fields.ReadSequence(new Asn1Tag(TagClass.ContextSpecific, 0)));
        }

        var key = SigningKey.FromScalar(P256.ToBytes(P256.ToNumber(scalar)));
        return new KeyMaterial(key.Public, key);
    }

    private KeyMaterial ReadPkcs8(Pkcs8PrivateKeyInfo info)
    {
        if (info.AlgorithmId.Value == RsaOid)
        {
            return ReadRsa(info.PrivateKeyBytes);
        }

        RequireEllipticCurve(info.AlgorithmId.Value!);
        RequireP256(new AsnReader(info.AlgorithmParameters.GetValueOrDefault(), AsnEncodingRules.BER));
        return ReadSec1(info.PrivateKeyBytes, curveIsKnown: true);
    }

    private KeyMaterial ReadPublic(ReadOnlyMemory<byte> der)
    {
        AsnReader fields = Enter(der);
        AsnReader algorithm = fields.ReadSequence();
        byte[] key = fields.ReadBitString(out _);
        string oid = algorithm.ReadObjectIdentifier();
        if (oid == RsaOid)
        {
            return ReadRsa(key);
        }

        RequireEllipticCurve(oid);
        RequireP256(algorithm);
        return new KeyMaterial(new VerifyingKey(P256.DecodePoint(key)));
    }

    // PKCS#1 starts with the modulus and the exponent; a private key puts a version of 0 before them.
    private static KeyMaterial ReadRsa(ReadOnlyMemory<byte> der)
    {
        AsnReader fields = Enter(der);
        BigInteger first = fields.ReadInteger();
        BigInteger[] numbers = [first.IsZero ? fields.ReadInteger() : first, fields.ReadInteger()];
        byte[][] bytes = Array.ConvertAll(numbers, n => BigInteger.Abs(n).ToByteArray(isUnsigned: true, isBigEndian: true));
        return new KeyMaterial(null, Rsa: RSA.Create(new RSAParameters { Modulus = bytes[0], Exponent = bytes[1] }));
    }

    private KeyMaterial ReadCertificate(ReadOnlyMemory<byte> der)
    {
        using X509Certificate2 certificate = X509CertificateLoader.LoadCertificate(der.Span);
        return ReadPublic(certificate.PublicKey.ExportSubjectPublicKeyInfo());
    }

    private Pkcs8PrivateKeyInfo DecryptPkcs8(ReadOnlyMemory<byte> der)
    {
        string secret = AskPassword();
        try
        {
            return EncryptedPkcs8.Decrypt(der, secret);
        }
        catch (CryptographicException e)
        {
            throw new RefusalException(
                $"The password does not open {path}. If it is right, the key uses a rare cipher, or scrypt with over {Scrypt.MaxWork >> 20} MiB. {Pkcs8Remedy}", e);
        }
    }

    private KeyMaterial ReadTraditional(PemBlock block)
    {
        using SymmetricAlgorithm cipher = block.CreateCipher()
            ?? throw new RefusalException($"{path} is encrypted with {block.Encryption!.Cipher}, which hn70ap cannot read. {Pkcs8Remedy}");
        try
        {
            return ReadDer(block.Decrypt(cipher, AskPassword()));
        }
        catch (Exception e) when (e is CryptographicException or AsnContentException)
        {
            throw new RefusalException($"The password does not open {path}. Check the password.", e);
        }
    }

    private string AskPassword() => passwordOf?.Invoke(path) ?? throw new RefusalException($"{path} is encrypted. Give its password.");

    private void RequireEllipticCurve(string oid)
    {
        if (oid != EcPublicKeyOid)
        {
            throw WrongKind(NameOf(oid));
        }
    }

    private void RequireP256(AsnReader curve)
    {
        if (curve.PeekTag() == Asn1Tag.ObjectIdentifier)
        {
            string oid = curve.ReadObjectIdentifier();
            if (oid != P256Oid)
            {
                throw WrongKind(NameOf(oid));
            }
        }
        else if (ExplicitOrder(curve.ReadSequence()) != P256.Order)
        {
            throw WrongKind("another curve");
        }
    }

    // The order follows the version, the field, the coefficients and the generator.
    private static BigInteger ExplicitOrder(AsnReader parameters)
    {
        for (int skipped = 0; skipped < 4; skipped++)
        {
            _ = parameters.ReadEncodedValue();
        }

        return parameters.ReadInteger();
    }

    private RefusalException WrongKind(string kind) => WrongKind(path, kind);

    private static RefusalException WrongKind(string path, string kind) =>
        new($"{path} is a key for {kind}, and boards check only ECDSA P-256 (prime256v1). Make one with 'hn70ap keygen'.");

    private static string NameOf(string oid) => new Oid(oid).FriendlyName ?? oid;

    private static AsnReader Enter(ReadOnlyMemory<byte> der) => new AsnReader(der, AsnEncodingRules.BER).ReadSequence();
}
