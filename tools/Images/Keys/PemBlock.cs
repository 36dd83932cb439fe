using System.Diagnostics.CodeAnalysis;
using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;

namespace Hn70ap.Images;

internal sealed record PemEncryption(string Cipher, byte[] Vector);

/// <summary>A PEM block, with the encryption headers of OpenSSL's traditional format, which the framework rejects.</summary>
internal sealed partial record PemBlock(string Label, byte[] Der, PemEncryption? Encryption)
{
    private const string DictatedByFormat = "Only reads keys that are already stored this way.";
    private const int SaltLength = 8;

    public static List<PemBlock> FindAll(string text) => [.. Block().Matches(text).Select(Parse)];

    [SuppressMessage("Security", "CA5350", Justification = DictatedByFormat)]
    public SymmetricAlgorithm? CreateCipher() => Encryption!.Cipher switch
    {
        "AES-128-CBC" => WithKeySize(Aes.Create(), 128),
        "AES-192-CBC" => WithKeySize(Aes.Create(), 192),
        "AES-256-CBC" => WithKeySize(Aes.Create(), 256),
        "DES-EDE3-CBC" => WithKeySize(TripleDES.Create(), 192),
        _ => null,
    };

    public byte[] Decrypt(SymmetricAlgorithm cipher, string password)
    {
        byte[] vector = Encryption!.Vector;
        if (vector.Length != cipher.BlockSize / 8)
        {
            throw new FormatException("DEK-Info has the wrong length.");
        }

        cipher.Key = DeriveKey([.. Encoding.UTF8.GetBytes(password), .. vector[..SaltLength]], cipher.KeySize / 8);
        return cipher.DecryptCbc(Der, vector);
    }

    // EVP_BytesToKey with MD5 and one round; two digests fill the longest key.
    [SuppressMessage("Security", "CA5351", Justification = DictatedByFormat)]
    private static byte[] DeriveKey(byte[] saltedPassword, int length)
    {
        byte[] first = MD5.HashData(saltedPassword);
        byte[] both = [.. first, .. MD5.HashData([.. first, .. saltedPassword])];
        return both[..length];
    }

    private static SymmetricAlgorithm WithKeySize(SymmetricAlgorithm cipher, int bits)
    {
        cipher.KeySize = bits;
        return cipher;
    }

    private static PemBlock Parse(Match block)
    {
        string body = block.Groups["body"].Value;
        Match info = DekInfo().Match(body);
        PemEncryption? encryption = info.Success
            ? new(info.Groups["cipher"].Value.ToUpperInvariant(), Convert.FromHexString(info.Groups["vector"].Value))
            : null;
        string base64 = string.Concat(body[(info.Index + info.Length)..].Where(c => !char.IsWhiteSpace(c)));
        return new PemBlock(block.Groups["label"].Value, Convert.FromBase64String(base64), encryption);
    }

    [GeneratedRegex(@"-----BEGIN (?<label>[A-Z0-9 ]+)-----(?<body>.*?)-----END \k<label>-----", RegexOptions.Singleline)]
    private static partial Regex Block();

    [GeneratedRegex(@"DEK-Info:\s*(?<cipher>[\w-]+),(?<vector>[0-9A-Fa-f]+)")]
    private static partial Regex DekInfo();
}
