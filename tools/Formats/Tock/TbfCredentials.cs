using System.Security.Cryptography;

namespace Hn70ap.Formats.Tock;

/// <summary>Checks the hashes and signatures of one object. Each covers the bytes before binary_end_offset.</summary>
internal sealed class TbfCredentials
{
    private static readonly byte[] UsualExponent = [1, 0, 1];

    private readonly Tbf tbf;
    private readonly CredentialKeys keys;
    private readonly Dictionary<HashAlgorithmName, byte[]> digests = [];
    private readonly Dictionary<byte[], byte[]> macs = [];

    public TbfCredentials(Tbf tbf, CredentialKeys keys)
    {
        (this.tbf, this.keys) = (tbf, keys);
        List<(TbfFooter Footer, List<object> Signers)> tried = [.. TbfFooter.ReadAll(tbf).Select(footer => (footer, KeysFor(footer).Where(key => Signs(key, footer)).ToList()))];
        HashSet<object> used = [.. tried.SelectMany(item => item.Signers)];
        Footers = [.. tried.Select(item => (item.Footer, item.Footer.CoversContent ? Judge(item.Footer, item.Signers.Count > 0, used) : null))];
        Checks = [.. Footers.Select(item => item.Check).OfType<Check>()];
        if (used.Count == 0 && Checks.All(check => check.Verdict != Verdict.Failed))
        {
            Checks = [.. Checks, .. keys.DemandSignature("no credential is of that key's kind")];
        }
    }

    public IReadOnlyList<(TbfFooter Footer, Check? Check)> Footers { get; }

    public IReadOnlyList<Check> Checks { get; }

    private ReadOnlySpan<byte> Covered => tbf.Content.AsSpan(0, tbf.BinaryEnd);

    private Check Judge(TbfFooter footer, bool signedByGivenKey, HashSet<object> used)
    {
        bool? intact = Integrity(footer);

        // An object may have several signers. A key that matched one footer says nothing against the others.
        bool keyRejected = KeysFor(footer).Any() && !KeysFor(footer).Any(used.Contains);
        (Verdict verdict, string detail) = (signedByGivenKey, intact, keyRejected) switch
        {
            (true, _, _) => (Verdict.Passed, "matches the given key"),
            (_, false, _) => (Verdict.Failed, "the credential does not match the header and binary"),
            (_, _, true) => (Verdict.Failed, "the credential does not match the given key"),
            (_, true, _) when footer.Format is CredentialFormat.Rsa3072 or CredentialFormat.Rsa4096 =>
                (Verdict.Passed, "matches the modulus in the footer, which shows integrity but not who signed"),
            (_, true, _) => (Verdict.Passed, "matches"),
            _ => (Verdict.Unchecked, "needs its key, which was not given"),
        };
        return new Check(footer.Name, verdict, detail);
    }

    /// <summary>What can be told without a key; null if nothing.</summary>
    private bool? Integrity(TbfFooter footer) => footer.Format switch
    {
        CredentialFormat.Sha256 => Digest(HashAlgorithmName.SHA256).SequenceEqual(footer.Data),
        CredentialFormat.Sha384 => Digest(HashAlgorithmName.SHA384).SequenceEqual(footer.Data),
        CredentialFormat.Sha512 => Digest(HashAlgorithmName.SHA512).SequenceEqual(footer.Data),
        CredentialFormat.Rsa3072 or CredentialFormat.Rsa4096 => MatchesOwnModulus(footer),
        _ => null,
    };

    private IEnumerable<object> KeysFor(TbfFooter footer) => footer.Format switch
    {
        CredentialFormat.EcdsaP256 => keys.PublicKeys.OfType<ECDsa>(),
        CredentialFormat.Rsa2048 or CredentialFormat.Rsa3072 or CredentialFormat.Rsa4096 => keys.PublicKeys.OfType<RSA>(),
        CredentialFormat.HmacSha256 => keys.Secrets,
        _ => [],
    };

    private bool Signs(object key, TbfFooter footer) => key switch
    {
        ECDsa ec => ec.VerifyHash(Digest(HashAlgorithmName.SHA256), footer.Data),
        RSA rsa when footer.Format == CredentialFormat.Rsa2048 => Verifies(rsa, footer.Data, HashAlgorithmName.SHA256),
        RSA rsa => footer.Data.AsSpan(0, footer.Data.Length / 2).SequenceEqual(rsa.ExportParameters(includePrivateParameters: false).Modulus)
            && Verifies(rsa, footer.Data[(footer.Data.Length / 2)..], HashAlgorithmName.SHA512),
        _ => Mac((byte[])key).SequenceEqual(footer.Data),
    };

    private bool MatchesOwnModulus(TbfFooter footer)
    {
        try
        {
            using var rsa = RSA.Create(new RSAParameters { Modulus = footer.Data[..(footer.Data.Length / 2)], Exponent = UsualExponent });
            return Signs(rsa, footer);
        }
        catch (CryptographicException)
        {
            return false;
        }
    }

    private bool Verifies(RSA rsa, byte[] signature, HashAlgorithmName hash) => rsa.VerifyHash(Digest(hash), signature, hash, RSASignaturePadding.Pkcs1);

    private byte[] Digest(HashAlgorithmName hash) =>
        digests.TryGetValue(hash, out byte[]? known) ? known : digests[hash] = CryptographicOperations.HashData(hash, Covered);

    private byte[] Mac(byte[] secret) => macs.TryGetValue(secret, out byte[]? known) ? known : macs[secret] = HMACSHA256.HashData(secret, Covered);
}
