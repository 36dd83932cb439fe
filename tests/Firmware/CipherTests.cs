using System.Runtime.InteropServices;
using System.Text;
using Org.BouncyCastle.Crypto.Engines;
using Org.BouncyCastle.Crypto.Parameters;

namespace Hn70ap.Firmware.Tests;

public class CipherTests
{
    private const string Zeros = "0000000000000000000000000000000000000000000000000000000000000000";
    private const string Counting = "000102030405060708090A0B0C0D0E0F101112131415161718191A1B1C1D1E1F";

    private static readonly nint Cipher = NativeLibrary.GetExport(
        NativeLibrary.Load(Repository.PathOf("out/host/libmachine.so")), "chacha20_apply");

    /// <summary>RFC 8439: 2.3.2, and the first two of A.1.</summary>
    [Theory]
    [InlineData(Counting, "000000090000004A00000000", 1,
        "10F1E7E4D13B5915500FDD1FA32071C4C7D1F4C733C068030422AA9AC3D46C4E"
        + "D2826446079FAA0914C2D705D98B02A2B5129CD1DE164EB9CBD083E8A2503C4E")]
    [InlineData(Zeros, "000000000000000000000000", 0,
        "76B8E0ADA0F13D90405D6AE55386BD28BDD219B8A08DED1AA836EFCC8B770DC7"
        + "DA41597C5157488D7724E03FB8D84A376A43B8F41518A11CC387B669B2EE6586")]
    [InlineData(Zeros, "000000000000000000000000", 1,
        "9F07E7BE5551387A98BA977C732D080DCB0F29A048E3656912C6533E32EE7AED"
        + "29B721769CE64E43D57133B074D839D531ED1F28510AFB45ACE10A1F4B794D6F")]
    public void Blocks_are_those_of_the_RFC(string key, string nonce, int counter, string expected) => Assert.Equal(
        Convert.FromHexString(expected),
        Apply(Convert.FromHexString(key), Convert.FromHexString(nonce), 64 * counter, new byte[64]));

    /// <summary>RFC 8439, 2.4.2.</summary>
    [Fact]
    public void A_text_is_encrypted_as_in_the_RFC()
    {
        byte[] text = Encoding.ASCII.GetBytes("Ladies and Gentlemen of the class of '99: "
            + "If I could offer you only one tip for the future, sunscreen would be it.");
        const string Expected = "6E2E359A2568F98041BA0728DD0D6981E97E7AEC1D4360C20A27AFCCFD9FAE0B"
            + "F91B65C5524733AB8F593DABCD62B3571639D624E65152AB8F530C359F0861D8"
            + "07CA0DBF500D6A6156A38E088A22B65E52BC514D16CCF806818CE91AB7793736"
            + "5AF90BBF74A35BE6B40B8EEDF2785E42874D";

        byte[] nonce = Convert.FromHexString("000000000000004A00000000");
        Assert.Equal(Expected, Convert.ToHexString(Apply(Convert.FromHexString(Counting), nonce, 64, text)));
    }

    [Fact]
    public void Any_piece_of_a_text_agrees_with_BouncyCastle()
    {
        var random = new Random(1);
        byte[] Noise(int size) => [.. Enumerable.Range(0, size).Select(_ => (byte)random.Next(256))];
        foreach (int size in Enumerable.Range(0, 500).Append(2 << 20))
        {
            (byte[] key, byte[] nonce, byte[] text) = (Noise(32), Noise(12), Noise(size));
            var engine = new ChaCha7539Engine();
            engine.Init(forEncryption: true, new ParametersWithIV(new KeyParameter(key), nonce));
            byte[] expected = new byte[size];
            engine.ProcessBytes(text, expected);

            int start = random.Next(size + 1);
            Assert.True(Apply(key, nonce, start, text[start..]).AsSpan().SequenceEqual(expected.AsSpan(start)));
        }
    }

    internal static unsafe byte[] Apply(byte[] key, byte[] nonce, int position, byte[] text)
    {
        fixed (byte* keyBytes = key, nonceBytes = nonce, data = text)
        {
            var apply = (delegate* unmanaged<byte*, byte*, int, byte*, int, void>)Cipher;
            apply(keyBytes, nonceBytes, position, data, text.Length);
        }

        return text;
    }
}
