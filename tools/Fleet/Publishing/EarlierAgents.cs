using Hn70ap.Manager;
using Hn70ap.Manager.Agent;

namespace Hn70ap.Fleet;

/// <summary>
/// Chooses what the agents of 1.0 and 1.1 are shown. They read four releases, know nothing of required ones, and take
/// the newest that needs no base. They stop at the first that is no upgrade, so no order of the lines can lead them.
/// </summary>
internal sealed class EarlierAgents(ChannelFile channel, Func<Release, ReleaseImage?> imageOf)
{
    // Remembers the newest release that had such an agent in it, even after it has left the channel.
    private const string Topic = "earlier-agent";

    private FirmwareVersion? LastWithOne => channel.Releases
        .Where(release => imageOf(release)?.Agent == AgentInside.Earlier)
        .Select(release => release.Version)
        .Concat(channel.ReadVersions(Topic))
        .MaxBy(version => version.Packed);

    private Release? General => Array.Find(channel.Releases, IsForEveryone);

    /// <summary>
    /// The release that they are led to by hiding all later ones, or null. It brings an agent that can see the rest,
    /// and is the first required release or lies before it.
    /// </summary>
    public Release? FindGate()
    {
        FirmwareVersion? lastWithOne = LastWithOne;
        Release[] gates = Array.FindAll(channel.Releases, release => imageOf(release)?.Agent == AgentInside.Current
            && (release.IsRequired || IsForEveryone(release))
            && (lastWithOne is null || release.Version.IsNewerThan(lastWithOne)));
        return channel.Releases.Where(release => release.IsRequired)
            .Select(required => Array.Find(gates, gate => !gate.Version.IsNewerThan(required.Version)))
            .LastOrDefault(gate => gate is not null);
    }

    public void ChooseReleases()
    {
        channel.WriteVersions(Topic, LastWithOne is { } last ? [last] : []);
        Release? gate = FindGate();
        Release[] candidates =
            [.. channel.Releases.SkipWhile(release => gate is not null && release != gate).Where(IsNotHeldUp)];
        Release? general = Array.Find(candidates, IsForEveryone);
        Release[] shown =
        [
            .. candidates.OrderByDescending(release => release == candidates[0] || release == general)
                .ThenByDescending(release => release.IsRequired)
                .Take(ChannelFile.MaxReleases),
        ];
        foreach (Release release in channel.Releases)
        {
            release.IsHidden = !shown.Contains(release);
        }
    }

    public bool CanPassBy(Release required) => channel.Releases.Any(later => LeadsPast(later, required));

    /// <summary>Warnings for a channel that has had such an agent in it.</summary>
    public IEnumerable<string> FindShortCuts(Release offered) =>
        from required in channel.Releases
        where required.IsRequired && LastWithOne is not null && LeadsPast(offered, required)
        let shortfall = (imageOf(required), imageOf(offered)) is ({ } passed, { } taken)
            ? Shortfall.Of(passed, [taken])
            : null
        where shortfall?.IsEmpty != true || RequiredReleases.WasAskedFor(channel, required)
        select $"managers 1.0 and 1.1 can go straight to {offered.Version}, and pass the required " +
            $"{required.Version} by. " + (shortfall?.IsEmpty == false
                ? $"Make {offered.Version} a release that {shortfall}, and that brings manager 1.2."
                : $"Wait until 'hn70ap fleet' shows none below {required.Version}, and lift that with --optional.");

    /// <summary>Null unless the boards that the release names are likely to have such an agent.</summary>
    public string? WarnOfNames(Release release) =>
        General is { } general && general != release && imageOf(general)?.Agent == AgentInside.Earlier
            ? $"{general.Version} has manager 1.0 or 1.1, which does not see that a release names its board. To try " +
                $"{release.Version} on such a board, publish it with --channel too, and point the board there."
            : null;

    private static bool IsForEveryone(Release release) => release.IsOfferedTo(Release.Everyone - 1);

    // They cannot be held back one by one, so all wait until the required release goes as far.
    private bool IsNotHeldUp(Release release) => release.Paused || !channel.Releases.Any(required =>
        required.IsRequired && release.Version.IsNewerThan(required.Version)
        && release.Share > (required.Paused ? 0 : required.Share));

    private bool LeadsPast(Release later, Release required) =>
        !later.IsHidden && later.Version.IsNewerThan(required.Version)
        && (required.IsHidden || imageOf(required)?.Header.BaseSha256 is not null
            || imageOf(later)?.Header.BaseSha256 is null);
}
