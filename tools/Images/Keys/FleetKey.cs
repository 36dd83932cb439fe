using System.Security.Cryptography;
using System.Text;
using Hn70ap.Boards;
using Hn70ap.Common;
using Org.BouncyCastle.Crypto.Engines;
using Org.BouncyCastle.Crypto.Parameters;
using Org.BouncyCastle.Utilities.IO.Pem;

namespace Hn70ap.Images;

/// <summary>The secret that encrypts a fleet's images. docs/image-format.md gives the cipher and the trailer.</summary>
public sealed class FleetKey
{
    internal const int Length = 32;
    internal const int IdLength = 4;
    internal const int TrailerLength = NonceLength + IdLength;

    // The number is the file's format version. "PRIVATE KEY" makes secret scanners and our own guards know it.
    internal const string Label = "HN70AP FLEET 1 PRIVATE KEY";

    private const int NonceLength = 12;

    private readonly byte[] _secret;

    internal FleetKey(byte[] secret) => _secret = secret;

    /// <summary>Names the key in images and messages, and tells nothing of it.</summary>
    public string Id => Convert.ToHexStringLower(IdBytes);

    internal ReadOnlySpan<byte> Secret => _secret;

    internal byte[] IdBytes => SHA256.HashData([.. "hn70ap fleet key"u8, .. _secret])[..IdLength];

    public static FleetKey Generate() => new(RandomNumberGenerator.GetBytes(Length));

    /// <summary>Reads a key's file, or takes the key from a bootloader that holds one.</summary>
    public static FleetKey Load(string path)
    {
        byte[] content = InputFile.Read(path, KeyFile.MaxLength);
        FleetKey? key = BootBlock.IsIn(content)
            ? new BootloaderBinary(path, content).FleetKey
            : TryParse(SavedText.Decode(content));
        return key ?? throw new RefusalException(
            $"{path} holds no whole fleet key. Give the file that 'hn70ap keygen --fleet' wrote; "
            + "a signing key goes with --key.");
    }

    /// <summary>The id is written too, so that a damaged file cannot pass for another key.</summary>
    public string ToPem() => Pem.Write(new PemObject(Label, [.. _secret, .. IdBytes]));

    internal static bool IsLabelledIn(ReadOnlySpan<byte> content) =>
        content.IndexOf(Encoding.ASCII.GetBytes(Label)) >= 0 || content.IndexOf(Encoding.Unicode.GetBytes(Label)) >= 0;

    /// <summary>The id of the key that made these stored bytes.</summary>
    internal static string IdIn(ReadOnlySpan<byte> stored) => Convert.ToHexStringLower(stored[^IdLength..]);

    /// <summary>The nonce comes from the text itself, so two different texts never share a key stream.</summary>
    internal byte[] Encrypt(ReadOnlySpan<byte> text)
    {
        byte[] nonce = HMACSHA256.HashData(_secret, text)[..NonceLength];
        return [.. ApplyKeyStream(nonce, text), .. nonce, .. IdBytes];
    }

    internal byte[] Decrypt(ReadOnlySpan<byte> stored) =>
        ApplyKeyStream(stored[^TrailerLength..^IdLength].ToArray(), stored[..^TrailerLength]);

    private static FleetKey? TryParse(string text)
    {
        try
        {
            byte[] content = Pem.Read(text).Find(block => block.Type == Label)?.Content ?? [];
            FleetKey? key = content.Length == Length + IdLength ? new FleetKey(content[..Length]) : null;
            return key is not null && content.AsSpan(Length).SequenceEqual(key.IdBytes) ? key : null;
        }
        catch (Exception e) when (e is IOException or FormatException)
        {
            // The library's message may quote the file.
            return null;
        }
    }

    private byte[] ApplyKeyStream(byte[] nonce, ReadOnlySpan<byte> input)
    {
        var cipher = new ChaCha7539Engine();
        cipher.Init(forEncryption: true, new ParametersWithIV(new KeyParameter(_secret), nonce));
        byte[] output = new byte[input.Length];
        cipher.ProcessBytes(input, output);
        return output;
    }
}
