using System.IO.Hashing;
using Hn70ap.Common;

namespace Hn70ap.Formats.Tests;

public class HubrisFileTests
{
    private const uint Movw = 1u << 30;
    private const uint Movt = 2u << 30;

    private readonly Kit _kit = new();

    [Theory]
    [InlineData('A', 60)]
    [InlineData('B', 64)]
    [InlineData('C', 64)]
    public void A_flash_address_counts_from_the_payload_and_the_checksum_follows(char layout, int payload)
    {
        byte[] placed = _kit.Relocate(new HbfBuilder(1, Layout: layout).Build(), 0x08040014);
        Assert.Equal(0x08040014u + (uint)payload + 4, BitConverter.ToUInt32(placed, payload));
        Assert.Equal(0u, Kit.Xor(placed));
        Assert.Equal($"{layout}", (string)Kit.Inspect(placed).ToJson()["layout"]);
    }

    [Fact]
    public void Interleaved_unaligned_pairs_carry_into_the_high_half()
    {
        // nop; movw r0, #0x0010; movw r1, #0xff00; movt r0, #0x0800; movt r1, #0x2000; nop; .word 0x20000008
        var builder = new HbfBuilder(1)
        {
            Payload = Kit.Halves(
                0xBF00, 0xF240, 0x0010, 0xF64F, 0x7100, 0xF6C0, 0x0000, 0xF2C2, 0x0100, 0xBF00, 0x0008, 0x2000),
            Relocations =
            [
                Movw | (2 << 24) | 2, Movw | (2 << 24) | 6, Movt | (30 << 24) | 10, Movt | (30 << 24) | 14, 20,
            ],
        };
        Assert.Contains(
            "--ram", Assert.Throws<UsageException>(() => _kit.Relocate(builder.Build(), 0x0804FFA0)).Message);

        _kit.Flags["--ram"] = "0x10000A00";

        // r0 = 0x0804FFA0 + 80 + 0x10 = 0x08050000, and r1 = 0x10000A00 + 0xFF00 = 0x10010900.
        Assert.Equal(
            Kit.Halves(0xBF00, 0xF240, 0x0000, 0xF640, 0x1100, 0xF6C0, 0x0005, 0xF2C1, 0x0101, 0xBF00, 0x0A08, 0x1000),
            _kit.Relocate(builder.Build(), 0x0804FFA0)[80..^4]);
    }

    [Fact]
    public void Only_layout_C_looks_at_the_top_byte()
    {
        var builder = new HbfBuilder(1, Layout: 'B') { Payload = Kit.Words(0x20000000, 0) };
        Assert.Equal(0x20000040u + 0x100, BitConverter.ToUInt32(_kit.Relocate(builder.Build(), 0x08000100), 64));
        Kit.Refused("neither a flash nor a RAM address", () =>
            _kit.Relocate((builder with { Layout = 'C', Payload = Kit.Words(0x40000000, 0) }).Build(), 0x08000100));
    }

    [Theory]
    [InlineData('A', true)]
    [InlineData('B', true)]
    [InlineData('B', false)]
    [InlineData('C', true)]
    [InlineData('C', false)]
    public void A_crc_checksum_is_accepted_named_and_kept(char layout, bool leftOut)
    {
        var builder = new HbfBuilder(1, Layout: layout);
        byte[] plain = builder.Build();
        int at = builder.ChecksumOffset;
        byte[] file =
            Kit.Patched(plain, at, Crc32.Hash([.. plain[..at], .. new byte[leftOut ? 0 : 4], .. plain[(at + 4)..]]));

        Assert.Equal("xor", (string)Kit.Inspect(plain).ToJson()["checksum_kind"]);
        Assert.Equal("crc32", (string)Kit.Inspect(file).ToJson()["checksum_kind"]);
        var checks = Kit.Inspect(_kit.Relocate(file, 0x08040014)).Checks;
        Assert.Contains("CRC-32", Assert.Single(checks, check => check.Verdict == Verdict.Passed).Detail);
        Assert.False(Kit.Inspect(Kit.Flipped(file, builder.PayloadOffset + 5)).Valid);
    }

    [Fact]
    public void A_short_last_word_is_summed()
    {
        byte[] file = new HbfBuilder(1, Layout: 'B') { Payload = [.. Kit.Words(0x08000000, 0), 7] }.Build();
        Assert.True(Kit.Inspect(file).Valid);
        Assert.False(Kit.Inspect(Kit.Flipped(file, file.Length - 1)).Valid);
    }

    [Fact]
    public void Relocating_twice_is_not_silent()
    {
        byte[] once = _kit.Relocate(new HbfBuilder(1).Build(), 0x08040014);
        Assert.Empty(_kit.Warnings);
        _kit.Relocate(once, 0x08040014);
        _kit.Warned("relocated already");
    }

    [Fact]
    public void Damage_and_misalignment_stop_a_relocation()
    {
        Kit.Refused("checksum", () => _kit.Relocate(Kit.Flipped(new HbfBuilder(1).Build(), 70), 0x08040014));
        Kit.Refused("multiple of 4", () => _kit.Relocate(new HbfBuilder(1).Build(), 0x08040016));
    }

    [Fact]
    public void Rules_that_upstream_does_not_check_only_warn()
    {
        Inspection inspection = Kit.Inspect(
            new HbfBuilder(1023)
            {
                Regions = [0x40000010, 48, 3],
                Interrupts = [5, 3],
                Relocations = [4, 0],
                EntryInPayload = 4,
            }
                .Build());
        Assert.True(inspection.Valid);
        Assert.All(
            ["component id", "Thumb", "MPU", "mask", "ascend"],
            word => Assert.Single(inspection.Warnings, warning => warning.Contains(word)));
    }

    [Theory]
    [InlineData(0x04, 0x004C_0002u, "the version is 2")]
    [InlineData(0x06, 0u, "the total size has only 0")]
    [InlineData(0x06, uint.MaxValue, "the total size needs")]
    [InlineData(0x10, 0xFFFFu, "padding count")]
    [InlineData(0x12, 0xFFFF_003Cu, "the region table")]
    [InlineData(0x16, 0x0001_FFFFu, "the interrupt table")]
    [InlineData(0x16, 0x0001_0000u, "the interrupt table's offset is 0")]
    [InlineData(0x1C, 0x4000_0000u, "the relocation table")]
    [InlineData(0x20, 0x0100_003Cu, "the dependency table")]
    [InlineData(0x24, 8u, "the trailer offset")]
    [InlineData(48, uint.MaxValue, "the entry offset")]
    [InlineData(52, 1000u, "the data offset")]
    [InlineData(60, 70u, "relocation 0 has the offset 70")]
    [InlineData(60, 8u, "relocation 0 has the offset 8")]
    [InlineData(60, 0xC000_0040u, "invalid kind 3")]
    [InlineData(60, 0x4000_0040u, "no MOVT")]
    [InlineData(60, 0x9F00_0040u, "entry -1")]
    public void An_inconsistent_field_is_named(int offset, uint value, string message) =>
        Kit.Refused(message, () => Kit.Inspect(Kit.Patched(new HbfBuilder(1).Build(), offset, Kit.Words(value))));
}
