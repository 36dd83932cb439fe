using Hn70ap.Common;

namespace Hn70ap.Formats.Tests;

public class HubrisLayoutTests
{
    private const uint Start = 0x08040000;

    private readonly Kit _kit = new();

    [Fact]
    public void A_block_must_hold_its_header_too() => Assert.Equal(
        ["14 1", "1014 2", "814 3"],
        Kit.List(_kit.Layout(Start, Sized(1, 2028), Sized(2, 2032), Sized(3, 100)), "name").OrderBy(line => line[^1]));

    [Fact]
    public void The_smallest_free_block_is_taken_before_a_lower_larger_one()
    {
        RegionChanges changes = Region(Sized(1, 4000), Sized(2, 100)) with { Remove = ["1"] };
        Assert.Equal(["1014 2", "1814 3"], Kit.List(_kit.Layout(Start, changes, Sized(3, 100)), "name"));
    }

    [Fact]
    public void Flags_change_the_board()
    {
        const string Flags = "--flash-size=4096 --min-block=256 "
            + "--ram=0x10000000 --ram-size=4096 --ram-reserved=100 --ram-min-block=64";
        foreach (string[] flag in Flags
            .Split(' ')
            .Select(flag => flag.Split('=')))
        {
            _kit.Flags[flag[0]] = flag[1];
        }

        byte[] region = _kit.Layout(Start, new HbfBuilder(1) { Ram = 65 }.Build());
        Assert.Equal(4096, region.Length);
        Assert.Equal([.. Kit.Halves(0, 0xFFFF, 0, 0xFFFF, 4, 0xFFFE), .. Kit.Words(0x10000080, 128)], region[..20]);
        Kit.Refused("needs a RAM block of 4,096", () => _kit.Layout(Start, new HbfBuilder(1) { Ram = 2049 }.Build()));
        Kit.Refused("needs a flash block of 8,192", () => _kit.Layout(Start, Sized(1, 4080)));
        Kit.Refused(
            "as the region was made with",
            () => new Kit().Layout(Start, new RegionChanges { From = Kit.File(region) }));

        _kit.Flags["--min-block"] = "3000";
        Assert.Throws<UsageException>(() => _kit.Layout(Start, Sized(1, 100)));
    }

    [Fact]
    public void Chips_that_write_eight_bytes_get_the_wide_header()
    {
        _kit.Flags["--write-size"] = "8";
        byte[] region = _kit.Layout(Start, Region(Sized(1, 100)), Sized(2, 100));
        Assert.Equal(
            [
                .. new byte[8], .. Kit.Erased(8), .. new byte[8], .. Kit.Erased(4), .. Kit.Halves(7, 0xFFFE),
                .. Kit.Words(0x20002000, 1024),
            ],
            region[..40]);
        Assert.Equal(
            ["28 enabled, 1024 bytes of RAM at 0x20002000", "828 enabled, 1024 bytes of RAM at 0x20002400"],
            Kit.List(region, "state"));
    }

    [Theory]
    [InlineData(2, 5, 5, null)]
    [InlineData(2, 0, 0, null)]
    [InlineData(0x70002, 1, 0, null)]
    [InlineData(2, 6, 0, "version conflict")]
    [InlineData(2, 0, 4, "version conflict")]
    [InlineData(3, 0, 0, "component 3 (any version), which is missing")]
    public void A_dependency_needs_its_component_within_bounds_in_any_order(uint id, uint min, uint max, string? fault)
    {
        byte[] user = new HbfBuilder(1) { Dependencies = [id, min, max] }.Build();
        if (fault is null)
        {
            Assert.Equal(2, Kit.List(_kit.Layout(Start, user, new HbfBuilder(2, 5).Build())).Length);
        }
        else
        {
            Kit.Refused(fault, () => _kit.Layout(Start, user, new HbfBuilder(2, 5).Build()));
        }
    }

    [Fact]
    public void A_replacement_needs_a_greater_version_that_its_dependants_accept()
    {
        RegionChanges changes =
            Region(new HbfBuilder(1) { Dependencies = [2, 1, 6] }.Build(), new HbfBuilder(2, 5).Build());
        Assert.Equal(
            ["14 1 1", "814 2 6"],
            Kit.List(_kit.Layout(Start, changes, new HbfBuilder(2, 6).Build()), "name", "version"));
        Kit.Refused("greater version", () => _kit.Layout(Start, changes, new HbfBuilder(2, 5).Build()));
        Kit.Refused("version conflict", () => _kit.Layout(Start, changes, new HbfBuilder(2, 7).Build()));
    }

    [Fact]
    public void Removing_what_another_needs_takes_force_once()
    {
        RegionChanges changes =
            Region(new HbfBuilder(1) { Dependencies = [2, 0, 0] }.Build(), new HbfBuilder(2).Build());
        Kit.Refused("component 1 depends on component 2", () => _kit.Layout(Start, changes with { Remove = ["2"] }));
        Assert.Equal(Kit.Erased(256 * 1024), _kit.Layout(Start, changes with { Remove = ["2", "1"] }));

        byte[] forced = _kit.Layout(Start, changes with { Remove = ["2"], Force = true });
        var extended = _kit.Layout(Start, new RegionChanges { From = Kit.File(forced) }, new HbfBuilder(3).Build());
        Assert.Equal(["14 1", "814 3"], Kit.List(extended, "name"));
    }

    [Fact]
    public void Disabling_clears_start_at_boot_and_keeps_the_checksum_good()
    {
        RegionChanges changes = Region(Sized(1, 100));
        byte[] disabled = _kit.Layout(Start, changes with { Disable = ["1"] });
        Assert.Equal(["14 1 disabled, 1024 bytes of RAM at 0x20002000"], Kit.List(disabled));
        Assert.Equal(
            changes.From.Content,
            _kit.Layout(Start, new RegionChanges { From = Kit.File(disabled), Enable = ["0x08040014"] }));
    }

    [Fact]
    public void Dead_blocks_are_reused_and_data_blocks_are_kept()
    {
        byte[] region = Region(Sized(1, 100), Sized(2, 100), Sized(3, 100)).From.Content;
        region = Kit.Patched(Kit.Patched(region, 2, 0, 0), 0x804, 0xFF, 0xFF);
        region = Kit.Patched(region, 0x1800, [.. Kit.Halves(0, 0xFFFF, 0, 0xFFFF, 7, 0xFFFF), .. "the user's data"u8]);
        Assert.Equal(["14 1 deleted", "814 2 unfinished"], Kit.List(region)[..2]);

        byte[] changed = _kit.Layout(
            Start, new RegionChanges { From = Kit.File(region) }, Sized(4, 100), Sized(5, 100), Sized(6, 100));
        Assert.Equal(["14 4", "814 5", "1014 3", "2014 6"], Kit.List(changed, "name"));
        Assert.Equal(region[0x1000..0x2000], changed[0x1000..0x2000]);
    }

    [Fact]
    public void A_dump_is_searched_and_a_damaged_component_fails_it()
    {
        byte[] region = Kit.Flipped(Region(Sized(1, 100), Sized(2, 100)).From.Content, 0x814 + 90);
        byte[] dump = [.. Kit.Words(0x20030000, 0x4642487F, 0x08001234), .. Kit.Erased(0x1000 - 12), .. region];
        Assert.Equal(["1014 1", "1814 2"], Kit.List(dump, "name"));
        Assert.False(Kit.Inspect(dump).Valid);
        Kit.Refused("damaged component", () => _kit.Layout(Start, new RegionChanges { From = Kit.File(region) }));
    }

    [Fact]
    public void A_region_cannot_be_moved() =>
        Kit.Refused(
            "relocated for another address", () => _kit.Layout(Start + 0x40000, Region(Sized(1, 100)), Sized(2, 100)));

    private static byte[] Sized(int id, int total) =>
        new HbfBuilder(id) { Payload = [.. Kit.Words(0x08000000), .. new byte[total - 72]] }.Build();

    private RegionChanges Region(params byte[][] components) =>
        new() { From = Kit.File(_kit.Layout(Start, components)) };
}
