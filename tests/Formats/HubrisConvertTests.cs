using System.Text;
using System.Text.Json.Nodes;
using static Hn70ap.Formats.Tests.ElfBuilder;

namespace Hn70ap.Formats.Tests;

public sealed class HubrisConvertTests : IDisposable
{
    private const uint Flash = 0x08000000;
    private const uint Ram = 0x20000000;
    private const string Component =
        "[component]\nid = 3\nversion = 2\npriority = 9\nflags = ['START_AT_BOOT']\nmin_ram = 512\n";
    private const string Pointers = "const char *text = \"hello\"; int n; int greeter_main(void) { return text[n++]; }";

    private static readonly byte[] Pair = [.. Move(Movw, 1, Ram), .. Move(Movt, 1, Ram)];

    private readonly Scratch _scratch = new();
    private readonly Kit _kit = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void The_bytes_are_those_of_layout_c_with_erased_padding()
    {
        byte[] expected =
        [
            0x7F, .. "CBF"u8, 1, 0, .. Kit.Words(96), 3, 0, .. Kit.Words(2),
            .. Kit.Halves(0, 0, 0, 0, 0, 60), .. Kit.Words(3, 0, 92),
            .. Kit.Halves(9, 1), .. Kit.Words(512, 73, 88, 12),
            .. Kit.Words(0x41000048, 0x9F00004C, 88), .. Pair, .. new byte[4], .. "text"u8, .. Kit.Words(Flash + 12),
        ];
        Assert.Equal([.. expected, .. Kit.Words(Kit.Xor(expected))], Convert(WithRelocations(Program())));
        Assert.Equal(Kit.Erased(4), Convert(new ElfBuilder(Flash + 1).Add(".text", Code, Flash, [0xFE, 0xE7]))[60..64]);
    }

    [Theory]
    [InlineData("text = [[1, 1, 0], [2, -1, 4]]\nrodata = []\ndata = [[0, 0, 0]]")]
    [InlineData("text = [[2, 1, 4], [1, -1, 0]]\ndata = [0]")]
    public void A_relocations_file_stands_in_for_the_elfs(string lists)
    {
        Assert.Equal(Convert(WithRelocations(Program())), Convert(Program(), Component, Relocations(lists)));
        Assert.Empty(_kit.Warnings);
    }

    [Theory]
    [InlineData("text = [[1, 1, 0]]", "relocations.text[0] is not one of a MOVW and a MOVT")]
    [InlineData("text = [[2, 1, 0], [1, -1, 4]]", "finds no MOVT instruction")]
    [InlineData("data = [4]", "relocations.data[0] lies outside section .data")]
    [InlineData("data = [0, 0]", "overlaps")]
    [InlineData("data = [[3, 0, 0]]", "a kind of 0, 1 or 2")]
    [InlineData("rodata = [0]", "neither flash nor RAM")]
    [InlineData("points = [1]", "relocations.points is no list")]
    public void A_relocations_file_that_does_not_fit_is_refused(string lists, string expected) =>
        Kit.Refused(expected, () => Convert(Program(), Component, Relocations(lists)));

    [Fact]
    public void A_relocations_file_from_another_build_is_noticed()
    {
        Convert(WithRelocations(Program()), Component, Relocations("data = [0]"));
        _kit.Warned("lacks the relocation R_ARM_THM_MOVW_ABS_NC to 'pointer' at .text+0x0");
    }

    [Fact]
    public void Peripherals_are_looked_up_in_the_board_file()
    {
        const string Named = Component + "peripherals = ['uart']\ninterrupts = { 'uart.tx' = 2, 'uart.rx' = 1 }";
        string board = "--board " + Save("Board.toml",
            "[peripheral.uart]\nbase_address = '0x40004400'\nsize = '0x400'\nattributes = ['READ', 'DEVICE']\n"
            + "interrupts = { rx = 38, tx = 39 }");
        JsonNode report = Kit.Report(Convert(WithRelocations(Program()), Named, board));
        Kit.Same("""[{"base":1073759232,"size":1024,"attributes":9}]""", report["regions"]);
        Kit.Same("""[{"irq":38,"mask":1},{"irq":39,"mask":2}]""", report["interrupts"]);
        Kit.Refused("Give its Board.toml with --board", () => Convert(Program(), Named));
        Kit.Refused(
            "'spi', which the board lacks", () => Convert(Program(), Component + "peripherals = ['spi']", board));
    }

    [Theory]
    [InlineData("id = 3\n", "", "component.id is missing")]
    [InlineData("id = 3", "id = 70000", "component.id is not a whole number from 0 to 65535")]
    [InlineData("512", "'512'", "component.min_ram is not a whole number")]
    [InlineData("512", "8", "take 12 bytes, but min_ram is 8")]
    [InlineData("START_AT_BOOT", "START", "unknown item 'START'")]
    [InlineData("[component]", "[component", "is not TOML")]
    public void A_fault_in_the_manifest_is_named(string right, string wrong, string expected) =>
        Kit.Refused(expected, () => Convert(WithRelocations(Program()), Component.Replace(right, wrong)));

    [Fact]
    public void A_manifest_may_be_saved_by_windows_and_a_misspelled_table_is_noticed()
    {
        string path = _scratch.Write(
            "wide.toml", [0xFF, 0xFE, .. Encoding.Unicode.GetBytes(Component.Replace("\n", "\r\n") + "[[region]]")]);
        Assert.Equal(
            Convert(WithRelocations(Program())),
            _kit.Convert("cbf", WithRelocations(Program()).Build(), $"--manifest {path}"));
        _kit.Warned("region means nothing here");
    }

    [Fact]
    public void A_comment_in_a_legacy_code_page_is_passed_over()
    {
        string path = _scratch.Write("latin.toml", Encoding.Latin1.GetBytes($"# Größe\n{Component}"));
        ElfBuilder elf = WithRelocations(Program());
        Assert.Equal(Convert(elf), _kit.Convert("cbf", elf.Build(), $"--manifest {path}"));
    }

    [Theory]
    [InlineData("", "", "", "section .rel.text is missing")]
    [InlineData("-mslow-flash-data", "", "", "--emit-relocs")]
    [InlineData("-Wl,-q -fPIC", "", "", "-fPIC")]
    [InlineData("-Wl,-q -mcpu=cortex-m0 -mpure-code", "", "", "R_ARM_THM_ALU_ABS_G3_NC")]
    [InlineData("-Wl,-q", "0x08000000", "0x08040000", "its first section, .text, is at 0x08040000")]
    [InlineData("-Wl,-q", "0x20000000", "0x10000000", "section .data is at 0x10000000")]
    [InlineData("-Wl,-q", "0x20000000", "0x20001000", "the kernel copies it to the start of RAM")]
    [InlineData("-Wl,-q", "ENTRY(greeter_main)", "ENTRY(_start)", "no Thumb function")]
    public void An_elf_that_does_not_suit_is_refused(string flags, string right, string wrong, string expected)
    {
        byte[] elf =
            Compiler.Link("hbf", Pointers, flags, script => right == "" ? script : script.Replace(right, wrong));
        Kit.Refused(expected, () => _kit.Convert("hbf", elf, $"--manifest {Save("Component.toml", Component)}"));
    }

    [Fact]
    public void Firmware_is_no_component() => Kit.Refused("section .vectors starts with a vector table", () =>
        Convert(new ElfBuilder(Flash + 9).Add(".vectors", Code, Flash, Kit.Words(Ram + 4096, Flash + 9, 0))));

    [Fact]
    public void Halves_that_the_kernel_could_not_join_are_refused()
    {
        Kit.Refused("has no MOVT of its own", () => Convert(Program().Relocate(".text", Flash, Movw, "pointer")));

        byte[] text = [.. Pair[..4], .. Kit.Words([.. Enumerable.Repeat(Ram, 15)]), .. Pair[4..]];
        ElfBuilder far = new ElfBuilder(Flash + 1).Add(".text", Code, Flash, text).Symbol("ram", Ram);
        for (uint i = 0; i <= 16; i++)
        {
            far.Relocate(".text", Flash + (4 * i), i switch { 0 => Movw, 16 => Movt, _ => Abs32 }, "ram");
        }

        Kit.Refused("is 16 entries from its partner", () => Convert(far));
    }

    [Fact]
    public void Addresses_that_do_not_move_get_no_relocation()
    {
        const string Source = "extern int uart; extern int missing __attribute__((weak)); "
            + "int greeter_main(void) { return uart + missing; }";
        byte[] elf = Compiler.Link("hbf", Source, "-Wl,-q,--defsym=uart=0x40004400");
        Assert.Equal(0, (int)Kit.Report(
            _kit.Convert("hbf", elf, $"--manifest {Save("Component.toml", Component)}"))["relocation_count"]);
    }

    // The constants do not follow the code at once, as happens when they need more alignment.
    private static ElfBuilder Program() => new ElfBuilder(Flash + 1)
        .Add(".text", Code, Flash, Pair).Add(".rodata", Constants, Flash + 12, [.. "text"u8])
        .Add(".data", Data, Ram, Kit.Words(Flash + 12)).Reserve(".bss", Ram + 4, 8)
        .Symbol("pointer", Ram).Symbol("text", Flash + 12);

    private static ElfBuilder WithRelocations(ElfBuilder elf) => elf
        .Relocate(".text", Flash + 4, Movt, "pointer")
        .Relocate(".text", Flash, Movw, "pointer")
        .Relocate(".data", Ram, Abs32, "text");

    private byte[] Convert(ElfBuilder elf, string manifest = Component, params string[] flags) =>
        _kit.Convert("cbf", elf.Build(), [$"--manifest {Save("Component.toml", manifest)}", .. flags]);

    private string Relocations(string lists) => $"--relocations {Save("relocations.toml", $"[relocations]\n{lists}")}";

    private string Save(string name, string text) => _scratch.Write(name, Encoding.UTF8.GetBytes(text));
}
