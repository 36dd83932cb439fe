using System.Collections.Concurrent;
using System.Diagnostics;

namespace Hn70ap.Board.Tests;

public sealed class BoardCommandTests : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    private readonly Scratch scratch = new();
    private readonly BlockingCollection<string> lines = [];
    private Process board;

    private string State => scratch.PathOf("state");

    public void Dispose()
    {
        board?.Kill();
        board?.WaitForExit();
        board?.Dispose();
        lines.Dispose();
        scratch.Dispose();
    }

    [Fact]
    public void Standard_input_is_the_console_and_signals_work_the_switches()
    {
        Start("--firmware", Assets.PathOf("hello-1.0.elf"), "--id", "mast-7");
        board.StandardInput.WriteLine("version");
        board.StandardInput.Close();
        Await("mast-7");

        Signal("USR2");
        Await("hello from firmware 1.0");
        File.WriteAllText(Path.Combine(State, "button"), "");
        Signal("USR1");
        Await("serial recovery");
        Stop();
    }

    [Fact]
    public void A_cut_on_request_is_followed_by_a_new_start_and_the_link_goes_at_the_end()
    {
        string port = scratch.PathOf("port");
        File.CreateSymbolicLink(port, "/dev/pts/999999");
        ImageFile image = Programs.Example("hello-1.1.elf");
        Start("--firmware", Assets.PathOf("hello-1.0.elf"), "--pty", port, "--button", "--cut-power", "40");
        Await("the console is");

        Shell.Hn70ap("send", scratch.Write("new.img", image.Bytes), "--port", port).Succeeded();
        Await("the power is off");
        Assert.Contains("1.1.0", Shell.Hn70ap("console", "--port", port, "version").Succeeded().Output);
        Stop();
        Assert.Null(new FileInfo(port).LinkTarget);
        Assert.True(File.ReadAllBytes(Path.Combine(State, "internal.bin")).AsSpan(BoardMemory.BootloaderSize).StartsWith(image.Payload.Span));
    }

    [Fact]
    public void A_board_whose_output_nobody_reads_still_stops()
    {
        Launch("--firmware", Assets.PathOf("hello-1.0.elf"));
        board.StandardInput.Write(string.Concat(Enumerable.Repeat("help\n", 200)));
        while (board.StandardOutput.ReadLine() is { } line && !line.EndsWith("> help"))
        {
        }

        // Time for the pipe to fill.
        Thread.Sleep(1000);
        Stop();
    }

    [Theory]
    [InlineData(0xFF, "serial recovery")]
    [InlineData(0x00, "sector 0 is blank")]
    public void A_blank_chip_is_a_new_board_but_a_lost_bootloader_is_only_reported(byte lastByte, string words)
    {
        Directory.CreateDirectory(State);
        File.WriteAllBytes(Path.Combine(State, "internal.bin"), [.. Enumerable.Repeat(byte.MaxValue, (1 << 20) - 1), lastByte]);
        Start();
        Await(words);
    }

    [Theory]
    [InlineData("--firmware")]
    [InlineData("--bootloader")]
    [InlineData("--ca")]
    [InlineData("--pty")]
    public void A_wrong_file_is_named_and_left_alone(string option)
    {
        string path = scratch.Write("notes.txt", "not what it should be\n"u8.ToArray());
        Outcome outcome = Shell.Hn70ap("board", "--state", State, option, path);
        Assert.Equal(1, outcome.Status);
        Assert.Contains("notes.txt", outcome.Errors);
        Assert.Equal("not what it should be\n", File.ReadAllText(path));
    }

    private void Launch(params string[] arguments) =>
        board = Process.Start(new ProcessStartInfo(Shell.Hn70apPath, ["board", "--state", State, .. arguments])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        });

    private void Start(params string[] arguments)
    {
        Launch(arguments);
        board.OutputDataReceived += (_, line) => lines.Add(line.Data ?? "");
        board.ErrorDataReceived += (_, line) => lines.Add(line.Data ?? "");
        board.BeginOutputReadLine();
        board.BeginErrorReadLine();
    }

    private void Await(string text)
    {
        List<string> seen = [];
        while (seen.Count == 0 || !seen[^1].Contains(text))
        {
            Assert.True(lines.TryTake(out string line, Patience), $"No '{text}' in:\n{string.Join('\n', seen)}");
            seen.Add(line);
        }
    }

    private void Signal(string name) => Shell.Run("sh", "-c", $"kill -{name} {board.Id}").Succeeded();

    private void Stop()
    {
        Signal("TERM");
        Assert.True(board.WaitForExit(Patience));
        Assert.Equal(0, board.ExitCode);
    }
}
