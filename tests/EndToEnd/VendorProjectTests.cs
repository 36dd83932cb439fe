using System.Diagnostics;
using Hn70ap.Board;
using Hn70ap.Common;
using Hn70ap.Images;

namespace Hn70ap.EndToEnd.Tests;

/// <summary>
/// Builds C projects as their users would, with newlib and interrupts, and updates a board with them.
/// </summary>
public sealed class VendorProjectTests : IDisposable
{
    private const string Compiler = "arm-none-eabi-gcc -mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16";
    private const string Newlib = "--specs=nano.specs --specs=nosys.specs";
    private const string VendorFlags = "-Og -ffunction-sections -fdata-sections -Wl,--gc-sections";

    private static readonly TimeSpan ModelledPatience = TimeSpan.FromSeconds(20);

    private readonly Scratch _scratch = new();
    private readonly List<string> _warnings = [];

    public VendorProjectTests()
    {
        foreach (string file in Directory.GetFiles(Repository.PathOf("tests/EndToEnd/VendorProject")))
        {
            File.Copy(file, _scratch.PathOf(Path.GetFileName(file)));
        }

        Array.ForEach(["hn70ap.h", "app.ld", "newlib.c"], name => _scratch.Write(name, Assets.Read(name)));
    }

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void With_the_manuals_three_changes_a_project_is_updated_on_trial_and_stays()
    {
        MoveTheFlash();
        MoveTheVectorTable();
        AddVersionAndConfirmation();
        ImageFile first = Pack(BuildProject("flash.ld", release: 1));
        Run($"arm-none-eabi-objcopy -O ihex {BuildProject("flash.ld", release: 2)} app.hex");
        ImageFile second = Pack("app.hex");
        using Machine machine = BoardWith(first);
        machine.RunUntil("release 1 is running", ModelledPatience);

        machine.Memory.Stage(second.Bytes);
        machine.Reset();
        machine.RunUntil("release 2 is running", ModelledPatience);
        machine.Serial.Write("x");
        machine.RunUntil("release 2 received x", ModelledPatience);

        Assert.True(second.Header.IsTrial);
        AssertStays(machine, "release 2 is running");
    }

    [Fact]
    public void Pack_names_each_change_that_is_missing()
    {
        RefusalException refusal = Assert.Throws<RefusalException>(() => Pack(BuildProject("flash.ld")));
        MoveTheFlash();
        ImageFile image = Pack(BuildProject("flash.ld"));

        Assert.Contains("Link it for 0x08004000", refusal.Message);
        Assert.Contains("VECT_TAB_OFFSET", Assert.Single(_warnings));
        Assert.Contains("no version", image.Summary());
    }

    [Theory]
    [InlineData("arm-none-eabi-gcc -O0")]
    [InlineData("arm-none-eabi-gcc -O2")]
    [InlineData("clang --target=arm-none-eabi -O0")]
    [InlineData("clang --target=arm-none-eabi -O2")]
    [InlineData("clang --target=arm-none-eabi -Oz")]
    public void Pack_warns_of_a_vector_table_that_is_moved_back_however_that_is_compiled(string compiler)
    {
        const string ByName = "SCB->CPACR |= 0xFU << 20; SCB->VTOR =";
        const string ByAddress = "*(volatile int *)0xE000ED88 |= 0xF << 20; *(volatile int *)0xE000ED08 =";
        MoveTheFlash();
        foreach (string statements in new[] { ByName, ByAddress })
        {
            Assert.Contains("points VTOR", Assert.Single(WarningsFor(compiler, $"{statements} 0x08000000;")));
            Assert.Empty(WarningsFor(compiler, $"{statements} 0x08004000;"));
        }
    }

    [Fact]
    public void Our_linker_script_takes_the_projects_start_up_file()
    {
        MoveTheVectorTable();
        using Machine machine = BoardWith(Pack(BuildProject("app.ld")));

        machine.RunUntil("release 1 is running", ModelledPatience);
        Assert.Empty(machine.Violations);
    }

    [Theory]
    [InlineData($"-Os {Newlib}")]
    [InlineData("-O2 -flto --specs=nosys.specs -Wl,--gc-sections,--build-id")]
    public void Our_linker_script_takes_newlibs_start_up_code_and_fills_the_CCM(string flags)
    {
        Run($"{Compiler} {flags} -u _write -T app.ld newlib.c -o app.elf");
        using Machine machine = BoardWith(Pack(Assets.PathOf("hello-1.0.elf")));
        machine.Memory.Stage(Pack("app.elf").Bytes);

        string printed = machine.RunUntil("firmware 1.3 confirmed itself", ModelledPatience);

        Assert.Contains("hello from firmware 1.3, which waits for 10 ticks", printed);
        Assert.Matches(@"(?m)^1000[0-9a-f]{4} d ticks_to_wait", Run("arm-none-eabi-nm app.elf"));
        AssertStays(machine, "hello from firmware 1.3");
    }

    private void MoveTheFlash() => Change(
        "flash.ld", "ORIGIN = 0x8000000, LENGTH = 2048K", AsInTheManual("ORIGIN = 0x08004000, LENGTH = 2032K"));

    private void MoveTheVectorTable() =>
        Change("system.c", "#define VECT_TAB_OFFSET 0x00", AsInTheManual("#define VECT_TAB_OFFSET 0x4000"));

    private void AddVersionAndConfirmation()
    {
        string record = AsInTheManual("#include \"hn70ap.h\"\nHN70AP_IMAGE(1, 0, 0, HN70AP_TRIAL, 0);");
        Change("main.c", "/* USER CODE: includes */", record);
        Change("main.c", "/* USER CODE: started */", AsInTheManual("hn70ap_confirm();"));
        Change("main.c", "/* USER CODE: loop */", AsInTheManual("hn70ap_feed_watchdog();"));
    }

    private static string AsInTheManual(string code)
    {
        Assert.Contains(code, File.ReadAllText(Repository.PathOf("docs/c-firmware.md")));
        return code;
    }

    private void Change(string file, string from, string to)
    {
        string text = File.ReadAllText(_scratch.PathOf(file));
        Assert.Contains(from, text);
        File.WriteAllText(_scratch.PathOf(file), text.Replace(from, to, StringComparison.Ordinal));
    }

    private string BuildProject(string script, int release = 1)
    {
        Run($"{Compiler} {VendorFlags} {Newlib} -DRELEASE={release} -T {script} startup.s system.c main.c -o app.elf");
        return "app.elf";
    }

    private List<string> WarningsFor(string compiler, string systemInit)
    {
        File.WriteAllText(_scratch.PathOf("own.c"), $"#include \"chip.h\"\nvoid SystemInit(void) {{ {systemInit} }}");
        Run($"{compiler} -mcpu=cortex-m4 -mthumb -mfloat-abi=hard -ffreestanding -c own.c -o own.o");
        Run($"{Compiler} {VendorFlags} {Newlib} -DRELEASE=1 -T flash.ld startup.s own.o main.c -o app.elf");
        _warnings.Clear();
        Pack("app.elf");
        return _warnings;
    }

    private string Run(string commandLine)
    {
        string[] words = commandLine.Split(' ');
        var start = new ProcessStartInfo(words[0], words[1..]) { WorkingDirectory = _scratch.Folder };
        return Shell.Run(start).Succeeded().Output;
    }

    private ImageFile Pack(string file) =>
        Packer.Pack(new PackRequest(new InputPath(_scratch.PathOf(file))) { Warn = _warnings.Add });

    private static Machine BoardWith(ImageFile image) => new(
        new BoardMemory { BootloaderProtected = true }
            .Flash(BoardMemory.FlashAddress, BootloaderBinary.Shipped().Bytes)
            .FlashImage(image));

    // An unconfirmed trial would be rolled back at the fourth start.
    private void AssertStays(Machine machine, string greeting)
    {
        for (int start = 0; start < 4; start++)
        {
            machine.Reset();
            Assert.DoesNotContain("trial", machine.RunUntil(greeting, ModelledPatience));
        }

        Assert.Empty(machine.Violations);
        Assert.Empty(_warnings);
    }
}
