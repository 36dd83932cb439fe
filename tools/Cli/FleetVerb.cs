using System.CommandLine;
using Hn70ap.Common;
using Hn70ap.Fleet;

namespace Hn70ap.Cli;

internal sealed class FleetVerb : IVerb
{
    private const string StandardInput = "-";

    private readonly Argument<string[]> _logs = new("ACCESS_LOG")
    {
        Arity = ArgumentArity.OneOrMore,
        Description = "Logs in the combined format, plain or gzipped, in any order; - is standard input.",
    };

    private readonly Option<bool> _json = new("--json") { Description = "Print JSON, which lists every device." };
    private readonly Option<string> _silentAfter = new("--silent-after")
    {
        HelpName = "TIME",
        Description = "A device is silent if its last poll is this much older than the newest line: 30m, 6h, 7d.",
        DefaultValueFactory = _ => "1d",
    };

    public IReadOnlyList<string> Examples { get; } = ["hn70ap fleet /var/log/nginx/access.log*", "hn70ap fleet access.log --silent-after 6h --json"];

    public Command Build()
    {
        var command = new Command("fleet", "Report versions, rollbacks and silent devices from a web server's access logs.") { _logs, _json, _silentAfter };
        command.SetAction(Report);
        return command;
    }

    private static FleetCensus Read(string[] paths, ProgressDisplay progress)
    {
        static long SizeOf(string path) => File.Exists(path) ? new FileInfo(path).Length : 0;
        var census = new FleetCensus();
        long total = paths.Sum(SizeOf);
        long done = 0;
        foreach (string path in paths)
        {
            using Stream log = path == StandardInput ? Console.OpenStandardInput() : InputFile.Open(path);
            census.Add(log, path == StandardInput ? "Standard input" : path, () => progress.Report(done + (log.CanSeek ? log.Position : 0), total));
            done += SizeOf(path);
        }

        return census;
    }

    private void Report(ParseResult parsed)
    {
        string limit = parsed.GetRequiredValue(_silentAfter);
        TimeSpan silentAfter = Durations.Parse(limit) ?? throw new UsageException($"--silent-after takes a time such as 30m, 6h or 7d, not '{limit}'.");
        string[] paths = parsed.GetRequiredValue(_logs);
        if (paths.FirstOrDefault(path => path.StartsWith("--", StringComparison.Ordinal)) is { } option)
        {
            throw new UsageException($"fleet has no option {option}. See 'hn70ap fleet --help'.");
        }

        FleetReport report = ProgressDisplay.Run("Reading logs", progress => Read(paths, progress), quietFor: TimeSpan.FromSeconds(1)).Report(silentAfter);
        if (report.UnreadableLines > 0)
        {
            Warnings.Print($"skipped {report.UnreadableLines:N0} of {report.Lines:N0} lines, which are not in the combined format.");
        }

        if (parsed.GetValue(_json))
        {
            report.WriteJson(Console.OpenStandardOutput());
        }
        else
        {
            FleetTables.Write(report, Console.Out);
        }
    }
}
