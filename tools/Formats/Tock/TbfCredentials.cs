using System.Security.Cryptography;

namespace Hn70ap.Formats.Tock;

/// <summary>Checks the hashes and signatures of one object. Each covers the bytes before binary_end_offset.</summary>
internal sealed class TbfCredentials
{
    private static readonly byte[] UsualExponent = [1, 0, 1];

    private readonly Tbf _tbf;
    private readonly CredentialKeys _keys;
    private readonly Dictionary<HashAlgorithmName, byte[]> _digests = [];
    private readonly Dictionary<byte[], byte[]> _macs = [];

    public TbfCredentials(Tbf tbf, CredentialKeys keys)
        : this(tbf, keys, TbfFooter.ReadAll(tbf))
    {
    }

    private TbfCredentials(Tbf tbf, CredentialKeys keys, List<TbfFooter> footers)
    {
        _tbf = tbf;
        _keys = keys;
        List<List<object>> signers = footers.ConvertAll(SignersOf);
        HashSet<object> used = [.. signers.SelectMany(found => found)];
        Footers = [.. footers.Zip(signers, (footer, found) =>
            (footer, footer.CoversContent ? Judge(footer, signedByGivenKey: found.Count > 0, used) : null))];
        Checks = [.. Footers.Select(item => item.Check).OfType<Check>()];
        if (used.Count == 0 && Checks.All(check => check.Verdict != Verdict.Failed))
        {
            Checks = [.. Checks, .. keys.DemandSignature("no credential is of that key's kind")];
        }
    }

    /// <summary>Each footer with its verdict, which is null for one that is no hash or signature.</summary>
    public IReadOnlyList<(TbfFooter Footer, Check? Check)> Footers { get; }

    public IReadOnlyList<Check> Checks { get; }

    /// <summary>What can be told without a key; null if nothing.</summary>
    public static bool? IsIntact(TbfFooter footer, Tbf tbf) =>
        new TbfCredentials(tbf, CredentialKeys.None, []).Integrity(footer);

    public static bool IsSignedBy(AsymmetricAlgorithm key, TbfFooter footer, Tbf tbf) =>
        new TbfCredentials(tbf, CredentialKeys.None, []).Signs(key, footer);

    /// <summary>
    /// Refuses a damaged object. An installer that changes a flag voids credentials, but does no damage.
    /// </summary>
    public static void RequireUndamaged(Tbf tbf)
    {
        Check.Require([tbf.HeaderCheck]);
        foreach ((TbfFooter footer, Check? check) in new TbfCredentials(tbf, CredentialKeys.None).Footers)
        {
            if (check?.Verdict == Verdict.Failed
                && tbf.WithEachFlagSetting().All(was => IsIntact(footer, was) == false))
            {
                Check.Require([check]);
            }
        }
    }

    private List<object> SignersOf(TbfFooter footer) => [.. KeysFor(footer).Where(key => Signs(key, footer))];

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
        CredentialFormat.EcdsaP256 => _keys.PublicKeys.OfType<ECDsa>(),
        CredentialFormat.Rsa2048 or CredentialFormat.Rsa3072 or CredentialFormat.Rsa4096 =>
            _keys.PublicKeys.OfType<RSA>(),
        CredentialFormat.HmacSha256 => _keys.Secrets,
        _ => [],
    };

    private bool Signs(object key, TbfFooter footer) => key switch
    {
        ECDsa ec => ec.VerifyHash(Digest(HashAlgorithmName.SHA256), footer.Data),
        RSA rsa when footer.Format == CredentialFormat.Rsa2048 => Verifies(rsa, footer.Data, HashAlgorithmName.SHA256),
        RSA rsa => SignsWithModulus(rsa, footer.Data),
        _ => Mac((byte[])key).SequenceEqual(footer.Data),
    };

    private bool SignsWithModulus(RSA rsa, byte[] data)
    {
        byte[] modulus = data[..(data.Length / 2)];
        byte[] signature = data[(data.Length / 2)..];
        return modulus.AsSpan().SequenceEqual(rsa.ExportParameters(includePrivateParameters: false).Modulus)
            && Verifies(rsa, signature, HashAlgorithmName.SHA512);
    }

    private bool MatchesOwnModulus(TbfFooter footer)
    {
        byte[] modulus = footer.Data[..(footer.Data.Length / 2)];
        using var rsa = new ManagedRsa(new RSAParameters { Modulus = modulus, Exponent = UsualExponent });
        return Signs(rsa, footer);
    }

    private bool Verifies(RSA rsa, byte[] signature, HashAlgorithmName hash) =>
        rsa.VerifyHash(Digest(hash), signature, hash, RSASignaturePadding.Pkcs1);

    private byte[] Digest(HashAlgorithmName hash)
    {
        if (!_digests.TryGetValue(hash, out byte[]? digest))
        {
            digest = CryptographicOperations.HashData(hash, _tbf.Covered);
            _digests[hash] = digest;
        }

        return digest;
    }

    private byte[] Mac(byte[] secret)
    {
        if (!_macs.TryGetValue(secret, out byte[]? mac))
        {
            mac = HMACSHA256.HashData(secret, _tbf.Covered);
            _macs[secret] = mac;
        }

        return mac;
    }
}
