using System.Diagnostics;
using System.Net;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Hn70ap.EndToEnd.Tests;

/// <summary>The Windows build, held against the Linux one.</summary>
public sealed class WindowsTests(WindowsCommand windows) : IClassFixture<WindowsCommand>, IDisposable
{
    private readonly Scratch _folder = new();

    public void Dispose() => _folder.Dispose();

    [SkippableTheory]
    [InlineData("pack hello-1.1.elf --trial --product mast --verify-boot")]
    [InlineData("pack hello-1.1.elf --key key --deterministic")]
    [InlineData("pack hello-1.1.elf --from hello-1.0.elf")]
    [InlineData("pack hello-1.1.elf --compress")]
    [InlineData("pack hello-1.1.elf --bootloader bootloader.bin")]
    [InlineData("provision --key key.pub")]
    [InlineData("layout greeter.tbf --at 0x08040000")]
    [InlineData("sign greeter.tbf --key key --deterministic")]
    [InlineData("convert greeter-tbf.elf --format tab --deterministic")]
    [InlineData("convert greeter-hbf.elf --format cbf --manifest greeter.toml")]
    [InlineData("convert greeter-blit.elf --format blit --manifest greeter.yml --deterministic")]
    public void A_file_is_the_same_as_on_Linux(string command)
    {
        Prepare();

        OnWindows($"{command} -o from-windows").Succeeded();
        OnLinux($"{command} -o from-linux").Succeeded();

        Assert.Equal(Read("from-linux"), Read("from-windows"));
    }

    [SkippableFact]
    public void Standard_output_carries_an_image_unchanged()
    {
        Prepare();
        ProcessStartInfo start = windows.StartInfo(_folder.Folder, "pack", "hello-1.1.elf", "-o", "-");
        start.RedirectStandardOutput = true;
        start.RedirectStandardError = true;
        using Process process = Process.Start(start);
        using var piped = new MemoryStream();

        process.StandardOutput.BaseStream.CopyTo(piped);

        OnLinux("pack hello-1.1.elf -o new.img").Succeeded();
        Assert.Equal(Read("new.img"), piped.ToArray());
    }

    [SkippableFact]
    public void Keys_and_signatures_cross_between_the_systems()
    {
        Prepare();
        OnWindows("keygen -o clé").Succeeded();
        OnWindows("pack hello-1.1.elf -o plain.img").Succeeded();
        OnWindows("sign plain.img --key clé -o by-windows.img").Succeeded();
        OnLinux("sign plain.img --key clé -o by-linux.img").Succeeded();

        OnLinux("verify by-windows.img --key clé.pub").Succeeded();
        OnWindows("verify by-linux.img --key clé.pub").Succeeded();
        Assert.Equal(1, OnWindows("verify by-linux.img --key key.pub").Status);
    }

    [SkippableFact]
    public void A_key_that_OpenSSL_encrypted_signs()
    {
        Prepare();
        _folder.Write("password", [.. "secret\r\n"u8]);
        string[] encrypt = ["pkcs8", "-topk8", "-scrypt", "-passout", "pass:secret"];
        Shell.Run("openssl", [.. encrypt, "-in", _folder.PathOf("key"), "-out", _folder.PathOf("locked")]).Succeeded();

        OnWindows("pack hello-1.1.elf --key locked --password-file password -o new.img").Succeeded();

        OnLinux("verify new.img --key key.pub").Succeeded();
    }

    [SkippableFact]
    public void An_RSA_key_signs_a_Tock_application()
    {
        Prepare();
        Shell.Run("openssl", "genrsa", "-out", _folder.PathOf("rsa"), "3072").Succeeded();

        OnWindows("sign greeter.tbf --key rsa -o from-windows.tbf").Succeeded();
        OnLinux("sign greeter.tbf --key rsa -o from-linux.tbf").Succeeded();

        Assert.Equal(Read("from-linux.tbf"), Read("from-windows.tbf"));
        OnWindows("verify from-linux.tbf").Succeeded();
    }

    [SkippableFact]
    public void A_channel_is_the_same_as_on_Linux()
    {
        Prepare();
        OnLinux("pack hello-1.0.elf --trial -o old.img").Succeeded();
        OnLinux("pack hello-1.1.elf --trial -o new.img").Succeeded();

        foreach (string step in (string[])["old.img", "new.img --rollout 10", "--pause", "--resume", "--rollout 50"])
        {
            OnWindows($"publish {step} --to windows").Succeeded();
            OnLinux($"publish {step} --to linux").Succeeded();
        }

        Assert.Equal(WithoutTimes(Read("linux/stable.channel")), WithoutTimes(Read("windows/stable.channel")));
        Assert.Equal(ImagesIn("linux"), ImagesIn("windows"));
    }

    [SkippableFact]
    public void A_board_follows_a_served_channel_and_its_log_is_reported()
    {
        Prepare();
        OnWindows("pack hello-1.1.elf --trial -o new.img").Succeeded();
        OnWindows("publish new.img --to site").Succeeded();
        ProcessStartInfo start = windows.StartInfo(_folder.Folder, "serve", "site", "--port", "0");
        start.RedirectStandardOutput = true;
        start.RedirectStandardError = true;
        using Process server = Process.Start(start);
        try
        {
            string address = Regex.Match(server.StandardError.ReadLine(), @"http://[\d.:]+\d").Value;
            Assert.StartsWith($"http://{IPAddress.Loopback}:", address, StringComparison.Ordinal);
            using var board = new BoardProcess("--firmware", _folder.PathOf("hello-1.0.elf"));
            Outcome check = board.Console($"update channel {address}/stable.channel", "update check").Succeeded();
            Assert.Contains("1.1.0", check.Output, StringComparison.Ordinal);
            File.WriteAllText(_folder.PathOf("access.log"), server.StandardOutput.ReadLine() + "\r\n");
        }
        finally
        {
            server.Kill();
        }

        JsonNode report = JsonNode.Parse(OnWindows("fleet access.log --json --html fleet.html").Succeeded().Output);

        Assert.Single(report["devices"].AsArray());
        Assert.Contains("1.0.0", File.ReadAllText(_folder.PathOf("fleet.html")), StringComparison.Ordinal);
        OnWindows("rollout access.log --to site").Succeeded();
    }

    [SkippableTheory]
    [InlineData("COM7", false)]
    [InlineData(@"\\.\com17", true)]
    public void An_image_is_sent_through_a_COM_port(string port, bool toRecovery)
    {
        Prepare();
        OnWindows("pack hello-1.1.elf -o new.img").Succeeded();
        using var board = new BoardProcess(toRecovery ? [] : ["--firmware", _folder.PathOf("hello-1.0.elf")]);
        windows.Connect(port.Replace(@"\\.\", "").ToLowerInvariant(), board.Port);

        OnWindows($"send new.img --port {port}").Succeeded();
        OnWindows($"console --port {port} reboot").Succeeded();

        Assert.Contains("version 1.1.0", OnWindows($"console --port {port} version").Output, StringComparison.Ordinal);
        board.AssertStopsHolding(_folder.PathOf("new.img"));
    }

    [SkippableTheory]
    [InlineData("board --state board", "Linux")]
    [InlineData("demo", "Linux")]
    [InlineData("console --port COM99 version", "Device Manager")]
    [InlineData("console --port C: version", "not a serial port")]
    [InlineData(@"inspect no\such.img", "such.img")]
    public void What_cannot_work_is_explained(string command, string words)
    {
        WindowsCommand.SkipIfAbsent();

        Outcome outcome = OnWindows(command);

        Assert.Equal(1, outcome.Status);
        Assert.Contains(words, outcome.Errors, StringComparison.Ordinal);
        Assert.DoesNotContain("internal error", outcome.Errors, StringComparison.Ordinal);
    }

    private static string WithoutTimes(byte[] channel) =>
        Regex.Replace(System.Text.Encoding.ASCII.GetString(channel), @"\b(\d{10}|\d{4}-\d\d-\d\dT[\d:]+Z)\b", "TIME");

    private void Prepare()
    {
        WindowsCommand.SkipIfAbsent();
        OnWindows("examples .").Succeeded();
        OnLinux("keygen -o key").Succeeded();
    }

    private Outcome OnWindows(string command) => windows.Run(_folder.Folder, command.Split(' '));

    private Outcome OnLinux(string command) =>
        Shell.Run(new ProcessStartInfo(Shell.Hn70apPath, command.Split(' ')) { WorkingDirectory = _folder.Folder });

    private byte[] Read(string name) => File.ReadAllBytes(_folder.PathOf(name));

    private string[] ImagesIn(string site) =>
        [.. Directory.GetFiles(_folder.PathOf($"{site}/images")).Select(Path.GetFileName).Order()];
}
