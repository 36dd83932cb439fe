using Hn70ap.Common;
using Hn70ap.Images;
using Hn70ap.Manager;
using Hn70ap.Manager.Agent;

namespace Hn70ap.Fleet;

/// <summary>Changes the releases of a channel in memory, with a warning for each change that may surprise.</summary>
internal sealed class ChannelEditor(ChannelStore store, ChannelFile channel, FleetKey? fleetKey, Action<string> warn)
{
    private readonly Dictionary<string, ReleaseImage?> _imagesByPath = [];
    private List<ReleaseImage>? _knownImages;

    public ChannelFile Channel => channel;

    public FleetKey? FleetKey => fleetKey;

    public Release[] Releases => channel.Releases;

    /// <summary>What the site must hold before the changed channel is written.</summary>
    public List<ReleaseImage> AddedImages { get; } = [];

    /// <summary>
    /// The images of the channel's releases, its splits and those that left it last, as far as the site has them.
    /// </summary>
    public IReadOnlyList<ReleaseImage> KnownImages => _knownImages ??=
    [
        .. channel.Releases.Select(release => release.Path)
            .Concat(channel.FormerReleases().Union(channel.SplitReleases()).Select(FindPath).OfType<string>())
            .Distinct()
            .Select(ReadImage)
            .OfType<ReleaseImage>(),
    ];

    public RequiredReleases Required => new(channel, FindImageOf);

    public EarlierAgents EarlierAgents => new(channel, FindImageOf);

    public List<Split> FindSplits()
    {
        ReleaseImage[] listed = [.. channel.Releases.Select(FindImageOf).OfType<ReleaseImage>()];
        ReleaseImage[] noted =
            [.. channel.SplitReleases().Select(FindPath).OfType<string>().Select(ReadImage).OfType<ReleaseImage>()];
        return [.. noted.Select(image => Split.Find(image, listed, KnownImages, noted)).OfType<Split>()];
    }

    /// <summary>Returns false if no split has that version.</summary>
    public bool ForgetSplit(FirmwareVersion? version)
    {
        List<Split> splits = FindSplits();
        int forgotten = splits.RemoveAll(split => split.Image.Version.Equals(version));
        channel.KeepSplits(splits);
        return forgotten > 0;
    }

    /// <summary>Null if the site has no sound copy.</summary>
    public ReleaseImage? FindImageOf(Release release) => ReadImage(release.Path);

    public ReleaseImage? ReadImage(string path) => _imagesByPath.TryGetValue(path, out ReleaseImage? image)
        ? image
        : _imagesByPath[path] = store.ReadImage(path)?.OpenedWith(fleetKey);

    public ReleaseImage ImageOf(Release release) => FindImageOf(release)
        ?? throw new RefusalException(
            $"{release.Path}, the image of {release.Version}, is missing or damaged. Publish that image again.");

    /// <summary>Lists the image unless it is listed, and returns its release.</summary>
    /// <param name="share">For a version that is new.</param>
    public Release Offer(ReleaseImage image, int share)
    {
        ReleaseImage[] others = [.. KnownImages.Where(other => other.PathInSite != image.PathInSite)];
        foreach (string warning in ImageWarnings.OfItself(image).Concat(ImageWarnings.AgainstOthers(image, others)))
        {
            warn(warning);
        }

        AddedImages.Add(image);
        _imagesByPath[image.PathInSite] = image;
        Release release = Array.Find(channel.Releases, listed => listed.Path == image.PathInSite) ?? Add(image, share);
        bool IsListed(ReleaseImage other) => Array.Exists(channel.Releases, listed => listed.Path == other.PathInSite);
        if (ImageWarnings.MixedProducts(others.Where(IsListed).Prepend(image)) is { } mixed)
        {
            warn(mixed);
        }

        if (ImageWarnings.MissingBase(image, others, IsListed) is { } baseless)
        {
            warn(baseless);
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
            Withdraw(release);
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

    /// <summary>Marks the required releases, and pushes out the oldest of the others if there are too many.</summary>
    /// <param name="offered">The release that this run offers, which stays.</param>
    public void Settle(Release? offered)
    {
        Required.Mark();
        while (FindSurplus(offered) is { } surplus)
        {
            channel.Remove(surplus, maySplit: !Required.IsLifted(surplus));
            Required.Mark();
        }

        List<Split> splits = FindSplits();
        channel.KeepSplits(splits);
        EarlierAgents.ChooseReleases();
        IEnumerable<string> warnings = Required.FindHoldUps();
        if (offered is not null)
        {
            // A run that replaces a build, or offers a lower version, has a warning of its own for that.
            warnings = warnings.Concat(EarlierAgents.FindShortCuts(offered)).Concat(splits
                .Where(split => !split.Image.Version.Equals(offered.Version))
                .Select(split => split.ToString()));
        }

        warnings.ToList().ForEach(warn);
    }

    // A release stays for as long as it is the newest that some board gets.
    private Release? FindSurplus(Release? offered)
    {
        Release[] optional = Array.FindAll(channel.Releases, release => !release.IsRequired);
        bool IsSuperseded(Release release) => channel.Releases.Any(later => Required.LeadsOnTo(release, later));
        return optional.Length > ChannelFile.MaxReleases
            ? optional.Except([offered, EarlierAgents.FindGate()]).LastOrDefault(release => IsSuperseded(release!))
            : null;
    }

    // An image that this run adds is not in the site yet.
    private string? FindPath(string shortName) =>
        _imagesByPath.Keys.FirstOrDefault(path => ChannelNotes.ShortName(path) == shortName)
        ?? store.FindImage(shortName);

    private void Withdraw(Release release)
    {
        warn($"{release.Version} is withdrawn, but devices that run it keep it. " +
            "Publish a higher version to replace it.");
        if (Required.WhyRequired(release) is { } reason)
        {
            warn($"{release.Version} was required, since {reason}. Boards that lack it can no longer get it.");
        }

        channel.Remove(release);
        channel.SetWithdrawn(release.Version, isWithdrawn: true);
    }

    private Release Add(ReleaseImage image, int share)
    {
        var added = new Release(image.Version, share, image.PathInSite) { IsRequired = image.MayHideABootloader };

        // A build that runs again signs again, and so makes another file. So it is the version that counts.
        if (channel.WithdrawnVersions().Contains(added.Version)
            || channel.FormerReleases().Contains(ChannelNotes.ShortName(added.Path)))
        {
            warn($"version {added.Version} was taken out of this channel before, and {image.Name} brings it back.");
            channel.SetWithdrawn(added.Version, isWithdrawn: false);
        }

        foreach (Release replaced in Array.FindAll(channel.Releases, release => release.Version.Equals(added.Version)))
        {
            added.Share = replaced.Share;
            added.Paused = replaced.Paused;
            added.Devices = replaced.Devices;
            channel.Remove(replaced);
            warn($"this replaces another image of version {added.Version}. Devices that run that version or rolled " +
                "it back will not take this one; give a fix a higher version.");
        }

        if (Array.Find(channel.Releases, release => release.Version.IsNewerThan(added.Version)) is { } newer)
        {
            warn($"{newer.Version} is newer and stays on offer, and no device goes backwards. " +
                "To stop it, use --withdraw.");
        }

        // Boards that are beyond it will not come back for it.
        channel.SetSplit(added.Path, KnownImages.Any(other => other.Version.IsNewerThan(added.Version)));
        TrackKeys(image);
        channel.Releases = [.. channel.Releases.Append(added).OrderByDescending(release => release.Version.Packed)];
        return added;
    }

    private void TrackKeys(ReleaseImage image)
    {
        IEnumerable<string> retired = channel.RetiredKeyIds();
        if (retired.Contains(image.KeyId))
        {
            warn($"{image.Name} is signed by key {image.KeyId}, which an earlier release has retired. " +
                "Boards that have had that release will refuse it. Sign it with another key.");
        }

        if (image.Bootloader is { } bootloader)
        {
            // No bootloader brings back a key that an image has retired.
            retired = ImageWarnings.KeysSeenIn(KnownImages.Append(image)).Concat(retired)
                .Except(bootloader.Keys.Select(key => key.Id))
                .Concat(KnownImages.Where(old => old.Header.RetiresKey).Select(old => $"{old.Header.RetiredKey:x8}"));
        }

        channel.SetRetiredKeyIds(image.Header.RetiresKey ? retired.Prepend($"{image.Header.RetiredKey:x8}") : retired);
    }
}
