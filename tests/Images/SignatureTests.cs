using System.Formats.Asn1;
using System.Security.Cryptography;

namespace Hn70ap.Images.Tests;

public sealed class SignatureTests : Workbench
{
    private readonly SigningKey key = SigningKey.Generate();
    private readonly byte[] plain = new ImageRecipe(Firmware(100)).Build();

    [Fact]
    public void OpenSSL_verifies_the_signature_over_the_header_page()
    {
        byte[] signed = ImageSignature.Sign(plain, key);
        Write("key.pub", key.Public.ToPem());
        Write("page", signed[..256]);
        Write("signature", ToDer(signed[0x108..0x148]));

        Make("openssl dgst -sha256 -verify key.pub -signature signature page");
        Assert.Equal(key.Public.Point[..4].ToArray(), signed[0x104..0x108]);
        Assert.Equal([.. plain[..0x100], .. plain[0x148..]], (byte[])[.. signed[..0x100], .. signed[0x148..]]);
    }

    [Fact]
    public void Unsigned_and_wrongly_signed_images_are_refused_only_when_a_key_is_given()
    {
        var foreign = new ImageFile("a", ImageSignature.Sign(plain, SigningKey.Generate()));

        Assert.Equal(Reason.NotSigned, new ImageFile("a", plain).Examine(key.Public).Reason);
        Assert.Equal(Reason.WrongSignature, foreign.Examine(key.Public).Reason);
        Assert.Null(foreign.Examine());
        Assert.Null(new ImageFile("a", ImageSignature.Sign(foreign.Bytes, key)).Examine(SigningKey.Generate().Public, key.Public));
    }

    [Fact]
    public void Every_byte_of_header_signature_and_payload_is_covered()
    {
        byte[] signed = ImageSignature.Sign(plain, key);

        Assert.All([.. Enumerable.Range(0, 0x148), .. Enumerable.Range(0x4000, 100)], offset =>
        {
            byte[] altered = [.. signed];
            altered[offset] ^= 0x10;
            Assert.NotNull(new ImageFile("a", altered).Examine(key.Public));
            Assert.True(ImageFile.Recognises(altered));
        });
    }

    [Fact]
    public void A_signature_does_not_fit_another_sound_header()
    {
        byte[] forged = new ImageRecipe(Firmware(100)) { SecurityCounter = 9 }.Build();
        ImageSignature.Sign(plain, key)[256..512].CopyTo(forged, 256);

        Assert.Equal(Reason.WrongSignature, new ImageFile("a", forged).Examine(key.Public).Reason);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(32)]
    public void A_detached_signature_whose_r_or_s_has_a_leading_zero_is_attached_in_every_encoding(int offset)
    {
        byte[] raw;
        do
        {
            raw = key.Sign(ImageSignature.DigestOf(plain));
        }
        while (raw[offset] != 0 || raw[offset + 1] >= 0x80);

        string base64 = Convert.ToBase64String(ToDer(raw), Base64FormattingOptions.InsertLineBreaks);
        string[] files = [Write("raw", raw), Write("der", ToDer(raw)), Write("hex", Convert.ToHexStringLower(raw) + "\r\n"), Write("base64", base64)];

        Assert.All(files, file => Assert.Equal(raw, new ImageFile("a", ImageSignature.Attach(plain, file, key.Public)).Verify(key.Public).Header.Signature.Value));
    }

    [Fact]
    public void A_detached_signature_that_does_not_verify_is_not_attached()
    {
        Write("twice", key.Sign(SHA256.HashData(ImageSignature.DigestOf(plain))));

        AssertRefused(() => ImageSignature.Attach(plain, PathOf("twice"), key.Public), "without hashing it again");
        AssertRefused(() => ImageSignature.Attach(plain, Write("short", Data(63)), key.Public), "not a P-256 signature");
    }

    private static byte[] ToDer(byte[] raw)
    {
        var writer = new AsnWriter(AsnEncodingRules.DER);
        using (writer.PushSequence())
        {
            writer.WriteInteger(P256.ToNumber(raw.AsSpan(0, 32)));
            writer.WriteInteger(P256.ToNumber(raw.AsSpan(32)));
        }

        return writer.Encode();
    }
}
