using System.Buffers.Text;
using System.Text.RegularExpressions;
using Hn70ap.Common;
using Org.BouncyCastle.Asn1;
using Org.BouncyCastle.Asn1.Sec;
using Org.BouncyCastle.Asn1.X509;
using Org.BouncyCastle.Asn1.X9;

namespace Hn70ap.Images;

/// <summary>Takes a key out of the wrappings that secret stores and key services put around it.</summary>
internal static partial class StoredKey
{
    private const string PemStart = "-----BEGIN ";
    private const byte SequenceTag = 0x30;
    private const byte Uncompressed = 4;

    /// <summary>The content of a PEM or DER file for each key found. Content with no wrapping gives none.</summary>
    public static List<byte[]> Unwrap(string text) =>
        FromWebKeys(text) is [_, ..] webKeys ? webKeys
        : KeysAmong(EncodedBytes.OfWhole(text)) is [_, ..] whole ? whole
        : KeysAmong(EncodedBytes.OfWords(text));

    /// <summary>The form and the way out, if the text is a key that cannot be taken as it is.</summary>
    public static string? NameOfForm(string text) => text switch
    {
        _ when text.Contains("ecdsa-sha2-", StringComparison.Ordinal) =>
            "is a public key in OpenSSH's form. Convert it: ssh-keygen -e -m PKCS8 -f KEY",
        _ when text.Contains(FleetKey.Label, StringComparison.Ordinal) =>
            "is a fleet key, which encrypts and does not sign. Give it with --fleet-key",
        _ when text.Contains(PemStart, StringComparison.Ordinal) =>
            "is a PEM file that is cut short or damaged. Copy it again, with its BEGIN and END lines",
        _ when EncodedBytes.In(text).Any(bytes => bytes.Length == P256.NumberLength) =>
            "holds 32 bare bytes in hex or base64, which is not a key file. Export the key as PEM or DER",
        _ => null,
    };

    private static List<byte[]> KeysAmong(IEnumerable<byte[]> readings) =>
        [.. readings.Select(AsKeyFile).OfType<byte[]>().DistinctBy(Convert.ToHexString)];

    private static byte[]? AsKeyFile(byte[] bytes) => bytes switch
    {
        [Uncompressed, ..] and { Length: 1 + VerifyingKey.Length } => PublicKeyFile(bytes),
        [SequenceTag, ..] when IsDer(bytes) => bytes,
        _ => SavedText.Decode(bytes).Contains(PemStart, StringComparison.Ordinal) ? bytes : null,
    };

    private static bool IsDer(byte[] bytes)
    {
        try
        {
            using var stream = new MemoryStream(bytes);
            return Asn1Object.FromStream(stream) is Asn1Sequence { Count: > 1 };
        }
        catch (Exception e) when (e is IOException or ArgumentException or InvalidOperationException)
        {
            return false;
        }
    }

    // RFC 7518, section 6.2: a JSON Web Key names its curve, and gives x, y and any private number d in base64.
    private static List<byte[]> FromWebKeys(string text)
    {
        ILookup<string, string> members = Member().Matches(EncodedBytes.Unescape(text))
            .ToLookup(member => member.Groups["name"].Value, member => member.Groups["value"].Value);
        if (!members.Contains("crv") || members["crv"].Any(curve => curve != "P-256"))
        {
            return [];
        }

        IEnumerable<byte[]> Numbers(string name) =>
            members[name].Select(value => Base64Url.DecodeFromChars(value.Replace('+', '-').Replace('/', '_')));
        return members.Contains("d")
            ? [.. Numbers("d").Select(PrivateKeyFile)]
            : [.. Numbers("x").Zip(Numbers("y"), (x, y) => PublicKeyFile([Uncompressed, .. x, .. y]))];
    }

    private static byte[] PublicKeyFile(byte[] point) => new SubjectPublicKeyInfo(P256.Algorithm, point).GetEncoded();

    private static byte[] PrivateKeyFile(byte[] secret) =>
        new ECPrivateKeyStructure(8 * P256.NumberLength, P256.ToNumber(secret), X9ObjectIdentifiers.Prime256v1)
            .GetEncoded();

    [GeneratedRegex("""
        "(?<name>crv|x|y|d)"\s*:\s*"(?<value>[^"]*)"
        """)]
    private static partial Regex Member();
}
