using Hn70ap.Boards;
using System.Security.Cryptography;

namespace Hn70ap.Images.Tests;

public sealed class PlacementTests : Workbench
{
    private const int LargestPayload = 2032 * 1024;

    [Fact]
    public void Errors_that_cite_the_linker_script_say_how_to_get_it()
    {
        string[] words = ["(see hn70ap-board/app.ld)", "'hn70ap examples DIR'"];

        AssertRefused(() => Pack(Write("elsewhere.bin", Firmware(100, 0x08020000))), words);
        AssertRefused(() => Pack(Write("data.bin", Data(100))), words);
        AssertRefused(() => Pack(Write("headed.bin", [.. Data(32), .. Firmware(100)])), words);
    }

    [Fact]
    public void Firmware_that_is_linked_right_but_given_the_bootloaders_address_is_told_so()
    {
        Write("a.bin", Firmware(500));

        AssertRefused(() => Pack("a.bin@0x08000000"), "firmware for 0x08004000", "Leave the address out");
    }

    [Fact]
    public void Gaps_between_inputs_stay_erased_whatever_their_order()
    {
        Write("a.bin", Firmware(100));
        Write("b.bin", Data(10));

        Assert.Equal(
            [.. Firmware(100), .. Erased(156), .. Data(10)], Pack("b.bin@0x08004100", "a.bin").Payload.ToArray());
    }

    [Fact]
    public void An_input_may_lie_in_the_gap_of_another()
    {
        Write("a.bin", Firmware(16));
        Write("b.bin", Data(4));
        Make("srec_cat a.bin -binary -offset 0x08004000 b.bin -binary -offset 0x08004020 -o a.hex -intel");

        Assert.Equal(
            [.. Firmware(16), 0, 0, .. Data(4), .. new byte[10], .. Data(4)],
            Pack("a.hex", "b.bin@0x08004012").Payload.ToArray());
    }

    [Fact]
    public void Inputs_may_touch_but_not_overlap()
    {
        Write("a.bin", Firmware(256));
        Write("b.bin", Data(10));

        Assert.Equal(266u, Pack("a.bin", "b.bin@0x08004100").Header.PayloadSize);
        AssertRefused(() => Pack("a.bin", "b.bin@0x080040FF"), "a.bin", "b.bin", "overlap at 0x080040FF");
    }

    [Theory]
    [InlineData(LargestPayload - 1)]
    [InlineData(LargestPayload)]
    public void A_payload_up_to_the_largest_size_is_packed(int size) =>
        Assert.Equal((uint)size, Pack(Write("a.bin", Firmware(size))).Header.PayloadSize);

    [Fact]
    public void One_byte_more_is_refused_by_pack_and_by_verify()
    {
        byte[] firmware = Firmware(LargestPayload + 1);
        Refusal refusal = new ImageFile("a.img", new ImageRecipe(firmware).Build()).Examine();

        AssertRefused(() => Pack(Write("a.bin", firmware)), "too large", " 1 bytes", "0x08200000");
        Assert.Equal((Reason.Size, 1u), (refusal.Reason, refusal.Detail));
    }

    [Theory]
    [InlineData("0x07FFFFFF", "outside the flash")]
    [InlineData("0x08200000", "outside the flash")]
    [InlineData("0xFFFFFFFF", "outside the flash")]
    [InlineData("0x08003FFF", "bootloader")]
    [InlineData("0x081FFFFF", "too large")]
    [InlineData("0x08004000", "no vector table")]
    public void Data_in_the_wrong_place_is_refused_by_its_address(string address, string cause) =>
        AssertRefused(() => Pack($"{Write("a.bin", Data(100))}@{address}"), address, cause);

    [Fact]
    public void A_raw_binary_that_is_linked_for_another_address_is_refused()
    {
        byte[] lateResetHandler = Firmware(40_000);
        BitConverter.GetBytes(0x08000201).CopyTo(lateResetHandler, 12);

        AssertRefused(() => Pack(Write("a.bin", Firmware(40_000, 0x08000000))), "linked for 0x08000000");
        AssertRefused(() => Pack(Write("a.bin", lateResetHandler)), "linked for 0x08000000");
        AssertRefused(() => Pack(Write("a.bin", Firmware(100, 0x08020000))), "0x08020009", "Link it for 0x08004000");
        AssertRefused(() => Pack(Write("a.bin", Assets.Read("bootloader.bin"))), "--bootloader");
        AssertRefused(() => Pack(Write("a.bin", "")), "empty");
    }

    [Fact]
    public void A_raw_copy_of_the_flash_gives_its_application()
    {
        byte[] bootloader = Assets.Read("bootloader.bin");
        Write("dump.bin", [.. bootloader, .. Erased(0x4000 - bootloader.Length), .. Firmware(500)]);

        Assert.Equal(Firmware(500), Pack("dump.bin").Payload.ToArray());
        AssertMentions(Assert.Single(Warnings), "also holds a bootloader");
    }

    [Theory]
    [InlineData(0x10000010)]
    [InlineData(0x20000010)]
    public void A_raw_binary_that_objcopy_filled_up_to_the_RAM_is_explained(long end)
    {
        using (FileStream file = File.OpenWrite(Write("a.bin", Firmware(500))))
        {
            file.SetLength(end - Application);
        }

        AssertRefused(() => Pack("a.bin"), "too large", "AT > flash");
    }

    [Fact]
    public void An_input_with_an_address_is_a_partial_image_of_whole_sectors_that_the_original_bootloader_ignores()
    {
        ImageFile image = Pack($"{Write("a.bin", Data(0x100))}@0x0801FFF0");

        Assert.Equal((0x08010000u, 0x30000u), (image.Header.Address, image.Header.RegionLength));
        Assert.Equal([.. Erased(0xFFF0), .. Data(0x100)], image.Payload.ToArray());
        Assert.Equal(((byte)0xC8, (byte)0xC3), (image.Bytes[4], image.Bytes[18]));
        AssertMentions(Assert.Single(Warnings), "0x08010000", "erased too");
    }

    [Fact]
    public void Clear_to_extends_the_region_and_repacking_keeps_it()
    {
        PackRequest request = Request($"{Write("a.bin", Data(10))}@0x08040000") with
        {
            Fields = new HeaderFields(new FirmwareVersion(1, 2, 3), true, 4),
        };
        ImageFile image = Packer.Pack(request with { ClearTo = 0x08080000 });

        Assert.Equal(0x40000u, image.Header.RegionLength);
        Assert.Equal(image.Bytes, Pack(Write("a.img", image.Bytes)).Bytes);
        AssertRefused(() => Packer.Pack(request with { ClearTo = 0x08070000 }), "0x08070000", "0x08060000");
    }

    [Fact]
    public void A_partial_image_reaches_the_configuration_block_only_when_told()
    {
        Write("a.bin", Data(10));

        AssertRefused(() => Pack("a.bin@0x080DFFF7"), "configuration block", "--overwrite-configuration");
        AssertRefused(() => Pack("a.bin@0x080C0000", "a.bin@0x08100000"), "configuration block");
        Assert.Equal(0x080C0000u, Pack("a.bin@0x080DFFF6").Header.Address);
        Assert.Equal(
            0x080E0000u,
            Packer.Pack(Request("a.bin@0x080E0000") with { OverwriteConfiguration = true }).Header.Address);
    }

    [Theory]
    [InlineData(1008 * 1024, false)]
    [InlineData((1008 * 1024) + 1, true)]
    public void A_trial_warns_when_a_full_rollback_copy_would_not_fit(int size, bool warns)
    {
        Packer.Pack(Request(Write("a.bin", Firmware(size))) with
        {
            Fields = new HeaderFields(Trial: true),
            OverwriteConfiguration = true,
        });

        Assert.Equal(warns, Warnings.Exists(warning => warning.Contains("rollback copy", StringComparison.Ordinal)));
    }

    [Theory]
    [InlineData(944 * 1024, false)]
    [InlineData((944 * 1024) + 1, true)]
    public void Without_the_one_time_area_a_partial_image_needs_that_room_even_without_a_trial(int size, bool warns)
    {
        Write("a.bin", new byte[size]);

        Packer.Pack(Request("a.bin@0x080A0000") with { Board = KnownBoards.Find("nucleo-f439zi") });

        Assert.Equal(warns, Warnings.Exists(warning => warning.Contains("one_time_area", StringComparison.Ordinal)));
    }

    [Fact]
    public void A_base_is_the_part_of_the_firmware_outside_the_region()
    {
        Write("kernel.bin", Firmware(5000));
        Write("old.bin", Data(50, seed: 2));
        Write("new.bin", Data(60, seed: 3));
        Write("kernel.img", Pack("kernel.bin").Bytes);
        Write("whole.img", Pack("kernel.bin", "old.bin@0x08040000").Bytes);

        Assert.All(["kernel.img", "whole.img", "kernel.bin"], name =>
        {
            ImageHeader header =
                Packer.Pack(Request("new.bin@0x08040000") with { Base = new InputPath(PathOf(name)) }).Header;
            Assert.Equal((Application, 5000u), (header.BaseAddress, header.BaseLength));
            Assert.Equal(SHA256.HashData(Firmware(5000)), header.BaseSha256);
        });
    }

    [Fact]
    public void The_base_that_an_image_with_a_new_bootloader_leaves_is_its_application_alone()
    {
        Write("kernel.bin", Firmware(238 * 1024));
        Write("move.img", Packer.Pack(Request("kernel.bin") with { Bootloader = BootloaderBinary.Shipped() }).Bytes);
        PackRequest partial = Request($"{Write("a.bin", Data(9))}@0x08040000");
        byte[] Over(string name) => Packer.Pack(partial with { Base = new InputPath(PathOf(name)) }).Bytes;

        Assert.Equal(Over("kernel.bin"), Over("move.img"));
        Assert.Equal(Read("kernel.bin"), OldFirmware.Of(ImageFile.Read(PathOf("move.img"))).Flash.Data.ToArray());
        AssertMentions(Assert.Single(Warnings), "also erases 0x08040000-0x0805FFFF");
    }

    [Fact]
    public void A_base_with_gaps_holds_whether_a_probe_or_an_image_wrote_it()
    {
        Write("table.bin", Firmware(0x1AC));
        Write("code.bin", Data(2000));
        Make("srec_cat table.bin -binary -offset 0x08004000 code.bin -binary -offset 0x080041B0 -o a.hex -intel");
        var runtime = new InputPath(PathOf("a.hex"));

        var named = FlashDigest.BaseOf(Packer.Pack(Request("code.bin@0x08040000") with { Base = runtime }).Header);
        Packer.Pack(Request("a.hex") with { From = [runtime] });

        Assert.NotNull(named.FindIn(new Segment(Application, Pack("a.hex").Payload)));
        Assert.NotNull(
            named.FindIn(new Segment(Application, (byte[])[.. Firmware(0x1AC), .. Erased(4), .. Data(2000)])));
        Assert.Collection(
            Warnings,
            warning => AssertMentions(warning, "gaps", "0x080041B0-0x0800497F", "428 bytes"),
            warning => AssertMentions(warning, "gaps", "delta"));
    }

    [Fact]
    public void A_product_carries_over_from_images_unless_they_disagree()
    {
        ImageFile For(string product, string input) =>
            Packer.Pack(Request(input) with { Fields = new HeaderFields { Product = product } });
        Write("a.img", For("mast", Write("a.bin", Firmware(100))).Bytes);
        Write("b.img", For("relay", "a.bin@0x08040000").Bytes);

        Assert.Equal("mast", Pack("a.img", "a.bin@0x08040000").Header.Product);
        Assert.Equal("relay", For("relay", "a.img").Header.Product);
        AssertRefused(() => Pack("a.img", "b.img"), "mast", "relay", "--product");
        Assert.All(
            ["", "two words", new string('p', 33)], name => Assert.Throws<UsageException>(() => For(name, "a.bin")));
    }

    [Fact]
    public void A_base_that_nothing_would_be_left_of_is_refused()
    {
        Write("kernel.bin", Firmware(100));
        var old = new InputPath(Write("old.img", Pack($"{Write("a.bin", Data(9))}@0x08040000").Bytes));

        AssertRefused(() => Packer.Pack(Request("a.bin@0x08040000") with { Base = old }), "old.img", "inside");
        AssertRefused(() => Packer.Pack(Request("kernel.bin") with { Base = old }), "partial");
        Assert.Equal(0x08040000u, Packer.Pack(Request("a.bin@0x08020000") with { Base = old }).Header.BaseAddress);
    }

    [Fact]
    public void A_name_with_an_at_sign_is_a_name()
    {
        Assert.False(Pack(Write("app@2", Firmware(64))).Header.IsPartial);
        Assert.True(Pack("app@2@0x08040000").Header.IsPartial);
        Assert.Throws<UsageException>(() => Pack("app@2@0x0804000g"));
    }
}
