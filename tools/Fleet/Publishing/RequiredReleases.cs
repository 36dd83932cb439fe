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

    /// <summary>Whether every device that is offered the one release also gets to the later one.</summary>
    public bool LeadsOnTo(Release release, Release later) => later.Version.IsNewerThan(release.Version)
        && Later(release).Where(step => step == later || (step.IsRequired && later.Version.IsNewerThan(step.Version)))
            .All(step => !ReachesFurther(release, step));

    public bool IsLifted(Release release) => channel.ReadVersions(LiftedTopic).Contains(release.Version);

    public void Decide(Release release, bool isRequired, Action<string> warn)
    {
        // A need that arises later is not one that the operator has waved away.
        string? need = isRequired ? null : WhyNeeded(release);
        if (need is not null && !IsLifted(release))
        {
            warn($"boards need {release.Version}, since {need}. Those that lack it may now pass it by for good. " +
                "Check with 'hn70ap fleet' that none does.");
        }

        Note(AskedTopic, release, isRequired);
        Note(LiftedTopic, release, !isRequired && (need is not null || IsLifted(release)));
    }

    public void Mark()
    {
        FirmwareVersion[] listed = Array.ConvertAll(channel.Releases, release => release.Version);
        channel.WriteVersions(AskedTopic, channel.ReadVersions(AskedTopic).Intersect(listed));
        channel.WriteVersions(LiftedTopic, channel.ReadVersions(LiftedTopic).Intersect(listed));

        // Newest first, since whether one is needed depends on which later ones are.
        foreach (Release release in channel.Releases)
        {
            release.IsRequired = WhyRequired(release) is not null;
        }

        channel.Installers = string.Join(' ', channel.Releases.Where(AwaitsItsInstaller).Select(each => each.Version));
    }

    /// <summary>Words that follow "since"; null if boards may pass the release by.</summary>
    public string? WhyRequired(Release release)
    {
        if (IsLifted(release))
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

    private static bool ReachesFurther(Release release, Release other) =>
        !release.Paused && (other.Paused
            ? release.Share > 0 || release.Devices.Length > 0
            : release.Share > other.Share
                || (other.Share < Release.Everyone && release.Devices.Except(other.Devices).Any()));

    private void Note(string topic, Release release, bool applies)
    {
        IEnumerable<FirmwareVersion> others = channel.ReadVersions(topic).Except([release.Version]);
        channel.WriteVersions(topic, applies ? others.Append(release.Version) : others);
    }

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

        if (Later(release).Any(later => Outlasts(image, later)))
        {
            return "no later release writes its part of the flash";
        }

        // A board that skipped it would keep a lower counter floor than the rest of the fleet.
        bool HasLowerCounter(Release later) => imageOf(later)?.Header.SecurityCounter < image.Header.SecurityCounter;
        return release.IsOfferedTo(Release.Everyone - 1) && Later(release).FirstOrDefault(HasLowerCounter) is { } lower
            ? $"{lower.Version} has a lower security counter"
            : null;
    }

    /// <summary>Whether some of the image's firmware is left on a board that ends on that later release.</summary>
    private bool Outlasts(ReleaseImage image, Release last)
    {
        bool IsTakenToo(Release other) => other.Version.IsNewerThan(last.Version)
            ? LeadsOnTo(last, other)
            : other.Version.IsNewerThan(image.Version) && (other.IsRequired || !ReachesFurther(last, other));
        FlashRange[] written =
            [.. channel.Releases.Where(IsTakenToo).Select(other => imageOf(other)?.File.Region ?? FlashRange.Flash)];
        return imageOf(last)?.Header.Product == image.Header.Product && image.FirmwareFlash.Without(written).Count > 0;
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
