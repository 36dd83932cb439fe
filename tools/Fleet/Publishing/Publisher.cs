using Hn70ap.Common;
using Hn70ap.Manager;
using Hn70ap.Manager.Agent;

namespace Hn70ap.Fleet;

/// <summary>Changes what one channel of a site offers.</summary>
public sealed class Publisher(string site, string channelName, Action<string> warn)
{
    private readonly ChannelStore _store = new(site, channelName);

    /// <summary>Runs the making of each delta, so that the command can show its progress.</summary>
    internal DeltaMaker.Runner RunDeltaJob { get; init; } = (_, job) => job(null);

    /// <summary>Returns the channel as it then stands, in lines for people.</summary>
    public IReadOnlyList<string> Apply(ChannelChange change) => Publish(change).Lines();

    internal ChannelListing Publish(ChannelChange change)
    {
        change.Check();
        List<string> warnings = [];
        GivenImages given = Gather(change, warnings.Add);
        if ((given.Whole is null || change.Action != ReleaseAction.Offer) && !change.OnlyPrunes)
        {
            _store.RequireChannel();
        }

        // Deltas take a while, so they are made before other publishers are locked out.
        given = given with { Deltas = [.. given.Deltas, .. MakeDeltas(change, given, warnings.Add)] };
        if (change.DryRun || !(change.ChangesTheChannel || change.Prune))
        {
            return Run(change, given, warnings, mayWrite: false);
        }

        // Even taking the turn would make the site's folder.
        if (change.Strict || change.OnlyPrunes)
        {
            Run(change, given, warnings, mayWrite: false);
        }

        return _store.InTurn(() => Run(change, given, warnings, mayWrite: true));
    }

    private GivenImages Gather(ChannelChange change, Action<string> note)
    {
        if (change.PromoteFrom is { } source)
        {
            return Promotion.Read(new ChannelStore(_store.Storage, source), _store, change, note);
        }

        if (change.BackTo is { } earlier)
        {
            _store.RequireChannel();
            var editor = new ChannelEditor(_store, _store.Read(), change.FleetKey, note);
            return new GivenImages(Reissue.Make(editor, earlier, change.NewVersion, change.Key), []);
        }

        return GivenImages.Read(change);
    }

    private List<ReleaseImage> MakeDeltas(ChannelChange change, GivenImages given, Action<string> note)
    {
        if (change.Key is null)
        {
            return [];
        }

        ChannelFile channel = _store.Read();
        var editor = new ChannelEditor(_store, channel, change.FleetKey, note);
        ReleaseImage whole = given.Whole ?? editor.ImageOf(Find(channel, given, change.Release));
        Release? listed = Array.Find(channel.Releases, release => release.Path == whole.PathInSite);
        return new DeltaMaker(whole, change.Key, RunDeltaJob, note).Make(editor.KnownImages, listed?.Deltas ?? []);
    }

    private ChannelListing Run(ChannelChange change, GivenImages given, List<string> earlierWarnings, bool mayWrite)
    {
        List<string> warnings = [.. earlierWarnings];
        ChannelFile channel = _store.Read();
        var editor = new ChannelEditor(_store, channel, change.FleetKey, warnings.Add);
        if (change.TouchesARelease)
        {
            ChangeRelease(editor, change, given, warnings.Add);
        }
        else if (change.Release is not null)
        {
            // A release that is named must be there, even when nothing is done to it.
            Find(channel, given, change.Release);
        }

        if (change.ChangesTheChannel)
        {
            channel.PollSeconds = (int?)change.PollSeconds ?? channel.PollSeconds;
            channel.FinishRevision(warnings.Add);
        }

        if (change.Strict && warnings.Count > 0)
        {
            throw new RefusalException(
                $"Nothing was changed, because of --strict: {string.Join(" Also, ", warnings)} " +
                "If that is meant, leave out --strict.");
        }

        var listing = new ChannelListing(_store, editor, Changed: mayWrite && change.ChangesTheChannel, change.DryRun)
        {
            Pruned = change.Prune ? Pruner.FindUnlisted(_store, channel) : null,
        };
        if (mayWrite)
        {
            Write(listing);
        }

        warnings.ForEach(warn);
        return listing;
    }

    private void ChangeRelease(ChannelEditor editor, ChannelChange change, GivenImages given, Action<string> note)
    {
        bool IsNamed(Release listed) => listed.Version.Equals(change.Release);
        if (change.Required == false && given.Whole is null && editor.ForgetSplit(change.Release)
            && !editor.Releases.Any(IsNamed))
        {
            return;
        }

        ReleaseImage? offered = change.Action == ReleaseAction.Offer ? given.Whole : null;
        Release release = offered is not null
            ? editor.Offer(offered, change.Share ?? (change.Devices.Count > 0 ? 0 : Release.Everyone))
            : Find(editor.Channel, given, change.Release);
        editor.AddDeltas(release, given.Deltas);
        release.Devices = [.. (change.ClearsDevices ? [] : release.Devices).Union(change.Devices)];
        if ((change.Required ?? (given.IsRequired ? true : null)) is { } isRequired)
        {
            editor.Required.Decide(release, isRequired, note);
        }

        if (change.Devices.Count > 0 && editor.EarlierAgents.WarnOfNames(release) is { } unseen)
        {
            note(unseen);
        }

        editor.Steer(release, change.Action, change.Share);
        editor.Settle(offered is null ? null : release);
        if (offered is not null || change.Devices.Count > 0 || change.Required == true)
        {
            editor.Channel.RequireRoom();
        }
    }

    // A device must never be sent to a file that is not there. So images are added first, and deleted last.
    private void Write(ChannelListing listing)
    {
        if (listing.Changed)
        {
            listing.Editor.AddedImages.ForEach(_store.AddImage);
            _store.Write(listing.Channel);
        }

        listing.Pruned?.ForEach(file => _store.Storage.Delete(file.Path));
    }

    private Release Find(ChannelFile channel, GivenImages given, FirmwareVersion? version)
    {
        const string howToSee = "Run publish with only --to and --channel to see what it offers.";
        version ??= given.Deltas is [var first, ..] ? first.Version : null;
        Release? found = given.Whole is { } whole
            ? Array.Find(channel.Releases, release => release.Path == whole.PathInSite)
            : Array.Find(channel.Releases, release => version is null || release.Version.Equals(version));
        return found ?? throw new RefusalException(given is { Whole: null, Deltas: [var delta, ..] }
            ? $"{delta.Name} is a delta or a compressed image, which not every board can take, and " +
                $"{_store.FilePath} has no whole image of {version}. Give that too: publish WHOLE {delta.Name}."
            : $"{_store.FilePath} does not offer {given.Whole?.Name ?? version?.ToString() ?? "any release"}. " +
                howToSee);
    }
}
