using Hn70ap.Common;
using Hn70ap.Manager.Agent;

namespace Hn70ap.Fleet;

/// <summary>Changes what one channel of a site offers.</summary>
public sealed class Publisher(string site, string channelName, Action<string> warn)
{
    private readonly ChannelStore _store = new(site, channelName);

    /// <summary>Returns the channel as it then stands, in lines for people.</summary>
    public IReadOnlyList<string> Apply(ChannelChange change)
    {
        int? share = ParseShare(change.Rollout);
        int? pollSeconds = CheckPoll(change.PollSeconds);
        ReleaseImage? image = change.ImagePath is null ? null : ReleaseImage.Read(change.ImagePath);
        if (!_store.Exists && (image is null || change.Action != ReleaseAction.Offer))
        {
            throw new RefusalException($"{_store.FilePath} does not exist. Check --to and --channel, or publish an image there first.");
        }

        if (change == new ChannelChange())
        {
            return Describe(_store.Read());
        }

        using IDisposable turn = _store.Lock();
        ChannelFile channel = _store.Read();
        if (image is not null && change.Action == ReleaseAction.Offer)
        {
            Offer(channel, image, share ?? Release.Everyone);
        }
        else if (change.Action != ReleaseAction.Offer || share is not null)
        {
            Steer(channel, Find(channel, image), change.Action, share);
        }

        channel.PollSeconds = pollSeconds ?? channel.PollSeconds;
        channel.Serial = (channel.Serial % int.MaxValue) + 1;
        _store.Write(channel);
        return Describe(channel);
    }

    private static int? ParseShare(string? rollout) => rollout is null ? null
        : Release.ParseShare(rollout) is >= 0 and int share ? share
        : throw new UsageException($"--rollout takes a percentage from 0 to 100 with at most two decimals, not '{rollout}'.");

    private static int? CheckPoll(uint? seconds) => seconds is null or (>= ChannelFile.MinPollSeconds and <= ChannelFile.MaxPollSeconds)
        ? (int?)seconds
        : throw new UsageException($"--poll takes {ChannelFile.MinPollSeconds} to {ChannelFile.MaxPollSeconds} seconds, not {seconds}.");

    private Release Find(ChannelFile channel, ReleaseImage? image) =>
        channel.Releases.FirstOrDefault(release => image is null || release.Path == image.PathInSite)
        ?? throw new RefusalException($"{_store.FilePath} does not offer {image?.Name ?? "any release"}. Run publish with only --to and --channel to see what it offers.");

    private void Offer(ChannelFile channel, ReleaseImage image, int share)
    {
        image.Warnings().ToList().ForEach(warn);

        // The image goes first: a device must never be sent to a file that is not there yet.
        _store.AddImage(image.PathInSite, image.Content);
        Release? listed = channel.Releases.FirstOrDefault(release => release.Path == image.PathInSite);
        if (listed is null)
        {
            Add(channel, new Release(image.Header.Version, share, image.PathInSite));
        }
        else
        {
            Steer(channel, listed, ReleaseAction.Offer, share);
        }
    }

    private void Add(ChannelFile channel, Release added)
    {
        List<Release> releases = [.. channel.Releases];
        if (releases.RemoveAll(release => release.Version.Equals(added.Version)) > 0)
        {
            warn($"this replaces another image of version {added.Version}. Devices that run that version or rolled it back will not take this one; give a fix a higher version.");
        }

        if (releases.Find(release => release.Version.IsNewerThan(added.Version)) is { } newer)
        {
            warn($"{newer.Version} is newer and stays on offer, and no device goes backwards. To stop it, use --withdraw.");
        }

        releases = [.. releases.Append(added).OrderByDescending(release => release.Version.Packed)];
        if (releases.Count > ChannelFile.MaxReleases)
        {
            // Devices outside every rollout still need the newest release that went to everyone.
            Release? general = releases.Find(release => release.IsOfferedTo(Release.Everyone - 1));
            releases.Remove(releases.Last(release => release != general && release != added));
        }

        channel.Releases = [.. releases];
    }

    private void Steer(ChannelFile channel, Release release, ReleaseAction action, int? share)
    {
        if (action == ReleaseAction.Withdraw)
        {
            channel.Releases = [.. channel.Releases.Where(other => other != release)];
            warn($"{release.Version} is withdrawn, but devices that run it keep it. Publish a higher version to replace it.");
            return;
        }

        if (share < release.Share)
        {
            warn($"this narrows {release.Version} from {Release.FormatShare(release.Share)}. Devices that already run it keep it.");
        }

        release.Share = share ?? release.Share;
        release.Paused = action == ReleaseAction.Pause;
    }

    private string[] Describe(ChannelFile channel) =>
    [
        $"{_store.FilePath}, polled every {channel.PollSeconds} s, offers{(channel.Releases.Length == 0 ? " nothing." : ":")}",
        .. channel.Releases.Select(release =>
            $"  {release.Version,-10} {(release.Paused ? "paused at" : "to") + " " + Release.FormatShare(release.Share),-16} {release.Path}"),
    ];
}
