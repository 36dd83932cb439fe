using System.Buffers.Text;
using System.Formats.Asn1;
using System.Security.Cryptography;
using Hn70ap.Common;

namespace Hn70ap.Images;

/// <summary>A signature as an HSM or a key service returns it: DER or r and s, as bytes, hex or base64.</summary>
internal static class DetachedSignature
{
    public const int MaxLength = 4096;

    private const int RawLength = 2 * P256.NumberLength;

    /// <summary>Every way to read the content as r and s. The forms can be mistaken for each other, so the key decides.</summary>
    public static List<byte[]> Readings(byte[] content)
    {
        byte[][] decoded = [content, .. FromText(string.Concat(SavedText.Decode(content).Where(c => !char.IsWhiteSpace(c))))];
        return [.. decoded.Where(bytes => bytes.Length == RawLength), .. decoded.Select(FromDer).OfType<byte[]>()];
    }

    private static IEnumerable<byte[]> FromText(string text)
    {
        if (text.Length % 2 == 0 && text.All(char.IsAsciiHexDigit))
        {
            yield return Convert.FromHexString(text);
        }

        string url = text.Replace('+', '-').Replace('/', '_');
        if (Base64Url.IsValid(url))
        {
            yield return Base64Url.DecodeFromChars(url);
        }
    }

    private static byte[]? FromDer(byte[] der)
    {
        try
        {
            AsnReader numbers = new AsnReader(der, AsnEncodingRules.BER).ReadSequence();
            return [.. P256.ToBytes(numbers.ReadInteger()), .. P256.ToBytes(numbers.ReadInteger())];
        }
        catch (Exception e) when (e is AsnContentException or CryptographicException)
        {
            return null;
        }
    }
}
