using System.Text.Json.Nodes;
using Hn70ap.Manager.Agent;

namespace Hn70ap.Fleet;

/// <summary>A channel as publish leaves it, or as it would in a dry run.</summary>
internal sealed record ChannelListing(ChannelStore Store, ChannelEditor Editor, bool Changed, bool DryRun)
{
    public ChannelFile Channel => Editor.Channel;

    /// <summary>Null unless pruning was asked for.</summary>
    public List<ListedFile>? Pruned { get; init; }

    public string[] Lines()
    {
        string offers = (DryRun ? "would offer" : "offers") + (Channel.Releases.Length == 0 ? " nothing." : ":");
        return
        [
            $"{Store.FilePath}, polled every {Channel.PollSeconds} s, {offers}",
            .. Channel.Releases.SelectMany(Lines),
            .. Editor.FindSplits().Select(split => $"To do: {split}"),
            .. PrunedLines(),
            .. DryRun ? ["This was a dry run: nothing was written."] : Array.Empty<string>(),
        ];
    }

    public JsonObject ToJson() => new()
    {
        ["channel"] = Store.Name,
        ["file"] = Store.FilePath,
        ["changed"] = Changed,
        ["dry_run"] = DryRun,
        ["serial"] = Channel.Serial,
        ["poll_seconds"] = Channel.PollSeconds,
        ["releases"] = new JsonArray([.. Channel.Releases.Select(ToJson)]),
        ["splits"] = new JsonArray([.. Editor.FindSplits().Select(ToJson)]),
        ["pruned"] = new JsonArray([.. (Pruned ?? []).Select(file => (JsonNode)file.Path)]),
    };

    private IEnumerable<string> Lines(Release release)
    {
        yield return Line(release);
        if (release.IsRequired)
        {
            bool isOpen = Editor.EarlierAgents.CanPassBy(release);
            yield return $"    required, since {Editor.Required.WhyRequired(release) ?? "the file says so"}"
                + (isOpen ? "; managers 1.0 and 1.1 can still pass it by" : "");
        }

        if (release.Devices.Length > 0)
        {
            yield return $"    also to {string.Join(", ", release.Devices)}, from manager 1.2 on";
        }

        if (release.IsHidden)
        {
            yield return "    not shown to managers 1.0 and 1.1";
        }

        foreach (ReleaseDelta delta in release.Deltas)
        {
            yield return Line(delta);
        }
    }

    private string[] PrunedLines() => Pruned switch
    {
        null => [],
        [] => ["No image is left to prune."],
        _ =>
        [
            $"{(DryRun ? "Would prune" : "Pruned")} {Pruned.Sum(file => file.Size):N0} bytes that no channel lists:",
            .. Pruned.Select(file => $"  {file.Path}"),
        ],
    };

    private static string Line(Release release)
    {
        string share = $"{(release.Paused ? "paused at" : "to")} {Release.FormatShare(release.Share)}";
        return $"  {release.Version,-10} {share,-16} {release.Path}";
    }

    private static string Line(ReleaseDelta delta) =>
        $"    {(delta.NeedsBase ? $"delta from {delta.BaseVersion?.ToString() ?? "an unknown base"}" : "compressed")}" +
        $", {delta.Size:N0} bytes: {delta.Path}";

    private static JsonObject ToJson(Release release) => new()
    {
        ["version"] = release.Version.ToString(),
        ["rollout"] = Percentages.ToNumber(release.Share),
        ["paused"] = release.Paused,
        ["required"] = release.IsRequired,
        ["devices"] = new JsonArray([.. release.Devices.Select(id => (JsonNode)id)]),
        ["path"] = release.Path,
        ["deltas"] = new JsonArray([.. release.Deltas.Select(ToJson)]),
    };

    private static JsonObject ToJson(Split split) => new()
    {
        ["version"] = split.Image.Version.ToString(),
        ["advice"] = split.ToString(),
    };

    private static JsonObject ToJson(ReleaseDelta delta) => new()
    {
        ["kind"] = delta.NeedsBase ? "delta" : "compressed",
        ["base_version"] = delta.BaseVersion?.ToString(),
        ["size"] = delta.Size,
        ["path"] = delta.Path,
    };
}
