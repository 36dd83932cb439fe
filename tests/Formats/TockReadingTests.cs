using System.Formats.Tar;
using System.Text;
using System.Text.Json.Nodes;
using static Hn70ap.Formats.Tests.TbfBuilder;

namespace Hn70ap.Formats.Tests;

public class TockReadingTests
{
    private static readonly byte[] App = new TbfBuilder("app") { Footers = [Sha256] }.Build();

    [Fact]
    public void Repeated_elements_count_as_in_the_kernel_and_unknown_ones_are_skipped()
    {
        byte[][] elements =
        [
            Element(1, Kit.Words(9, 9, 9)),
            Element(9, Kit.Words(7, 7, 7, 300, 7)),
            Element(0x8001, [1, 2, 3]),
            Element(3, [.. "last"u8]),
            Element(2, Kit.Words(200, 8)),
            Element(2, Kit.Words(208, 4, 212, 4)),
            Element(5, Kit.Words(0x20004000, uint.MaxValue)),
        ];
        JsonObject report = Kit.Inspect(new TbfBuilder("first") { Elements = elements, Version = 5 }.Build()).ToJson();

        Assert.Equal(
            ("last", 4096, 5), ((string)report["name"], (long)report["minimum_ram_size"], (long)report["app_version"]));
        Assert.Equal((0x20004000, null), ((long)report["fixed_ram"], report["fixed_flash"]));
        Kit.Same("[[200,8],[208,4],[212,4]]", report["writeable_flash_regions"]);
        Kit.Same("[9,3,1,9,32769,3,2,2,5]", report["tlv_types"]);
    }

    [Fact]
    public void Permissions_are_read_without_alignment_and_shown_as_commands()
    {
        byte[] permissions = Element(6, [.. Kit.Halves(1), .. Kit.Words(0x30001, 2, 2, 0x80000000)]);
        byte[] storage = Element(
            7,
            [
                .. Kit.Words(5),
                .. Kit.Halves(9), .. Kit.Words(1, 2, 3, 4, 5, 6, 7, 8, 9),
                .. Kit.Halves(1), .. Kit.Words(77),
            ]);
        Inspection inspection = Kit.Inspect(new TbfBuilder("app") { Elements = [permissions, storage] }.Build());

        Assert.Contains("129, 191", inspection.ToText());
        Kit.Same(
            """[{"driver_number":196609,"offset":2,"allowed_commands":9223372036854775810}]""",
            inspection.ToJson()["permissions"]);
        Kit.Same("[77]", inspection.ToJson()["storage"]["modify_ids"]);
        Assert.Contains(inspection.Warnings, warning => warning.Contains("more than the 8"));
    }

    [Theory]
    [InlineData(2, 0x0200_0000u, "header_size is 0")]
    [InlineData(4, 0u, "total_size, which is 0")]
    [InlineData(4, uint.MaxValue, "total_size needs")]
    [InlineData(20, uint.MaxValue, "init_fn_offset")]
    [InlineData(24, uint.MaxValue, "protected_trailer_size")]
    [InlineData(32, 513u, "binary_end_offset needs")]
    [InlineData(32, 0u, "binary_end_offset is 0")]
    [InlineData(40, 0xFFFF_0003u, "the length of header element PackageName (3)")]
    [InlineData(44, 0x00FF_FFFFu, "not UTF-8")]
    [InlineData(48, 0x0004_0005u, "FixedAddresses (5) has length 4, not 8")]
    [InlineData(117, 0xFFFF_0080u, "the length of the footer at offset 117")]
    [InlineData(117, 0x0000_0080u, "too short for its format field")]
    [InlineData(117, 0x0023_0080u, "31 bytes for its SHA-256, not 32")]
    public void An_inconsistent_field_is_named(int offset, uint value, string message) =>
        Kit.Refused(message, () => Kit.Inspect(Kit.Patched(App, offset, Kit.Words(value))));

    [Theory]
    [InlineData(6, "permission count")]
    [InlineData(7, "id count")]
    public void A_count_past_its_element_only_warns_because_real_files_have_one(int type, string warning)
    {
        Inspection inspection =
            Kit.Inspect(new TbfBuilder("app") { Elements = [Element(type, Kit.Erased(16))] }.Build());
        Assert.True(inspection.Valid);
        Assert.Contains(warning, inspection.ToText());
    }

    [Fact]
    public void Version_1_is_known_and_refused()
    {
        byte[] start = [.. Kit.Words(1, 128), .. new byte[64]];
        Kit.Refused("version is 1", () => Kit.Inspect([.. start, .. Kit.Words(Kit.Xor(start)), .. new byte[52]]));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(3)]
    [InlineData(4)]
    public void A_reserved_footer_whose_length_wrapped_ends_the_list_quietly(int wrapped) =>
        Assert.True(Kit.Inspect(
            new TbfBuilder("big", 128 * 1024) { Footers = [Sha256, _ => Kit.Halves(128, wrapped)] }.Build()).Valid);

    [Fact]
    public void An_unknown_footer_ends_the_list()
    {
        Inspection inspection = Kit.Inspect(
            new TbfBuilder("app")
            {
                Footers = [_ => Footer(0xF1, Kit.Words(42, 0)), _ => Footer(99, [1]), _ => Footer(3, new byte[32])],
            }
                .Build());
        Assert.True(inspection.Valid);
        Assert.Equal(["42", ""], inspection.ToJson()["credentials"].AsArray().Select(footer => $"{footer["id"]}"));
    }

    [Fact]
    public void A_few_bytes_past_total_size_are_dropped() =>
        Assert.Equal(App, new Kit().Relocate([.. App, 1, 2, 3, 4], 0x40000));

    [Theory]
    [InlineData(TarEntryFormat.Gnu)]
    [InlineData(TarEntryFormat.Pax)]
    public void A_bundle_made_by_tar_from_a_folder_is_read(TarEntryFormat format)
    {
        byte[] metadata =
        [
            .. Encoding.UTF8.Preamble,
            .. Encoding.UTF8.GetBytes(Metadata.Replace("\n", "\r\n") + "\r\nbuild-date = 2024-01-02T03:04:05Z"),
        ];
        Inspection inspection = Kit.Inspect(Tar(
            [("./", null), ("./._cortex-m4.tbf", [1]), ("./cortex-m4.tbf", App), ("./metadata.toml", metadata)],
            format));
        Assert.True(inspection.Valid);
        Kit.Same("""["cortex-m4"]""", inspection.ToJson()["architectures"]);
        Assert.Equal("2024-01-02T03:04:05Z", (string)inspection.ToJson()["metadata"]["build-date"]);
    }

    [Fact]
    public void A_tbf_member_wins_over_a_bin_and_the_architecture_must_match_exactly()
    {
        byte[] old = new TbfBuilder("old").Build();
        byte[] bundle = Bundle(("cortex-m4.bin", old), ("cortex-m4.elf.tbf", App), ("cortex-m0.bin", old));
        Assert.Equal(App, new Kit().Relocate(bundle, 0x40000));
        Assert.Equal(old, new Kit { Flags = { ["--arch"] = "cortex-m0" } }.Relocate(bundle, 0x40000));
        Kit.Refused(
            "one of: cortex-m0, cortex-m4",
            () => new Kit { Flags = { ["--arch"] = "cortex-m" } }.Relocate(bundle, 0x40000));
    }

    [Fact]
    public void One_damaged_member_fails_the_bundle_and_is_named()
    {
        Inspection inspection = Kit.Inspect(Bundle(("cortex-m0.tbf", App[..100]), ("cortex-m4.tbf", App)));
        Assert.StartsWith(
            "cortex-m0.tbf", Assert.Single(inspection.Checks, check => check.Verdict == Verdict.Failed).Name);
    }

    [Theory]
    [InlineData("../cortex-m4.tbf")]
    [InlineData("/tmp/cortex-m4.tbf")]
    [InlineData("build/cortex-m4.tbf")]
    [InlineData("..\\cortex-m4.tbf")]
    [InlineData("cortex-m0.tbf")]
    public void A_member_with_an_odd_or_repeated_path_is_named(string path) =>
        Kit.Refused($"member path '{path}'", () => Kit.Inspect(Bundle(("cortex-m0.tbf", App), (path, App))));

    [Theory]
    [InlineData("name = \"x\"", "tab-version")]
    [InlineData("tab-version = 2\nname = \"x\"", "tab-version in metadata.toml is 2")]
    [InlineData("tab-version = 1", "name in metadata.toml")]
    [InlineData("tab-version = ", "is not TOML")]
    [InlineData("tab-version = \"1\"", "quoted text")]
    [InlineData("tab-version = 1\nname = \"caf\u00E9\"", "not saved as UTF-8")]
    public void Bad_metadata_is_named(string metadata, string message) =>
        Kit.Refused(
            message,
            () => Kit.Inspect(Tar([("cortex-m4.tbf", App), ("metadata.toml", Encoding.Latin1.GetBytes(metadata))])));

    [Theory]
    [InlineData("a = ", "[")]
    [InlineData("a = ", "{a=")]
    [InlineData("", "a.")]
    public void Deeply_nested_metadata_does_not_overflow_the_stack(string start, string step) =>
        Kit.Refused("metadata.toml", () =>
            Kit.Inspect(Tar([("cortex-m4.tbf", App), ("metadata.toml", Encoding.UTF8.GetBytes(
                start + string.Concat(Enumerable.Repeat(step, 16000 / step.Length)) + "a=1"))])));

    [Theory]
    [InlineData('0')]
    [InlineData('L')]
    [InlineData('x')]
    public void A_huge_size_in_a_tar_header_costs_no_memory(char type)
    {
        byte[] bundle = SealedTar(
            Kit.Patched(Kit.Patched(Bundle(("cortex-m4.tbf", App)), 124, [.. "07777777777"u8]), 156, (byte)type));
        long before = GC.GetAllocatedBytesForCurrentThread();
        Kit.Refused("size", () => Kit.Inspect(bundle));
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 4 << 20);
    }

    [Fact]
    public void A_huge_size_is_caught_after_any_member()
    {
        byte[] second = Tar([(new string('n', 200), [1])]);
        second = SealedTar(Kit.Patched(second, 124, [.. "07777777777"u8]));
        Assert.All([null, [], new byte[1], new byte[512]], (byte[] first) =>
            Kit.Refused(
                "the size in the tar header", () => Kit.Inspect([.. Tar([("first", first)])[..^1024], .. second])));
    }

    [Fact]
    public void Names_cannot_drive_the_terminal()
    {
        string text = Kit.Inspect(new TbfBuilder("a\u001b[2J\nb").Build()).ToText();
        Assert.Contains(@"a\x1B[2J\x0Ab", text);
        Assert.DoesNotContain('\u001b', text);
    }
}
