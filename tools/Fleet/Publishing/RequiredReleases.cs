using Hn70ap.Images;
using Hn70ap.Manager;
using Hn70ap.Manager.Agent;

namespace Hn70ap.Fleet;

/// <summary>
/// Decides which releases no board may pass by. That follows from the images at each publication, so the file only
/// has to remember where the operator decided otherwise.
/// </summary>
/// <param name="imageOf">Gives null for an image that the site has lost.</param>
internal sealed class RequiredReleases(ChannelFile channel, Func<Release, ReleaseImage?> imageOf)
{
    private const string AskedTopic = "asked";
    private const string LiftedTopic = "lifted";

    public static bool WasAskedFor(ChannelFile channel, Release release) =>
        channel.ReadVersions(AskedTopic).Contains(release.Version);

    public void Decide(Release release, bool isRequired)
    {
        (string add, string remove) = isRequired ? (AskedTopic, LiftedTopic) : (LiftedTopic, AskedTopic);
        channel.WriteVersions(add, channel.ReadVersions(add).Append(release.Version));
        channel.WriteVersions(remove, channel.ReadVersions(remove).Except([release.Version]));
    }

    public void Mark()
    {
        FirmwareVersion[] listed = Array.ConvertAll(channel.Releases, release => release.Version);
        channel.WriteVersions(AskedTopic, channel.ReadVersions(AskedTopic).Intersect(listed));
        channel.WriteVersions(LiftedTopic, channel.ReadVersions(LiftedTopic).Intersect(listed));
        foreach (Release release in channel.Releases)
        {
            release.IsRequired = WhyRequired(release) is not null;
        }

        channel.Installers = string.Join(' ', channel.Releases.Where(AwaitsItsInstaller).Select(each => each.Version));
    }

    /// <summary>Words that follow "since"; null if boards may pass the release by.</summary>
    public string? WhyRequired(Release release)
    {
        if (channel.ReadVersions(LiftedTopic).Contains(release.Version))
        {
            return null;
        }

        return WasAskedFor(channel, release) ? "it was published so" : WhyNeeded(release);
    }

    /// <summary>Warnings of required releases that keep boards from a later one.</summary>
    public IEnumerable<string> FindHoldUps() =>
        from required in channel.Releases
        where required.IsRequired
        let later = Later(required).FirstOrDefault(later => ReachesFurther(later, required))
        where later is not null
        let standing = required.Paused ? "paused" : $"at {Release.FormatShare(required.Share)}"
        select $"{required.Version} is required, since {WhyRequired(required)}, but is {standing}. Boards that do " +
            $"not get it will not take {later.Version}. Offer it to them, or lift that with " +
            $"--release {required.Version} --optional.";

    private static bool ReachesFurther(Release later, Release required) =>
        !later.Paused && (required.Paused
            ? later.Share > 0 || later.Devices.Length > 0
            : later.Share > required.Share
                || (required.Share < Release.Everyone && later.Devices.Except(required.Devices).Any()));

    // Only its removal shows a board that the installer has run. An image that cannot be read keeps its mark.
    private bool AwaitsItsInstaller(Release release) =>
        release.IsRequired && (imageOf(release) is { File.IsReadable: true } image
            ? image.InstallerRemovesItself
            : ChannelFile.Names(channel.Installers, release.Version));

    private IEnumerable<Release> Later(Release release) =>
        channel.Releases.Where(other => other.Version.IsNewerThan(release.Version));

    private string? WhyNeeded(Release release)
    {
        if (imageOf(release) is not { } image)
        {
            return release.IsRequired ? "it was so before its image went missing" : null;
        }

        if (image.Bootloader is not null)
        {
            return "it replaces the bootloader";
        }

        if (image.MayHideABootloader && release.IsRequired)
        {
            return "it is encrypted, and may replace the bootloader";
        }

        if (image.Header.RetiresKey)
        {
            return "it retires a key";
        }

        if (Later(release).FirstOrDefault(later => Underneath(later).Contains(release)) is { } partial)
        {
            return $"it is the base of {partial.Version}";
        }

        FlashRange[] overwritten = [.. Later(release).Select(later => imageOf(later)?.File.Region ?? FlashRange.Flash)];
        if (image.Header.IsPartial && overwritten.Length > 0 && image.File.Region.Without(overwritten).Count > 0)
        {
            return "no later release writes its part of the flash";
        }

        // A board that skipped it would keep a lower counter floor than the rest of the fleet.
        bool HasLowerCounter(Release later) => imageOf(later)?.Header.SecurityCounter < image.Header.SecurityCounter;
        return release.IsOfferedTo(Release.Everyone - 1) && Later(release).FirstOrDefault(HasLowerCounter) is { } lower
            ? $"{lower.Version} has a lower security counter"
            : null;
    }

    /// <summary>The earlier releases of which something is left in flash once this one is installed.</summary>
    private IEnumerable<Release> Underneath(Release release)
    {
        if (imageOf(release) is not { Header.IsPartial: true } partial)
        {
            yield break;
        }

        List<FlashRange> written = [partial.File.Region];
        foreach (Release earlier in channel.Releases.Where(other => release.Version.IsNewerThan(other.Version)))
        {
            if (imageOf(earlier) is not { } image || !partial.MayLieOn(image))
            {
                continue;
            }

            if (image.File.Region.Without(written).Count > 0)
            {
                yield return earlier;
            }

            if (!image.Header.IsPartial)
            {
                yield break;
            }

            written.Add(image.File.Region);
        }
    }
}
