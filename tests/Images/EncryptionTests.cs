using System.Runtime.Versioning;
using Hn70ap.Boards;

namespace Hn70ap.Images.Tests;

[UnsupportedOSPlatform("windows")]
public sealed class EncryptionTests : Workbench
{
    private const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    private readonly byte[] _firmware = Firmware(20_000);

    public EncryptionTests()
    {
        KeyPairFiles.Create(PathOf("fleet.key"), FleetKey.Generate());
        KeyPairFiles.Create(PathOf("key"), SigningKey.Generate());
        Write("app.bin", _firmware);
    }

    [Theory]
    [InlineData("app.bin", "")]
    [InlineData("app.bin --compress", "")]
    [InlineData("app.bin@0x08040000 --raw", "")]
    [InlineData("app.bin --from old.img", "--from old.img")]
    public void An_image_shows_nothing_without_its_key_and_all_with_it(string packed, string checkedWith)
    {
        Write("old.bin", _firmware[..10_000]);
        Write("other.key", FleetKey.Generate().ToPem());
        Make("hn70ap pack old.bin --fleet-key fleet.key -o old.img");
        Make($"hn70ap pack {packed} --fleet-key fleet.key --trial -o a.img; hn70ap sign a.img --key key -o a.img");

        Assert.DoesNotContain(_firmware.Chunk(16), piece => Read("a.img").AsSpan().IndexOf(piece) >= 0);
        AssertMentions(Run("hn70ap verify a.img --key key.pub").Succeeded().Output, "unchecked  decryption");
        AssertMentions(Run("hn70ap inspect a.img").Succeeded().Output, "with fleet key");
        Outcome withKey = Run($"hn70ap verify a.img --fleet-key fleet.key {checkedWith}").Succeeded();
        AssertMentions(withKey.Output, "payload SHA-256: matches");
        AssertMentions(Run("hn70ap verify a.img --fleet-key other.key").Errors, "wrong fleet key");
        Write("a.img", [.. Read("a.img")[..^20], .. new byte[20]]);
        AssertMentions(Run("hn70ap verify a.img").Errors, "is damaged");
    }

    [Fact]
    public void Two_texts_never_share_a_key_stream()
    {
        var key = FleetKey.Generate();
        byte[] zeros = new byte[256];

        // Of zeros, the cipher text is the key stream itself.
        byte[][] streams = [key.Encrypt(zeros), key.Encrypt([.. zeros, 0]), key.Encrypt([.. zeros[1..], 1])];

        Assert.Distinct(streams.SelectMany(stream => stream[..192].Chunk(16)).Select(Convert.ToHexString));
        Assert.Equal(zeros, key.Decrypt(streams[0]));
    }

    [Fact]
    public void Every_element_fits_one_header()
    {
        var recipe = new ImageRecipe(Data(100))
        {
            Board = KnownBoards.Find("nucleo-f411re"),
            Address = 0x08040000,
            Version = new FirmwareVersion(1, 2, 3),
            SecurityCounter = 1,
            Base = new BaseFirmware(Application, Data(10)),
            Product = "repeater",
            VerifyBoot = true,
            Patch = Data(10),
            DeltaBase = new BaseFirmware(0x08040000, Data(10)),
            RetiredKey = 0x12345678,
            FleetKey = FleetKey.Generate(),
        };

        ImageHeader header = ImageHeader.Parse(recipe.Build());

        Assert.Null(header.Check(recipe.Board.Geometry));
        Assert.Equal((0x12345678u, 26u, true), (header.RetiredKey, header.StoredSize, header.IsEncrypted));
    }

    [Fact]
    public void A_file_that_holds_the_key_is_for_its_owner_alone()
    {
        Write("trusted.bin", "readable by all");
        Make("hn70ap keygen --fleet -o new.key; hn70ap provision --key key.pub --fleet-key new.key -o trusted.bin");
        Make("hn70ap pack app.bin --fleet-key trusted.bin -o a.img; hn70ap verify a.img --fleet-key new.key");
        Outcome factory = Run("hn70ap factory a.img --bootloader trusted.bin -o all.bin").Succeeded();

        string[] secrets = ["new.key", "trusted.bin", "all.bin"];
        Assert.All(secrets, name => Assert.Equal(OwnerOnly, File.GetUnixFileMode(PathOf(name))));
        Assert.Equal(_firmware, Read("all.bin")[0x4000..]);
        AssertMentions(factory.Errors, "--read-protect");
        AssertMentions(Run("hn70ap pack app.bin -o new.key").Errors, "never overwritten");
    }

    [Fact]
    public void The_key_never_goes_into_a_plain_image_or_a_published_folder()
    {
        Make("hn70ap provision --key key.pub --fleet-key fleet.key -o trusted.bin");
        Make("hn70ap pack app.bin --version 1.0.0 -o plain.img; hn70ap publish plain.img --to site");
        Make("hn70ap pack app.bin --bootloader trusted.bin --fleet-key fleet.key -o move.img");

        string[] leaks = ["--bootloader trusted.bin", "trusted.bin@0x08040000 --raw", "fleet.key@0x08040000 --raw"];
        Assert.All(leaks, leak => AssertMentions(Run($"hn70ap pack app.bin {leak} -o a.img").Errors, "a fleet key"));
        AssertMentions(Run("hn70ap keygen --fleet -o site/images/fleet.key").Errors, "published folder");
        AssertMentions(Run("hn70ap provision --key key.pub --fleet-key fleet.key -o site/a.bin").Errors, "published");
        Assert.False(File.Exists(PathOf("a.img")));
    }

    [Fact]
    public void A_damaged_key_is_refused_and_not_shown()
    {
        string[] lines = File.ReadAllLines(PathOf("fleet.key"));
        string changed = (lines[1][0] == 'A' ? "B" : "A") + lines[1][1..];

        Assert.All([changed, lines[1][..20], "not base64!"], body =>
        {
            string path = Write("bad.key", $"{lines[0]}\n{body}\n{lines[^1]}\n");
            string message = Assert.Throws<RefusalException>(() => FleetKey.Load(path)).Message;
            Assert.DoesNotContain(lines[1][1..16], message, StringComparison.Ordinal);
        });
        AssertRefused(() => FleetKey.Load(PathOf("key")), "a signing key goes with --key");
        AssertRefused(() => SigningKey.Load(PathOf("fleet.key")), "Give it with --fleet-key");
    }

    [SkippableTheory]
    [MemberData(nameof(Released.Versions), MemberType = typeof(Released))]
    public void A_release_takes_it_for_a_newer_format(string version)
    {
        Make("hn70ap pack app.bin --fleet-key fleet.key -o a.img");

        AssertMentions(new Released(version).Hn70ap("verify", PathOf("a.img")).Errors, "newer format");
    }
}
