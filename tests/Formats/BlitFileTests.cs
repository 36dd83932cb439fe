using static Hn70ap.Formats.Tests.BlitBuilder;

namespace Hn70ap.Formats.Tests;

public class BlitFileTests
{
    private const int MetadataAt = 12 + 64;
    private const int IconAt = MetadataAt + 373;

    private static readonly byte[] Red = [255, 0, 0, 255];
    private static readonly byte[] Clear = [1, 2, 3, 0];
    private static readonly byte[] Blue = [0, 0, 255, 128];
    private static readonly byte[] Palette = [.. Red, .. Clear, .. Blue];

    private readonly Kit _kit = new();

    [Theory]
    [InlineData(0x90230000)]
    [InlineData(0x08040000)]
    public void Only_the_listed_words_move_and_the_table_is_dropped(uint address)
    {
        byte[] file = new BlitBuilder("game").Build();
        Assert.Equal(Kit.Patched(file[12..], 32, Kit.Words(address + 48)), _kit.Relocate(file, address));
    }

    [Fact]
    public void A_game_starts_on_a_block_and_is_never_relocated_twice()
    {
        byte[] file = new BlitBuilder("game").Build();
        Kit.Refused("multiple of 65,536", () => _kit.Relocate(file, Base + 0x8000));
        Kit.Refused("no RELO table", () => _kit.Relocate(_kit.Relocate(file, Base + 0x10000), Base));
        _kit.Relocate(file, 0x08008000);
        _kit.Warned("does not start a 64 KiB block");
    }

    [Theory]
    [InlineData("PK", new byte[] { 0b00_01_10_10, 0b10_10_0000 })]
    [InlineData("RL", new byte[] { 0b0_00_0_01_1_1, 0b1111111_1, 0b0_0000000 })]
    [InlineData("RW", new byte[] { 0, 1, 2, 2, 2, 2 })]
    public void Each_encoding_becomes_a_png_with_its_alpha(string encoding, byte[] indices)
    {
        Picture icon = Assert.Single(Kit.Inspect(
            new BlitBuilder("game") { Pictures = Picture(encoding, 3, 2, Palette, indices) }.Build()).Pictures);
        Assert.Equal([.. Red, .. Clear, .. Blue, .. Blue, .. Blue, .. Blue], PixelsOf(icon.Png));
    }

    [Fact]
    public void Palettes_of_1_and_256_take_1_and_8_bits()
    {
        byte[] greys = [.. Enumerable.Range(0, 1024).Select(i => (byte)(i / 4))];
        byte[] file = new BlitBuilder("old")
        {
            Category = null,
            Pictures = [.. Picture("PK", 2, 1, Red, 0), .. Picture("PK", 2, 1, greys, 255, 7)],
        }.Build();
        Assert.Equal(
            [[.. Red, .. Red], [255, 255, 255, 255, 7, 7, 7, 7]],
            Kit.Inspect(file).Pictures.Select(picture => PixelsOf(picture.Png)));
    }

    [Theory]
    [InlineData(2, 0x10040000, 0x10040000, true)]
    [InlineData(2, 0x10400000, 0x10050000, false)]
    [InlineData(3, 0x10400000, 0x10050000, true)]
    [InlineData(3, 0x10040000, 0x10050000, false)]
    public void A_pico_game_goes_only_where_it_can_run(uint device, uint linked, uint address, bool accepted)
    {
        byte[] file = new BlitBuilder("pico") { Relocations = null, HeaderTail = [64, device, 0x00020000, linked] }
            .Build();
        Assert.Equal(Verdict.Passed, Assert.Single(Kit.Inspect(file).Checks).Verdict);
        Kit.Refused("32blit firmware refuses it", () => _kit.Layout(Base, file));
        if (accepted)
        {
            Assert.Equal(file, _kit.Relocate(file, address));
        }
        else
        {
            Kit.Refused($"Place it at 0x{linked:X8}", () => _kit.Relocate(file, address));
        }
    }

    [Fact]
    public void A_newer_api_is_pointed_out() =>
        Assert.Contains("API 0.3", Assert.Single(
            Kit.Inspect(new BlitBuilder("game") { HeaderTail = [Base + 64, 1, 0x00030000, 0] }.Build()).Warnings));

    [Theory]
    [InlineData(4, uint.MaxValue, "the relocation count")]
    [InlineData(4, 0u, "BLIT magic")]
    [InlineData(8, 32u, "outside the binary")]
    [InlineData(8, Base + 64, "outside the binary")]
    [InlineData(8, Base + 34, "not a multiple of 4")]
    [InlineData(12 + 16, Base, "the end field is 0x90000000")]
    [InlineData(12 + 16, uint.MaxValue, "the end field needs")]
    [InlineData(12 + 20, 9u, "device id is 9")]
    [InlineData(MetadataAt + 8, 0xFFFFu, "the metadata size needs")]
    [InlineData(MetadataAt + 8, 0u, "the metadata size has only 10")]
    [InlineData(MetadataAt + 369, 0xFF00_0000u, "the file type count")]
    [InlineData(IconAt + 4, 0u, "the icon's type")]
    [InlineData(IconAt + 8, 0u, "its size has only 0")]
    [InlineData(IconAt + 8, uint.MaxValue, "the icon's size needs")]
    [InlineData(IconAt + 12, uint.MaxValue, "width and height")]
    [InlineData(IconAt + 12, 0x0010_0010u, "ends its pixels")]
    [InlineData(IconAt + 16, 2u, "the icon's palette")]
    [InlineData(IconAt + 27, uint.MaxValue, "colour 3 of a palette of 3")]
    public void An_inconsistent_field_is_named(int offset, uint value, string message) =>
        Kit.Refused(message, () => Kit.Inspect(Kit.Patched(
            new BlitBuilder("game") { Pictures = Picture("PK", 2, 2, Palette, 0) }.Build(), offset, Kit.Words(value))));

    [Fact]
    public void Relocations_must_ascend() =>
        Kit.Refused(
            "relocation 1 is 0x90000020",
            () => _kit.Relocate(new BlitBuilder("game") { Relocations = [Base + 32, Base + 32] }.Build(), Base));
}
