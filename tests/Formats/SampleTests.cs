using System.Security.Cryptography;
using System.Text.Json.Nodes;
using Hn70ap.Common;

namespace Hn70ap.Formats.Tests;

/// <summary>Real files, against the answers of the upstream tools.</summary>
public class SampleTests
{
    private static readonly string[] NotInAReport = ["source", "note", "error", "flash", "public_key_pem"];

    private static readonly Dictionary<string, string> Errors = new()
    {
        ["checksum mismatch"] = "checksum: mismatch",
        ["header checksum mismatch"] = "header checksum: mismatch",
        ["crc32 mismatch"] = "CRC-32: mismatch",
        ["credential does not match"] = "credential does not match",
        ["shorter than total_size"] = "total_size needs 512 bytes",
        ["shorter than the end field says"] = "the end field needs",
    };

    [SkippableTheory]
    [InlineData("tbf")]
    [InlineData("hbf")]
    [InlineData("blit")]
    public void Every_file_reads_as_upstream_reads_it(string folder) =>
        Assert.All(Load(folder, "expected.json").AsObject(), entry =>
        {
            byte[] content = Samples.Read($"{folder}/{entry.Key}");
            string error = (string)entry.Value["error"];
            if (entry.Key.Contains("truncated"))
            {
                Kit.Refused(Errors[error], () => Kit.Inspect(content));
                return;
            }

            Inspection inspection = Kit.Inspect(content, new CredentialKeys([.. KeysIn(entry.Value)], []));
            JsonObject report = inspection.ToJson();
            report["size"] = content.Length;
            report["sha256"] = Kit.Sha256(content);
            AssertCovers(entry.Value, report);
            Assert.Contains(
                error is null ? "" : Errors[error],
                string.Join('\n', inspection.Checks.Select(check => $"{check.Name}: {check.Detail}")));
            Assert.Equal(inspection.Valid, Kit.Inspect(content).Valid);
        });

    [SkippableTheory]
    [InlineData("hbf")]
    [InlineData("blit")]
    public void Every_file_relocates_as_upstream_installs_it(string folder) =>
        Assert.All(Load(folder, "expected.json").AsObject(), entry =>
        {
            byte[] content = Samples.Read($"{folder}/{entry.Key}");
            if (!(bool)entry.Value["valid"])
            {
                Assert.Throws<RefusalException>(() => new Kit().Relocate(content, 0x90000000));
                return;
            }

            Assert.NotEmpty(entry.Value["flash"].AsArray());
            foreach (JsonNode install in entry.Value["flash"].AsArray())
            {
                var kit = new Kit { Flags = { ["--ram"] = (string)install["ram_address"] } };
                AssertBytes(install, kit.Relocate(content, Number(install["address"])));
                Assert.Empty(kit.Warnings);
            }
        });

    [SkippableFact]
    public void Tock_lists_are_those_of_tockloader() => Assert.All(Load("tbf", "layouts.json").AsArray(), layout =>
    {
        uint start = Number(layout["start_address"]);
        byte[] region = new Kit { Flags = { ["--arch"] = (string)layout["architecture"] } }
            .Layout(start, Inputs("tbf", layout));
        Assert.True(Kit.Inspect(region, address: start).Valid);
        if (layout["note"] is not null)
        {
            region = WithTockloadersStaleRewrite(region);
        }

        AssertBytes(layout, region);
        Assert.Equal(
            layout["objects"].AsArray()
                .Select(item => $"{Number(item["address"]) - start:X} {item["total_size"]} {item["name"]}".TrimEnd()),
            Kit.List(region, "size", "name"));
    });

    // Upstream's image builder checks no dependency, and each of these regions lacks one. We refuse them unless forced.
    [SkippableFact]
    public void Hubris_areas_are_those_of_the_system_builder() =>
        Assert.All(Load("hbf", "layouts.json").AsArray(), layout =>
        {
            uint start = Number(layout["flash_start"]);
            Kit.Refused("which is missing", () => new Kit().Layout(start, Inputs("hbf", layout)));

            byte[] region = new Kit().Layout(start, new RegionChanges { Force = true }, Inputs("hbf", layout));
            AssertBytes(layout, region);
            Assert.Equal(
                layout["blocks"].AsArray()
                    .Select(block => $"{Number(block["block_address"]) - start + 20:X} enabled, {block["ram_size"]} "
                        + $"bytes of RAM at {block["ram_address"]}"),
                Kit.List(region, "state"));
        });

    [SkippableFact]
    public void Blit_regions_are_those_of_the_firmware_in_one_step_or_many() =>
        Assert.All(Load("blit", "layouts.json").AsArray(), layout =>
        {
            uint start = Number(layout["start_address"]);
            AssertBytes(layout, new Kit().Layout(start, Inputs("blit", layout)));

            byte[] region = [];
            foreach ((byte[] game, JsonNode address) in Inputs("blit", layout).Zip(layout["addresses"].AsArray()))
            {
                region = new Kit().Layout(start, new RegionChanges { From = Kit.File(region) }, game);
                byte[] installed = new Kit().Relocate(game, Number(address));
                Assert.Equal(installed, region.AsSpan((int)(Number(address) - start), installed.Length));
            }

            AssertBytes(layout, region);
        });

    [SkippableFact]
    public void Saved_pictures_have_the_pixels_that_upstream_decodes() =>
        Assert.All(Load("blit", "expected.json").AsObject().Where(entry => entry.Value["icon"] is not null), entry =>
        {
            IReadOnlyList<Picture> pictures = Kit.Inspect(Samples.Read($"blit/{entry.Key}")).Pictures;
            Assert.Equal(["icon", "splash"], pictures.Select(picture => picture.Name));
            Assert.All(pictures, picture => Assert.Equal(
                (string)entry.Value[picture.Name]["rgba_sha256"], Kit.Sha256(BlitBuilder.PixelsOf(picture.Png))));
        });

    /// <summary>
    /// An upstream bug. For fixed_c, tockloader stretches the trailer by 256 bytes and leaves binary_end_offset stale,
    /// which hides the footers. We start the unchanged object 256 bytes later.
    /// Redoing its rewrite shows that nothing else differs.
    /// </summary>
    private static byte[] WithTockloadersStaleRewrite(byte[] region)
    {
        const int HeaderSize = 88;
        const int Program = 36;
        const int BinaryEnd = 744;
        byte[] app = region[0x4100..];
        Assert.Equal(Samples.Read("tbf/made_fixed_c.tab")[1536..2560], app);

        app = Kit.Patched(app, Program, Kit.Words(49 + 256, 40 + 256));
        app = Kit.Patched(app, BinaryEnd + 2, Kit.Halves(276 - 256));
        app = TbfBuilder.Sealed(app);
        return
        [
            .. region[..0x400], .. TbfBuilder.Padding(0x3C00), .. app[..HeaderSize], .. new byte[256],
            .. app[HeaderSize..^256],
        ];
    }

    private static JsonNode Load(string folder, string name) => JsonNode.Parse(Samples.Read($"{folder}/{name}"));

    private static uint Number(JsonNode text) => Convert.ToUInt32((string)text, 16);

    private static byte[][] Inputs(string folder, JsonNode layout) =>
        [.. layout["inputs"].AsArray().Select(name => Samples.Read($"{folder}/{name}"))];

    private static void AssertBytes(JsonNode expected, byte[] actual) =>
        Assert.Equal(((int)expected["length"], (string)expected["sha256"]), (actual.Length, Kit.Sha256(actual)));

    private static void AssertCovers(JsonNode expected, JsonNode actual)
    {
        switch (expected)
        {
            case JsonObject fields:
                foreach ((string key, JsonNode value) in fields.Where(field => !NotInAReport.Contains(field.Key)))
                {
                    Assert.True(actual.AsObject().ContainsKey(key), $"{actual.GetPath()} lacks {key}");
                    AssertCovers(value, actual[key]);
                }

                break;
            case JsonArray items:
                Assert.Equal(items.Count, actual.AsArray().Count);
                Assert.All(items.Zip(actual.AsArray()), pair => AssertCovers(pair.First, pair.Second));
                break;
            default:
                Assert.True(
                    expected?.ToJsonString() == actual?.ToJsonString(),
                    $"{expected?.GetPath()} is {actual}, not {expected}");
                break;
        }
    }

    private static IEnumerable<AsymmetricAlgorithm> KeysIn(JsonNode node)
    {
        if (node is JsonObject credential && credential["public_key_pem"] is { } pem)
        {
            AsymmetricAlgorithm key = (int)credential["format"] == 6 ? ECDsa.Create() : RSA.Create();
            key.ImportFromPem((string)pem);
            return [key];
        }

        return (node as JsonArray ?? (node as JsonObject)?.Select(field => field.Value) ?? []).SelectMany(KeysIn);
    }
}
