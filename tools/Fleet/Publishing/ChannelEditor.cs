using Hn70ap.Common;
using Hn70ap.Manager.Agent;

namespace Hn70ap.Fleet;

/// <summary>Changes the releases of a channel in memory, with a warning for each change that may surprise.</summary>
internal sealed class ChannelEditor(ChannelStore store, ChannelFile channel, Action<string> warn)
{
    private List<ReleaseImage>? _knownImages;

    /// <summary>What the site must hold before the changed channel is written.</summary>
    public List<ReleaseImage> AddedImages { get; } = [];

    /// <summary>
    /// The images of the channel's releases, and of those that left it last, as far as the site has them.
    /// </summary>
    public IReadOnlyList<ReleaseImage> KnownImages => _knownImages ??=
    [
        .. channel.Releases.Select(release => release.Path)
            .Concat(channel.FormerReleases().Select(store.FindImage).OfType<string>())
            .Distinct()
            .Select(store.ReadImage)
            .OfType<ReleaseImage>(),
    ];

    public ReleaseImage ImageOf(Release release) =>
        AddedImages.Find(image => image.PathInSite == release.Path)
        ?? store.ReadImage(release.Path)
        ?? throw new RefusalException(
            $"{release.Path}, the image of {release.Version}, is missing or damaged. Publish that image again.");

    /// <summary>Lists the image unless it is listed, and returns its release.</summary>
    public Release Offer(ReleaseImage image, int? share)
    {
        ReleaseImage[] others = [.. KnownImages.Where(other => other.PathInSite != image.PathInSite)];
        foreach (string warning in ImageWarnings.OfItself(image).Concat(ImageWarnings.AgainstOthers(image, others)))
        {
            warn(warning);
        }

        AddedImages.Add(image);
        Release release = Array.Find(channel.Releases, listed => listed.Path == image.PathInSite) ?? Add(image, share);
        bool IsListed(ReleaseImage other) => Array.Exists(channel.Releases, listed => listed.Path == other.PathInSite);
        if (ImageWarnings.MixedProducts(others.Where(IsListed).Prepend(image)) is { } mixed)
        {
            warn(mixed);
        }

        return release;
    }

    public void AddDeltas(Release release, IEnumerable<ReleaseImage> deltas)
    {
        foreach (ReleaseImage delta in deltas)
        {
            foreach (ReleaseDelta line in DeltaLines.For(delta, ImageOf(release), KnownImages, warn))
            {
                release.Deltas = [.. release.Deltas.Where(other => !DeltaLines.Replaces(line, other)), line];
                AddedImages.Add(delta);
            }
        }
    }

    public void Steer(Release release, ReleaseAction action, int? share)
    {
        if (action == ReleaseAction.Withdraw)
        {
            channel.Remove(release);
            warn($"{release.Version} is withdrawn, but devices that run it keep it. " +
                "Publish a higher version to replace it.");
            return;
        }

        if (share < release.Share)
        {
            warn($"this narrows {release.Version} from {Release.FormatShare(release.Share)}. " +
                "Devices that already run it keep it.");
        }

        if (action == ReleaseAction.Offer && release.Paused)
        {
            warn($"{release.Version} stays paused. To offer it again, use --release {release.Version} --resume.");
        }

        release.Share = share ?? release.Share;
        release.Paused = action == ReleaseAction.Pause || (release.Paused && action != ReleaseAction.Resume);
    }

    private Release Add(ReleaseImage image, int? share)
    {
        var added = new Release(image.Version, share ?? Release.Everyone, image.PathInSite);
        if (channel.FormerReleases().Contains(ChannelNotes.ShortName(added.Path)))
        {
            warn($"{image.Name} was taken out of this channel before, and is now in it again.");
        }

        // A build that runs again signs again, and so makes another file. That must not undo a pause or a share.
        foreach (Release replaced in Array.FindAll(channel.Releases, release => release.Version.Equals(added.Version)))
        {
            added.Share = replaced.Share;
            added.Paused = replaced.Paused;
            channel.Remove(replaced);
            warn($"this replaces another image of version {added.Version}. Devices that run that version or rolled " +
                "it back will not take this one; give a fix a higher version.");
        }

        if (Array.Find(channel.Releases, release => release.Version.IsNewerThan(added.Version)) is { } newer)
        {
            warn($"{newer.Version} is newer and stays on offer, and no device goes backwards. " +
                "To stop it, use --withdraw.");
        }

        channel.Releases = [.. channel.Releases.Append(added).OrderByDescending(release => release.Version.Packed)];
        if (channel.Releases.Length > ChannelFile.MaxReleases)
        {
            // Devices outside every rollout still need the newest release that went to everyone.
            Release? general = Array.Find(channel.Releases, release => release.IsOfferedTo(Release.Everyone - 1));
            channel.Remove(channel.Releases.Last(release => release != general && release != added));
        }

        return added;
    }
}
