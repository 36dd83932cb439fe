using System.CommandLine;
using Hn70ap.Common;
using Hn70ap.Fleet;

namespace Hn70ap.Cli;

/// <summary>The access logs that fleet and rollout read.</summary>
internal sealed class LogsArgument : Argument<string[]>
{
    private const string StandardInput = "-";

    public LogsArgument()
        : base("ACCESS_LOG")
    {
        Arity = ArgumentArity.OneOrMore;
        Description = "Logs of a web server, bucket or CDN, or folders of them: plain or gzipped, in any order. " +
            "- is standard input.";
    }

    /// <summary>Reads the logs, and prints a warning for whatever they lack.</summary>
    /// <param name="parsed">The command line.</param>
    /// <param name="channel">Only its polls count; null for all.</param>
    public FleetCensus Read(ParseResult parsed, string? channel)
    {
        string[] paths = Paths(parsed);
        FleetCensus census = ProgressDisplay.Run(
            "Reading logs", progress => Read(paths, channel, progress), quietFor: TimeSpan.FromSeconds(1));
        if (census.Polls + census.PollsOfOtherChannels == 0 && census.UselessLogs is [var useless, ..])
        {
            throw new RefusalException(useless);
        }

        PrintWarnings([.. census.UselessLogs, .. census.Warnings]);
        if (census.UnreadableLines > 0)
        {
            Warnings.Print($"skipped {census.UnreadableLines:N0} of {census.Lines:N0} lines, " +
                "which show no request with its time.");
        }

        return census;
    }

    public string[] Paths(ParseResult parsed) => [.. parsed.GetRequiredValue(this).SelectMany(Expand).Distinct()];

    // A bucket delivers thousands of small logs, which would all earn the same warning.
    private static void PrintWarnings(string[] warnings)
    {
        const int mostShown = 10;
        Array.ForEach([.. warnings.Take(mostShown)], Warnings.Print);
        if (warnings.Length > mostShown)
        {
            Warnings.Print($"there are {warnings.Length - mostShown:N0} more such warnings.");
        }
    }

    // Windows' shells leave wildcards to the program.
    private static IEnumerable<string> Expand(string path)
    {
        if (path != StandardInput && Directory.Exists(path))
        {
            return Directory.EnumerateFiles(path, "*", new EnumerationOptions { RecurseSubdirectories = true }).Order();
        }

        string folder = Path.GetDirectoryName(path) is { Length: > 0 } parent ? parent : ".";
        string pattern = Path.GetFileName(path);
        bool isPattern = pattern.AsSpan().ContainsAny('*', '?') && !File.Exists(path) && Directory.Exists(folder);
        return isPattern ? Directory.EnumerateFiles(folder, pattern).Order().DefaultIfEmpty(path) : [path];
    }

    private static FleetCensus Read(string[] paths, string? channel, ProgressDisplay progress)
    {
        static long SizeOf(string path) => File.Exists(path) ? new FileInfo(path).Length : 0;
        var census = new FleetCensus(channel);
        long total = paths.Sum(SizeOf);
        long done = 0;
        foreach (string path in paths)
        {
            bool isPiped = path == StandardInput;
            using Stream log = isPiped ? Console.OpenStandardInput() : InputFile.Open(path);
            census.Add(
                log,
                isPiped ? "Standard input" : path,
                () => progress.Report(done + (log.CanSeek ? log.Position : 0), total));
            done += SizeOf(path);
        }

        return census;
    }
}
