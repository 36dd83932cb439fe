namespace Hn70ap.Firmware.Tests;

public class BoardFileTests
{
    [Fact]
    public void The_bootloader_leaves_three_kibibytes_of_its_sector_free() =>
        Assert.InRange(new FileInfo(Repository.PathOf("out/bootloader.bin")).Length, 1, 13_312);

    [Theory]
    [InlineData(16_000, true)]
    [InlineData(16_384, false)]
    public void The_link_fails_past_sector_0(int bytes, bool links)
    {
        using var scratch = new Scratch();
        File.WriteAllText(scratch.PathOf("big.c"), $"const char filler[{bytes}] = {{1}}; void reset_handler(void) {{}}");
        string script = Repository.PathOf("hn70ap-board/bootloader.ld");

        Outcome link = Shell.Run("arm-none-eabi-gcc", "-nostdlib", "-T", script, "-o", scratch.PathOf("big.elf"), scratch.PathOf("big.c"));

        Assert.Equal((links, !links), (link.Status == 0, link.Errors.Contains("region `flash'")));
    }

    /// <summary>There is no probe, so OpenOCD loads the file and the commands that need one are printed instead.</summary>
    [Theory]
    [InlineData("hn70ap_unprotect", "init|reset halt|flash protect 0 0 0 off|reset halt")]
    [InlineData("hn70ap_flash_application app.elf", "init|reset halt|flash write_image erase app.elf 0|verify_image app.elf 0|reset run")]
    [InlineData(
        "hn70ap_flash_bootloader {my boot.bin}",
        "init|reset halt|flash protect 0 0 0 off|reset halt|flash write_image erase {my boot.bin} 0x08000000 bin|verify_image {my boot.bin} 0x08000000 bin|reset run")]
    public void OpenOcd_runs_the_commands(string command, string expected)
    {
        const string Recorders = "foreach name {init reset flash verify_image} { proc $name args \"echo \\[string trim \\\"did $name \\$args\\\"\\]\" }";

        Outcome run = Shell.Run("openocd", "-f", "interface/stlink.cfg", "-f", Repository.PathOf("hn70ap-board/openocd.cfg"), "-c", Recorders, "-c", command);

        IEnumerable<string> done = run.Succeeded().Errors.Split('\n').Where(line => line.StartsWith("did ", StringComparison.Ordinal));
        Assert.Equal(expected, string.Join('|', done.Select(line => line[4..])));
    }
}
