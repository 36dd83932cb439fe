using System.Globalization;
using CsCheck;
using Hn70ap.Common;
using static Hn70ap.Formats.Tests.TbfBuilder;

namespace Hn70ap.Formats.Tests;

/// <summary>Seeded, so a failure repeats. FORMAT_CASES sets how many cases each property tries.</summary>
public class PropertyTests
{
    private const uint Start = 0x08040000;

    private static readonly int Cases =
        int.Parse(Environment.GetEnvironmentVariable("FORMAT_CASES") ?? "600", CultureInfo.InvariantCulture);

    private static readonly uint[] Edges =
    [
        0, 1, 15, 16, 0xFFFF, 0x7FFFFFFF, 0x80000000, 0x90000000, 0xFFFFFFFC, uint.MaxValue,
    ];

    private static readonly Gen<byte[]> Patch = Gen.OneOf(
        Gen.Byte.Array[1, 4],
        Gen.Int[0, Edges.Length - 1].Select(index => Kit.Words(Edges[index])),
        Gen.Int[0, 600].Select(half => Kit.Halves(half)));

    private static readonly byte[] Tbf = new TbfBuilder("app")
    {
        Elements =
        [
            Element(2, Kit.Words(200, 8)),
            Element(6, [1, 0, .. new byte[16]]),
            Element(7, [.. Kit.Words(1), 1, 0, 1, 0, 0, 0, 0, 0]),
        ],
        Footers = [_ => Footer(6, new byte[64]), _ => Footer(0, new byte[9])],
    }.Build();

    private static readonly HbfBuilder Hbf = new(1)
    {
        Payload = Kit.Halves(0xF240, 0x0004, 0xF6C0, 0x0000, 0x0008, 0x2000),
        Relocations = [0x41000000, 0x9F000004, 8],
        Regions = [0x40000000, 1024, 11],
        Interrupts = [5, 1],
        Dependencies = [1, 0, 0],
    };

    private static readonly byte[] Blit = new BlitBuilder("game")
    {
        FileTypes = ["txt"],
        Pictures =
        [
            .. BlitBuilder.Picture("PK", 4, 2, new byte[8], 0x55),
            .. BlitBuilder.Picture("RL", 16, 16, new byte[8], 0xFF, 0xC0),
        ],
    }.Build();

    [Theory]
    [InlineData("tbf")]
    [InlineData("fixed tbf")]
    [InlineData("tab")]
    [InlineData("hbf A")]
    [InlineData("hbf B")]
    [InlineData("hbf C")]
    [InlineData("blit")]
    [InlineData("tock region")]
    [InlineData("hubris region")]
    [InlineData("blit region")]
    public void Damage_gets_an_answer_or_a_refusal_in_bounded_memory(string kind)
    {
        (byte[] original, Func<byte[], byte[]> reseal) = Seed(kind);
        Gen<(int, byte[])> edit =
            Gen.Select(Gen.OneOf(Gen.Int[0, 64], Gen.Int[0, Math.Min(original.Length, 2600) - 4]), Patch);
        HashSet<bool> outcomes = [];
        ForAll(Gen.Select(edit.Array[1, 3], Gen.Bool, Gen.Int[0, 4 * original.Length]), input =>
        {
            byte[] content =
                input.Item1.Aggregate(original, (bytes, change) => Kit.Patched(bytes, change.Item1, change.Item2));
            content = (input.Item2 ? reseal(content) : content)[..Math.Min(input.Item3, content.Length)];
            long before = GC.GetAllocatedBytesForCurrentThread();
            outcomes.Add(Exercise(content));
            Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 24 << 20);
        });
        Assert.Equal(2, outcomes.Count);
    }

    [Theory]
    [InlineData("tbf")]
    [InlineData("hbf A")]
    [InlineData("hbf C")]
    [InlineData("blit")]
    public void No_truncation_passes(string kind)
    {
        const int BlitWithoutMetadata = 12 + 64;
        byte[] whole = Seed(kind).Content;
        Assert.All(
            Enumerable.Range(4, whole.Length - 4).Where(length => kind != "blit" || length != BlitWithoutMetadata),
            length =>
                Assert.Throws<RefusalException>(() => Kit.Inspect(whole[..length])));
    }

    [Fact]
    public void A_cortex_m_list_holds_every_application_on_a_multiple_of_its_size() =>
        ForAll(Gen.Select(Gen.Int[0, 3000], Gen.Int[130, 5000].Array[1, 6]), input =>
        {
            uint start = Start + (4 * (uint)input.Item1);
            byte[] region = new Kit()
                .Layout(start, [.. input.Item2.Select((size, index) => new TbfBuilder($"{index}", size).Build())]);
            Inspection listing = Applications.List(Kit.File(region), address: start);
            var apps =
                listing.ToJson()["applications"].AsArray().Where(entry => (string)entry["state"] == "enabled").ToList();
            Assert.True(listing.Valid);
            Assert.Equal(input.Item2.Length, apps.Count);
            Assert.All(apps, app => Assert.Equal(0, (long)app["address"] % (long)app["size"]));
        });

    [Fact]
    public void Components_never_share_flash_or_ram_whatever_comes_and_goes() =>
        ForAll(Gen.Select(Gen.Int[1, 5], Gen.Int[1, 500], Gen.UInt[0, 4096]).Array[1, 6], steps =>
        {
            var kit = new Kit { Flags = { ["--flash-size"] = "32768", ["--min-block"] = "256" } };
            byte[] region = [];
            foreach ((int version, (int id, int words, uint ram)) in steps.Index())
            {
                byte[] file = new HbfBuilder(id, (uint)version)
                {
                    Payload = [.. Kit.Words(0x08000000), .. new byte[4 * words]],
                    Ram = ram,
                }.Build();
                region = kit.Layout(Start, new RegionChanges { From = Kit.File(region) }, file);
            }

            Inspection listing = Kit.Inspect(region);
            var blocks = listing.ToJson()["applications"].AsArray().Select(entry => entry["details"]["block"])
                .Select(block => (Start: (long)block["ram_address"], Size: (long)block["ram_size"]))
                .Append((Start: 0x20000000, Size: 8192))
                .Order()
                .ToList();
            Assert.True(listing.Valid);
            Assert.Equal(steps.DistinctBy(step => step.Item1).Count(), blocks.Count - 1);
            Assert.All(blocks.Zip(blocks.Skip(1)), pair => Assert.True(
                pair.First.Start + pair.First.Size <= pair.Second.Start && pair.Second.Start % pair.Second.Size == 0));
        });

    private static void ForAll<T>(Gen<T> generator, Action<T> property)
    {
        var random = new PCG(1, 70);
        for (int i = 0; i < Cases; i++)
        {
            property(generator.Generate(random, null, out _));
        }
    }

    /// <summary>True if it passed for intact. Any exception but a refusal fails the test.</summary>
    private static bool Exercise(byte[] content)
    {
        var kit = new Kit { Flags = { ["--ram"] = "0x20000000" } };
        Unless(() => Kit.Inspect(content, address: Start));
        Inspection inspection = Unless(() => Kit.Inspect(content));
        Assert.DoesNotContain(inspection?.ToText() ?? "", c => char.IsControl(c) && c != '\n');
        inspection?.ToJson().ToJsonString();
        Unless(() => kit.Relocate(content, Start));
        Unless(() => kit.Layout(Start, content));
        Unless(() => kit.Layout(Start, new RegionChanges { From = Kit.File(content), Force = true }));
        return inspection is { Valid: true };
    }

    private static T Unless<T>(Func<T> action)
        where T : class
    {
        try
        {
            return action();
        }
        catch (Exception e) when (e is RefusalException or UsageException)
        {
            return null;
        }
    }

    // Resealing lets damage get past the checksum, to the code behind it.
    private static (byte[] Content, Func<byte[], byte[]> Reseal) Seed(string kind)
    {
        static byte[] ResealTbf(byte[] tbf) => BitConverter.ToUInt16(tbf, 2) <= tbf.Length ? Sealed(tbf) : tbf;
        HbfBuilder plain = Hbf with { Layout = kind[^1], Relocations = [8], Dependencies = [] };
        return kind switch
        {
            "tbf" => (Tbf, ResealTbf),
            "fixed tbf" => (new TbfBuilder("app") { Fixed = (Start + 0x480, 0x20001000) }.Build(), ResealTbf),
            "tab" => (Bundle(("cortex-m4.tbf", Tbf)), SealedTar),
            "hbf C" => (Hbf.Build(), Hbf.Sealed),
            "hbf A" or "hbf B" => (plain.Build(), plain.Sealed),
            "blit" => (Blit, bytes => bytes),
            "tock region" => ([.. Padding(512), .. Tbf, .. new TbfBuilder("other").Build()], ResealTbf),
            "hubris region" =>
                (new Kit { Flags = { ["--flash-size"] = "8192" } }
                    .Layout(Start, Hbf.Build(), new HbfBuilder(2).Build()), bytes => bytes),
            _ => (new Kit().Layout(Start, Blit, new BlitBuilder("other").Build()), bytes => bytes),
        };
    }
}
