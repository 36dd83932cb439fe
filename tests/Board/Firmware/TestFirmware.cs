using System.Collections.Concurrent;

namespace Hn70ap.Board.Tests;

/// <summary>One of the C programs in this folder, compiled when a test first asks for it.</summary>
internal sealed record TestFirmware(byte[] Elf, byte[] Application)
{
    private static readonly ConcurrentDictionary<string, Lazy<TestFirmware>> Compiled = new();

    /// <summary>The whole flash. In place of the bootloader, two vectors lead straight to the program.</summary>
    public byte[] Flash => [.. Application[..8], .. new byte[BoardMemory.BootloaderSize - 8], .. Application];

    public static TestFirmware Of(string name, params string[] defines) =>
        Compiled.GetOrAdd(string.Join(' ', [name, .. defines]), _ => new(() => Compile(name, defines))).Value;

    /// <summary>What the program is to print.</summary>
    public static string Expected(string name) => File.ReadAllText(PathOf($"{name}.txt"));

    public Machine Start(VirtualNetwork network = null) =>
        new(new BoardMemory().Flash(BoardMemory.FlashAddress, Flash))
        {
            Network = network,
            Symbols = FirmwareSymbols.Parse("test.elf", Elf),
        };

    private static string PathOf(string file) => Repository.PathOf($"tests/Board/Firmware/{file}");

    private static TestFirmware Compile(string name, string[] defines)
    {
        using var scratch = new Scratch();
        string elf = scratch.PathOf("test.elf");
        string binary = scratch.PathOf("test.bin");
        Shell.Run(
            "arm-none-eabi-gcc",
            [
                "-std=c11", "-Wall", "-Wextra", "-Wconversion", "-Werror", "-Os", "-ffreestanding", "-nostdlib",
                "-mcpu=cortex-m4", "-mthumb", "-mfpu=fpv4-sp-d16", "-mfloat-abi=softfp", "-Wl,--no-warn-rwx-segments",
                "-I", Repository.PathOf("firmware/include"), "-T", Repository.PathOf("hn70ap-board/app.ld"),
                .. defines.Select(define => $"-D{define}"), PathOf("support.c"), PathOf($"{name}.c"), "-o", elf,
            ]).Succeeded();
        Shell.Run("arm-none-eabi-objcopy", "-O", "binary", elf, binary).Succeeded();
        return new TestFirmware(File.ReadAllBytes(elf), File.ReadAllBytes(binary));
    }
}
