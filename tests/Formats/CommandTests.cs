using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using Hn70ap.Common;
using static Hn70ap.Formats.Tests.TbfBuilder;

namespace Hn70ap.Formats.Tests;

public sealed class CommandTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("tbf", 8)]
    [InlineData("hbf", 100)]
    [InlineData("blit", 50)]
    public void A_file_is_known_by_its_content_and_damage_gives_status_1(string format, int damage)
    {
        byte[] content = Assets.Read($"greeter.{format}");
        JsonNode report =
            JsonNode.Parse(Shell.Hn70ap("inspect", _scratch.Write("no name", content), "--json").Succeeded().Output);
        Assert.Equal((format, true), ((string)report["format"], (bool)report["valid"]));
        Assert.Empty(report["warnings"].AsArray());

        Outcome damaged = Shell.Hn70ap("verify", _scratch.Write("damaged", Kit.Flipped(content, damage)));
        Assert.Equal(1, damaged.Status);
        Assert.Contains("mismatch", damaged.Errors);
    }

    [Fact]
    public void Verify_takes_rsa_and_hmac_keys_and_reports_what_it_could_not_check()
    {
        using var rsa = RSA.Create(2048);
        string app = _scratch.Write("app.tbf", new TbfBuilder("app")
        {
            Footers =
            [
                data => Footer(10, rsa.SignData(data, HashAlgorithmName.SHA256, RSASignaturePadding.Pkcs1)),
                data => Footer(7, HMACSHA256.HashData("secret"u8, data)),
            ],
        }.Build());
        string publicKey = _scratch.Write("rsa.pem", Encoding.ASCII.GetBytes(rsa.ExportSubjectPublicKeyInfoPem()));

        Assert.Matches("unchecked +RSA-2048", Shell.Hn70ap("verify", app).Succeeded().Output);
        Assert.DoesNotContain(
            "unchecked",
            Shell.Hn70ap("verify", app, "--key", publicKey, "--hmac-key", _scratch.Write("secret", [.. "secret"u8]))
                .Succeeded().Output);
        Assert.Equal(1, Shell.Hn70ap("verify", app, "--hmac-key", _scratch.Write("guess", [.. "guess"u8])).Status);
    }

    [Fact]
    public void Pictures_are_saved()
    {
        Shell.Hn70ap("inspect", Assets.PathOf("greeter.blit"), "--pictures", _scratch.PathOf("art")).Succeeded();
        Assert.Equal(
            Enumerable.Repeat<byte[]>([0, 128, 255, 255], 128 * 96),
            BlitBuilder.PixelsOf(File.ReadAllBytes(_scratch.PathOf("art/splash.png"))).Chunk(4));
    }

    [Fact]
    public void Relocate_says_what_it_lacks_and_never_overwrites_its_input()
    {
        string file = _scratch.Write("greeter.hbf", Assets.Read("greeter.hbf"));
        string output = _scratch.PathOf("out.bin");
        Assert.Equal(2, Shell.Hn70ap("relocate", file, "--at", "0x08040014", "-o", output).Status);
        Assert.False(File.Exists(output));
        Assert.Equal(1, Shell.Hn70ap("relocate", file, "--at", "0x08040014", "--ram", "0x20004000", "-o", file).Status);

        Shell.Hn70ap("relocate", file, "--at", "0x08040014", "--ram", "0x20004000", "-o", output).Succeeded();
        Assert.Equal(
            new Kit { Flags = { ["--ram"] = "0x20004000" } }.Relocate(Assets.Read("greeter.hbf"), 0x08040014),
            File.ReadAllBytes(output));
    }

    [Fact]
    public void A_region_is_changed_in_place_and_kept_when_a_change_is_refused()
    {
        string region = _scratch.PathOf("apps.bin");
        string[] place = ["--at", "0x08040000", "-o", region];
        string sticky =
            _scratch.Write("sticky.tab", Bundle(("cortex-m4.tbf", new TbfBuilder("sticky") { Flags = 3 }.Build())));
        Shell.Hn70ap(["layout", sticky, Assets.PathOf("greeter.tbf"), .. place]).Succeeded();

        Assert.Equal(1, Shell.Hn70ap(["layout", "--from", region, "--remove", "sticky", .. place]).Status);
        Assert.Equal(["0 sticky enabled, sticky", "200 greeter enabled"], Kit.List(File.ReadAllBytes(region)));

        string extra = _scratch.Write("extra.tbf", new TbfBuilder("extra").Build());
        Shell.Hn70ap(
            ["layout", "--from", region, "--force", "--remove", "sticky", "--disable", "greeter", extra, .. place])
            .Succeeded();
        Assert.Matches(
            "0x08040000 .* greeter .* disabled\n +0x08040200 .* extra",
            Shell.Hn70ap("inspect", region, "--at", "0x08040000").Succeeded().Output);
    }
}
