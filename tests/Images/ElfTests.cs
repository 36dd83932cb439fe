namespace Hn70ap.Images.Tests;

public sealed class ElfTests : Workbench
{
    private const string Program = """
        #include "hn70ap.h"
        int counter = 5;
        int zeroed[100];
        void start(void) { for (;;) zeroed[counter++]++; }
        __attribute__((section(".vectors"), used)) const void *const vectors[] = { (void *)0x20030000, (void *)start };
        """;

    private const string Compile = "arm-none-eabi-gcc -mcpu=cortex-m4 -mthumb -Os -nostdlib -T a.ld a.c -o a.elf";
    private const string Text = ".text 0x08004000 : { KEEP(*(.vectors)) *(.text* .rodata*) }";
    private const string Ram = ".data 0x20000000 : AT(LOADADDR(.text) + SIZEOF(.text)) { *(.data*) } .bss 0x20020000 : "
        + "AT(0x20020000) { *(.bss*) }";

    [Fact]
    public void Data_that_runs_from_RAM_and_a_bss_with_a_RAM_load_address_give_the_bytes_of_objcopy()
    {
        Link($"{Text} {Ram}");
        Make("arm-none-eabi-objcopy -O binary a.elf a.bin");

        Assert.Matches(@"LOAD +\w+ 0x20020000 0x20020000 0x0+ ", Run("arm-none-eabi-readelf -lW a.elf").Output);
        Assert.Equal(Read("a.bin"), Pack("a.elf").Payload.ToArray());
    }

    [Fact]
    public void File_headers_in_the_first_segment_stay_out_of_flash()
    {
        Link(
            $"{Text.Replace("0x08004000", "0x08048000", StringComparison.Ordinal)} {Ram}",
            flags: "-Wl,-z,max-page-size=0x10000");
        Make("arm-none-eabi-objcopy -O binary a.elf a.bin");

        Assert.Matches("LOAD +0x000000 0x08040000", Run("arm-none-eabi-readelf -lW a.elf").Output);
        Assert.Equal([.. Erased(0x8000), .. Read("a.bin")], Pack("a.elf@0x08048000").Payload.ToArray());
    }

    [Fact]
    public void A_segment_of_file_headers_alone_is_left_out()
    {
        Link($"{Text} {Ram}");
        byte[] elf = Read("a.elf");
        byte[] expected = Pack("a.elf").Bytes;

        // The third program header, for .bss, becomes what lld writes: 52 bytes from offset 0, loaded at 0x10000.
        new uint[] { 0, 0x10000, 0x10000, 52, 52 }
            .SelectMany(BitConverter.GetBytes)
            .ToArray()
            .CopyTo(elf, 52 + (2 * 32) + 4);

        Assert.Equal(expected, Pack(Write("a.elf", elf)).Bytes);
    }

    [Fact]
    public void A_bootloader_before_the_application_is_dropped()
    {
        Link($"{Text} {Ram}");
        byte[] alone = Pack("a.elf").Bytes;
        Link($".boot 0x08000000 : {{ LONG(0x20030000) LONG(0x08000009) LONG(0xE7FE) }} {Text} {Ram}");

        Assert.Equal(alone, Pack("a.elf").Bytes);
        AssertMentions(Assert.Single(Warnings), "bootloader", "left out");
    }

    [Theory]
    [InlineData("0x08000000", 0, "where the bootloader lives")]
    [InlineData("0x08000000", 40_000, "where the bootloader lives")]
    [InlineData("0x08004200", 0, "no vector table")]
    [InlineData("0x08008000", 0, "does not start it")]
    [InlineData("0x08010000", 0, "give --board nucleo-f439zi")]
    [InlineData("0x00000000", 0, "outside the flash")]
    public void A_wrong_link_address_is_refused_with_the_remedy(string address, int extraBytes, string cause)
    {
        Link($".text {address} : {{ KEEP(*(.vectors)) *(.text*) . += {extraBytes}; }} {Ram}");

        AssertRefused(() => Pack("a.elf"), "a.elf", address, cause, "Link it for 0x08004000");
    }

    [Fact]
    public void Initialised_data_with_no_place_in_flash_is_refused()
    {
        Link($"{Text} .data 0x20000000 : {{ *(.data* .bss*) }}");

        AssertRefused(() => Pack("a.elf"), "0x20000000", "outside the flash", "AT > flash");
    }

    [Fact]
    public void An_ELF_cannot_be_moved()
    {
        Write("a.elf", Assets.Read("hello-1.0.elf"));

        AssertRefused(() => Pack("a.elf@0x08040000"), "0x08004000", "0x08040000");
    }

    [Fact]
    public void The_macro_supplies_header_fields_and_flags_win()
    {
        Link($"{Text} {Ram}", "HN70AP_IMAGE(1, 10, 300, HN70AP_TRIAL, 7);");
        ImageHeader fromSymbol = Pack("a.elf").Header;
        ImageHeader fromFlags = Packer.Pack(
            Request("a.elf") with { Fields = new HeaderFields(new FirmwareVersion(2, 0, 0), false, 0) }).Header;

        Assert.Equal(
            ("1.10.300", true, 7u), (fromSymbol.Version.ToString(), fromSymbol.IsTrial, fromSymbol.SecurityCounter));
        Assert.Equal(
            ("2.0.0", false, 0u), (fromFlags.Version.ToString(), fromFlags.IsTrial, fromFlags.SecurityCounter));
    }

    [Theory]
    [InlineData("const int hn70ap = 1;", "HN70AP_IMAGE")]
    [InlineData("char hn70ap[16];", "HN70AP_IMAGE")]
    [InlineData("const char hn70ap[16] = \"HN70\\2\";", "newer")]
    [InlineData("HN70AP_IMAGE(1, 0, 0, 2, 0);", "newer")]
    [InlineData("HN70AP_IMAGE(1, 0, 0, 0, 32768);", "32,767")]
    public void A_symbol_that_cannot_be_honoured_is_refused(string definition, string remedy)
    {
        Link($"{Text} {Ram}", definition);

        AssertRefused(() => Pack("a.elf"), remedy);
    }

    [Theory]
    [InlineData("")]
    [InlineData("-flto")]
    [InlineData("-x c++ -fno-exceptions -fdata-sections")]
    public void The_macros_fields_survive_a_linker_script_that_knows_nothing_of_it_and_every_conversion(string flags)
    {
        const string Vendor = ".text 0x08004000 : { KEEP(*(.vectors)) *(.text* .rodata*) } /DISCARD/ : { *(.note*) }";
        Link($"{Vendor} {Ram}", "HN70AP_IMAGE(2, 8, 1, HN70AP_TRIAL, 3);", $"-Wl,--gc-sections {flags}");
        Make("arm-none-eabi-strip a.elf -o stripped; arm-none-eabi-objcopy -O binary a.elf a.bin");
        Make("arm-none-eabi-objcopy -O ihex a.elf a.hex; arm-none-eabi-objcopy -O srec a.elf a.srec");

        AssertMentions(Pack("a.elf").Summary(), "version 2.8.1", "on trial", "security counter 3");
        Assert.All(["stripped", "a.bin", "a.bin@0x08004000", "a.hex", "a.srec"], name =>
            Assert.Equal(Pack("a.elf").Bytes, Pack(name).Bytes));
        Assert.Empty(Warnings);
    }

    [SkippableFact]
    public void A_record_that_the_linker_dropped_from_a_build_with_the_released_header_is_missed()
    {
        Link($"{Text} {Ram}", "HN70AP_IMAGE(2, 0, 0, HN70AP_TRIAL, 3);");
        Write("hn70ap.h", Released.V10.Read("firmware/include/hn70ap.h"));
        Make($"{Compile} -g -Wl,--gc-sections");

        Assert.False(Pack("a.elf").Header.HasVersion);
        AssertMentions(Assert.Single(Warnings), "the linker dropped it");
    }

    [Fact]
    public void The_record_of_other_firmware_that_is_carried_as_data_is_not_taken()
    {
        Link($"{Text} {Ram}", "HN70AP_IMAGE(2, 0, 0, 0, 9);");
        Make("arm-none-eabi-objcopy -O binary a.elf a.bin");
        Write("both.bin", [.. Pack(Write("b.elf", Assets.Read("hello-1.1.elf"))).Payload.Span, .. Read("a.bin")]);
        PackRequest told =
            Request("both.bin") with { Fields = new HeaderFields(new FirmwareVersion(1, 1, 0), false, 0) };

        AssertRefused(() => Pack("both.bin"), "more than once", "1.1.0 and 2.0.0");
        Assert.Equal(0u, Packer.Pack(told).Header.SecurityCounter);
        Assert.Equal(0u, Pack("a.bin@0x08040000").Header.SecurityCounter);
        AssertMentions(Assert.Single(Warnings), "packed as data", "2.0.0");
    }

    [Fact]
    public void The_padding_between_sections_is_no_part_of_a_base()
    {
        Link(".vectors 0x08004000 : { KEEP(*(.vectors)) } .text : ALIGN(16) { *(.text*) } " + Ram);
        PackRequest request = Request($"{Write("a.bin", Data(9))}@0x08040000") with { Base = new(PathOf("a.elf")) };

        Assert.Equal(Application + 16, Packer.Pack(request).Header.BaseAddress);
    }

    [Fact]
    public void Object_files_host_programs_and_truncated_files_are_named_as_such()
    {
        Link(Text, flags: "-c");
        Write("cut.elf", Assets.Read("hello-1.0.elf")[..100]);
        Write("host.elf", [.. "\u007FELF"u8, 2, 1, 1, .. new byte[57]]);

        AssertRefused(() => Pack("a.elf"), "not been linked");
        AssertRefused(() => Pack("cut.elf"), "truncated");
        AssertRefused(() => Pack("host.elf"), "another processor");
    }

    private void Link(string sections, string definitions = "", string flags = "")
    {
        Write("hn70ap.h", File.ReadAllBytes(Repository.PathOf("firmware/include/hn70ap.h")));
        Write("a.c", $"{Program}\n{definitions}\n");
        Write("a.ld", $"SECTIONS {{ {sections} }}");
        Make(Compile.Replace("a.c", $"{flags} a.c", StringComparison.Ordinal));
    }
}
