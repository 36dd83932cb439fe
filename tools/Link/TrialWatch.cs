using System.Text.RegularExpressions;

namespace Hn70ap.Link;

/// <summary>Tells from a console's answers whether an update is still under way, and how it ended.</summary>
internal sealed partial class TrialWatch
{
    public const string Downloading = "downloading";

    private string? _arriving;
    private string? _running;

    /// <summary>Takes every line of every answer, since a download may be over before the first status.</summary>
    public void Take(string text)
    {
        _arriving = VersionIn(DownloadLine().Match(text)) ?? _arriving;
        _running = VersionIn(RunningLine().Match(text)) ?? _running;
    }

    /// <summary>What the board is still doing, by the answer to 'update status'. Null once it is done.</summary>
    public string? Pending(List<string> status)
    {
        if (status.Any(TrialLine().IsMatch))
        {
            return "on trial";
        }

        if (status.Any(text => text.StartsWith("download ", StringComparison.Ordinal)))
        {
            return Downloading;
        }

        // The agent reboots by itself. Any other staged image waits for 'update apply'.
        return _arriving is not null && status.Any(StagedLine().IsMatch) ? "staged" : null;
    }

    /// <summary>Why the firmware was not kept, by the answer to 'update history'. Null if it was.</summary>
    public string? Failure(List<string> history)
    {
        Match? last = history.Select(text => LastingEvent().Match(text)).LastOrDefault(match => match.Success);
        if (last is not null && !last.Groups["kept"].Success)
        {
            return $"the history says '{last.Groups["event"]}'";
        }

        return _arriving is null || _arriving == _running
            ? null
            : $"{_arriving} was not installed. See 'update channel' and 'update history'";
    }

    private static string? VersionIn(Match match) => match.Success ? match.Groups["version"].Value : null;

    [GeneratedRegex(@"^(downloading|download +[^,]*,) (?<version>\d+\.\d+\.\d+) ")]
    private static partial Regex DownloadLine();

    [GeneratedRegex(@"^running +(?<version>\d+\.\d+\.\d+)")]
    private static partial Regex RunningLine();

    [GeneratedRegex("^running .*, (on trial|to be rolled back)")]
    private static partial Regex TrialLine();

    [GeneratedRegex(@"^staged +\d")]
    private static partial Regex StagedLine();

    [GeneratedRegex(@"^\s*\d+\s+(?<event>((?<kept>confirmed|installed)|rolled back|could not roll back) .*)")]
    private static partial Regex LastingEvent();
}
