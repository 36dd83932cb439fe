using System.Diagnostics;

namespace Hn70ap.TestSupport;

public sealed record Outcome(int Status, string Output, string Errors)
{
    /// <summary>Fails the test, with all that the program printed, unless it ended with status 0.</summary>
    public Outcome Succeeded() =>
        Status == 0 ? this : throw new InvalidOperationException($"Exit status {Status}.\n{Output}\n{Errors}");
}

public static class Shell
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(5);

    /// <summary>The command as make leaves it.</summary>
    public static string Hn70apPath { get; } = Repository.PathOf("out/hn70ap");

    public static Outcome Hn70ap(params string[] arguments) => Run(Hn70apPath, arguments);

    public static Outcome Run(string program, params string[] arguments) =>
        Run(new ProcessStartInfo(program, arguments));

    public static Outcome Run(ProcessStartInfo start)
    {
        start.RedirectStandardInput = true;
        start.RedirectStandardOutput = true;
        start.RedirectStandardError = true;
        using Process process = Process.Start(start);
        process.StandardInput.Close();
        Task<string> output = Drain(process.StandardOutput);
        Task<string> errors = Drain(process.StandardError);
        if (!process.WaitForExit(Patience))
        {
            process.Kill(entireProcessTree: true);
            throw new TimeoutException($"{start.FileName} did not end.\n{output.Result}\n{errors.Result}");
        }

        return new Outcome(process.ExitCode, output.Result, errors.Result);
    }

    // A thread of its own: parallel tests that block would starve the pool.
    private static Task<string> Drain(StreamReader reader) =>
        Task.Factory.StartNew(
            reader.ReadToEnd, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
}
