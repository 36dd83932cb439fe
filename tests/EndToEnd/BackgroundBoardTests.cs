using System.Diagnostics;
using Hn70ap.Common;

namespace Hn70ap.EndToEnd.Tests;

public sealed class BackgroundBoardTests
{
    // script(1) provides the terminal, and `set -m` the job control of an interactive shell.
    private const string Session = """
        set -m
        "$HN70AP" board --state board --firmware "$FIRMWARE" --manager none > console.log &
        board=$!
        until grep -qs 'hello from firmware' console.log || [ -z "$(jobs -r)" ]; do sleep 0.2; done
        kill -KILL $board
        grep 'hello from firmware' console.log
        """;

    [Fact]
    public void A_board_runs_as_a_background_job_of_a_terminal()
    {
        using var folder = new Scratch();
        File.WriteAllText(folder.PathOf("session"), Session);

        Shell.Run(new ProcessStartInfo("script", ["-qec", "bash session", "/dev/null"])
        {
            WorkingDirectory = folder.Folder,
            Environment =
            {
                ["HN70AP"] = Shell.Hn70apPath,
                ["FIRMWARE"] = Assets.PathOf("confirm.elf"),
                ["TERM"] = "xterm",
                ["SHELL"] = "/bin/sh",
            },
        }).Succeeded();
    }
}
