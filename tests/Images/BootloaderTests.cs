using System.Security.Cryptography;

namespace Hn70ap.Images.Tests;

public sealed class BootloaderTests : Workbench
{
    private static readonly byte[] Installer = Assets.Read("installer.bin");

    private readonly VerifyingKey[] keys = [.. Enumerable.Range(0, 5).Select(_ => SigningKey.Generate().Public)];
    private readonly BootloaderBinary bootloader = new("new.bin", Firmware(1001, 0x08000000));

    [Fact]
    public void Provisioning_fills_the_key_block_and_nothing_else()
    {
        byte[] plain = BootloaderBinary.Shipped().Bytes;
        byte[] provisioned = BootloaderBinary.Shipped().Provision(keys[..4]).Bytes;
        byte[] secret = provisioned[0x50..0x70];

        Assert.Equal([.. plain[..0x49], 4, .. plain[0x4A..0x50], .. secret, .. keys[..4].SelectMany(key => key.Point.ToArray()), .. plain[0x170..]], provisioned);
        Assert.NotEqual(secret, BootloaderBinary.Shipped().Provision(keys[..4]).Bytes[0x50..0x70]);
    }

    [Fact]
    public void Provisioning_again_retires_the_keys_that_are_left_out()
    {
        BootloaderBinary again = BootloaderBinary.Shipped().Provision(keys[..3]).Provision(keys[2], keys[2]);

        Assert.Equal(keys[2].Id, Assert.Single(again.Keys).Id);
        Assert.Equal(new byte[192], again.Bytes[0xB0..0x170]);
    }

    [Fact]
    public void A_fifth_key_and_a_foreign_bootloader_are_refused()
    {
        AssertRefused(() => BootloaderBinary.Shipped().Provision(keys), "1 to 4 keys");
        AssertRefused(() => bootloader.Provision(keys[0]), "no key block");
    }

    [Fact]
    public void Only_a_plausible_bootloader_of_one_sector_is_taken()
    {
        Assert.Equal(0x4000, BootloaderBinary.Read(Write("a.bin", Firmware(0x4000, 0x08000000))).Bytes.Length);
        AssertRefused(() => BootloaderBinary.Read(Write("a.bin", Firmware(0x4001, 0x08000000))), "16,384");
        AssertRefused(() => BootloaderBinary.Read(Write("a.bin", Firmware(100))), "not a bootloader");
        AssertRefused(() => BootloaderBinary.Read(Write("a.bin", "")), "not a bootloader");
        AssertRefused(() => BootloaderBinary.Read(Assets.PathOf("hello-1.0.elf")), "not a bootloader");
    }

    [Fact]
    public void A_truncated_copy_of_our_bootloader_is_refused()
    {
        byte[] whole = Assets.Read("bootloader.bin");

        AssertRefused(() => BootloaderBinary.Read(Write("a.bin", whole[..^1])), "truncated");
    }

    [Fact]
    public void Alone_it_is_a_vector_table_the_installer_and_its_block()
    {
        byte[] payload = Packer.Pack(Request() with { Bootloader = bootloader }).Payload.ToArray();

        Assert.Equal(Convert.FromHexString("0000032041400008"), payload[..8]);
        Assert.Equal(InstallerWithBlock(0), payload[64..]);
    }

    [Fact]
    public void With_an_application_the_installer_follows_it_and_gets_its_reset_vector()
    {
        byte[] firmware = Firmware(101);
        ImageFile image = Packer.Pack(Request(Write("a.bin", firmware), Write("b.bin", Data(4)) + "@0x08010000") with { Bootloader = bootloader });
        byte[] expected = [.. firmware[..4], .. BitConverter.GetBytes(Application + 104 + 1), .. firmware[8..], .. Erased(3), .. InstallerWithBlock(Application + 9)];

        Assert.False(image.Header.IsPartial);
        Assert.Equal([.. expected, .. Erased(0xC000 - expected.Length), .. Data(4)], image.Payload.ToArray());
        Assert.Equal(bootloader.Bytes, BootloaderReplacement.Find(new Segment(Application, image.Payload)).Bytes[..1001]);
    }

    [Fact]
    public void A_trial_a_partial_image_and_an_input_in_the_installers_way_are_refused()
    {
        Write("a.bin", Firmware(100));

        AssertRefused(() => Packer.Pack(Request() with { Bootloader = bootloader, Fields = new HeaderFields(Trial: true) }), "--trial");
        AssertRefused(() => Packer.Pack(Request("a.bin@0x08040000") with { Bootloader = bootloader }), "partial");
        AssertRefused(() => Packer.Pack(Request("a.bin", "a.bin@0x08004100") with { Bootloader = bootloader }), "installer", "overlap");
    }

    private byte[] InstallerWithBlock(uint ownReset)
    {
        byte[] padded = [.. bootloader.Bytes, .. Erased(3)];
        return [.. Installer, .. BitConverter.GetBytes(ownReset), .. BitConverter.GetBytes(1004), .. SHA256.HashData(padded), .. padded];
    }
}
