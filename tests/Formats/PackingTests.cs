using static Hn70ap.Formats.Tests.TbfBuilder;

namespace Hn70ap.Formats.Tests;

/// <summary>
/// What goes into an image: each application relocated exactly once, and for the address that it goes to.
/// </summary>
public class PackingTests
{
    private const uint Start = 0x08040000;

    private readonly Kit _kit = new() { Flags = { ["--ram"] = "0x20004000" } };

    [Theory]
    [InlineData(0x08000004u, "app.hbf")]
    [InlineData(0x08000004u, "app.bin")]
    [InlineData(0x20000010u, "app.hbf")]
    public void A_component_is_relocated_once_whatever_its_name(uint target, string name)
    {
        byte[] built = new HbfBuilder(1) { Payload = Kit.Words(target, 0) }.Build();
        byte[] relocated = _kit.Relocate(built, Start);

        Assert.NotEqual(built, relocated);
        Assert.Equal(relocated, _kit.Pack(name, built, Start));
        Assert.Equal(relocated, _kit.Pack(name, relocated, Start));
    }

    [Fact]
    public void The_name_decides_only_where_the_addresses_suit_both_readings()
    {
        const uint Low = 0x08008000;
        byte[] large = new HbfBuilder(1) { Payload = [.. Kit.Words(0x08009000), .. new byte[0x10000]] }.Build();

        Assert.Equal(_kit.Relocate(large, Low), _kit.Pack("app.hbf", large, Low));
        Assert.Equal(large, _kit.Pack("app.bin", large, Low));
    }

    [Fact]
    public void A_game_or_a_bundle_named_bin_is_still_installed()
    {
        byte[] game = new BlitBuilder("game").Build();
        byte[] app = new TbfBuilder("app").Build();

        Assert.Equal(_kit.Relocate(game, Start), _kit.Pack("game.bin", game, Start));
        Assert.Equal(app, _kit.Pack("app.bin", Bundle(("cortex-m4.tbf", app)), Start));
    }

    [Fact]
    public void Data_that_only_starts_like_an_application_is_packed_if_it_is_named_bin()
    {
        byte[] archive = Tar([("index.html", [1, 2, 3])]);

        Kit.Refused("no Tock bundle", () => _kit.Pack("site.tar", archive, Start));
        Assert.Equal(archive, _kit.Pack("site.bin", archive, Start));
        _kit.Warned("plain data");
    }

    [Fact]
    public void What_was_placed_for_another_address_is_refused()
    {
        byte[] component = new HbfBuilder(1).Build();
        byte[] region = _kit.Layout(Start, component);
        byte[] list = new Kit()
            .Layout(Start, new TbfBuilder("fixed") { Fixed = (Start + 1024 + 128, 0x20000000) }.Build());

        Assert.All([region, list], content => Assert.Equal(content, _kit.Pack("region.bin", content, Start)));
        Assert.Empty(_kit.Warnings);
        Kit.Refused("another address", () => _kit.Pack("app.bin", _kit.Relocate(component, Start), Start + 0x20000));
        Assert.All([region, list], content =>
            Kit.Refused("the --at that it was laid out with", () => _kit.Pack("region.bin", content, Start + 0x20000)));
    }

    [Fact]
    public void A_region_that_may_not_run_gets_a_warning()
    {
        _kit.Pack("games.bin", new Kit().Layout(BlitBuilder.Base, new BlitBuilder("game").Build()), Start);
        _kit.Warned("as linked for 0x90000000");

        _kit.Pack("components.bin", Kit.Flipped(_kit.Layout(Start, new HbfBuilder(1).Build()), 20 + 0x0C), Start);
        _kit.Warned("checksum: mismatch");
    }

    [Fact]
    public void Files_that_are_placed_one_by_one_are_told_what_layout_would_add()
    {
        _kit.Pack("a.tbf", new TbfBuilder("a").Build(), Start);
        _kit.Pack("a.hbf", new HbfBuilder(1).Build(), Start + 0x1000);
        Assert.Empty(_kit.Warnings);

        _kit.Pack("b.tbf", new TbfBuilder("b").Build(), Start + 0x2000);
        _kit.Pack("b.hbf", new HbfBuilder(2).Build(), Start + 0x3000);
        _kit.Warned("a.tbf and b.tbf are placed one by one, so no padding");
        _kit.Warned("a.hbf and b.hbf are placed one by one, so they get the same --ram");
    }

    [Fact]
    public void A_bundle_for_another_processor_gets_a_warning()
    {
        _kit.Pack("app.tab", Bundle(("rv32imc.tbf", new TbfBuilder("app").Build())), Start);
        _kit.Warned("packed for rv32imc");
    }
}
