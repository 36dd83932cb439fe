using Hn70ap.Formats;

namespace Hn70ap.Images.Tests;

/// <summary>Whatever is wrong with a file, the answer is a result or a refusal, never another exception.</summary>
public sealed class DamagedInputTests : Workbench
{
    private const int Cases = 1500;

    [Theory]
    [InlineData("cp a.elf input")]
    [InlineData("arm-none-eabi-objcopy -O ihex a.elf input")]
    [InlineData("arm-none-eabi-objcopy -O srec a.elf input")]
    [InlineData("arm-none-eabi-objcopy -O binary a.elf input")]
    [InlineData("arm-none-eabi-objcopy -O srec a.elf a.srec; srec_cat a.srec -o input -ti-txt")]
    public void Damaged_linker_output_is_packed_or_refused(string command)
    {
        Write("a.elf", Assets.Read("hello-1.0.elf"));
        Make(command);

        Damage(Read("input"), content => Pack(Write("damaged", content)));
    }

    [Theory]
    [InlineData("openssl ec -in source -outform DER -out key")]
    [InlineData("openssl ec -in source -aes128 -passout pass:word -out key")]
    [InlineData("openssl pkcs8 -topk8 -in source -nocrypt -outform DER -out key")]
    [InlineData("openssl ec -in source -pubout -conv_form compressed -outform DER -out key")]
    [InlineData(
        "openssl pkcs8 -topk8 -in source -scrypt -scrypt_N 2 -scrypt_r 1 -passout pass:word -outform DER -out key")]
    public void Damaged_keys_are_read_or_refused(string command)
    {
        Write("source", SigningKey.Generate().ToPem());
        Make(command);

        Damage(Read("key"), content => KeyFile.Parse("key", content, _ => "word"));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Damaged_headers_with_a_good_CRC_are_described_or_refused(bool compressed)
    {
        var recipe = new ImageRecipe(Data(300))
        {
            Address = 0x08040000,
            Trial = true,
            SecurityCounter = 1,
            Base = new BaseFirmware(Application, Data(9)),
        };
        byte[] image = recipe.Build();
        if (compressed)
        {
            image = PatchedImage.Compressed(new ImageFile("a.img", image), key: null).Bytes;
        }

        Damage(image[4..(compressed ? 160 : 120)], elements =>
        {
            byte[] page = [.. elements, .. Erased(252 - elements.Length)];
            byte[] damaged = [.. Enumerable.Reverse(System.IO.Hashing.Crc32.Hash(page)), .. page, .. image[256..]];
            Inspection inspection = Inspector.Inspect(new ApplicationFile("a.img", damaged), TrustedKeys.None);
            Assert.Equal(new ImageFile("a.img", damaged).Examine() is null, inspection.Valid);
            Assert.Contains("checks", inspection.ToText(), StringComparison.Ordinal);
        });
    }

    // Half of the changes go to the first bytes, where the headers are.
    private static void Damage(byte[] original, Action<byte[]> use)
    {
        var random = new Random(original.Length);
        for (int i = 0; i < Cases; i++)
        {
            byte[] content = original[..(i % 8 == 0 ? random.Next(1, original.Length) : original.Length)];
            for (int changes = random.Next(1, 4); changes > 0; changes--)
            {
                content[random.Next(i % 2 == 0 ? content.Length : Math.Min(content.Length, 128))] =
                    (byte)random.Next(256);
            }

            Exception outcome = Record.Exception(() => use(content));
            Assert.True(
                outcome is null or RefusalException,
                $"Case {i}, {Convert.ToHexString(content.AsSpan(0, Math.Min(content.Length, 256)))}: {outcome}");
        }
    }
}
