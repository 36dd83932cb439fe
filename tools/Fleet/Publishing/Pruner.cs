using Hn70ap.Common;
using Hn70ap.Manager.Agent;

namespace Hn70ap.Fleet;

/// <summary>Deletes the images that no channel of a site lists, or needs to tell how its boards differ.</summary>
internal static class Pruner
{
    // Where publishers cannot take turns, another may have stored an image and not yet its channel.
    private static readonly TimeSpan Grace = TimeSpan.FromHours(1);

    /// <summary>The caller must have the site's turn.</summary>
    /// <param name="store">Of the channel that this run is about.</param>
    /// <param name="channel">What that channel lists, or would list after a dry run.</param>
    public static List<ListedFile> FindUnlisted(ChannelStore store, ChannelFile channel)
    {
        ISiteStorage site = store.Storage;
        string[] names = ChannelStore.NamesIn(site);
        if (names.Length == 0 && channel.Releases.Length == 0)
        {
            throw new RefusalException($"{site.AddressOf("")} has no channel, so nothing was pruned. Check --to.");
        }

        ChannelFile[] channels =
            [channel, .. names.Except([store.Name]).Select(name => new ChannelStore(site, name).Read())];
        HashSet<string> splits = [.. channels.SelectMany(each => each.SplitReleases())];
        HashSet<string> listed =
        [
            .. channels.SelectMany(each => each.Releases)
                .SelectMany(release => release.Deltas.Select(delta => delta.Path).Append(release.Path))
                .Select(path => Path.GetFileName(path)),
        ];
        DateTime spareFrom = site.CanLock ? DateTime.MaxValue : DateTime.UtcNow - Grace;
        return
        [
            .. site.List(ReleaseImage.Folder).Where(file =>
                ReleaseImage.IsStoredName(file.Path)
                && !listed.Contains(Path.GetFileName(file.Path))
                && !splits.Contains(ChannelNotes.ShortName(file.Path))
                && file.Changed < spareFrom),
        ];
    }
}
