using Hn70ap.Manager;

namespace Hn70ap.Fleet;

/// <summary>
/// A release that some boards may have, and others will not get. As a rule it was withdrawn. The channel remembers it
/// until later releases bring both kinds of board together again.
/// </summary>
/// <param name="Refused">The listed releases that one kind of board may refuse.</param>
/// <param name="IsOnOffer">It is listed, but came after a higher version.</param>
internal sealed record Split(
    ReleaseImage Image, Shortfall Shortfall, IReadOnlyList<FirmwareVersion> Refused, bool IsOnOffer)
{
    /// <summary>If it changes the keys, the withdrawn release without which boards lack its own key. Or null.</summary>
    public ReleaseImage? KeyCameWith { get; init; }

    /// <summary>If it changes the keys, one that boards trust with it and without. Null if none is known.</summary>
    public string? CommonKeyId => !IsOnOffer && KeyCameWith is null && Image.Trusts(Image.KeyId) ? Image.KeyId : null;

    /// <summary>Null if it no longer divides the fleet.</summary>
    /// <param name="listed">The images of the channel's releases.</param>
    /// <param name="known">Those, and the ones that have left.</param>
    /// <param name="splitting">Those of them that may be splits.</param>
    public static Split? Find(
        ReleaseImage image,
        IReadOnlyList<ReleaseImage> listed,
        IReadOnlyList<ReleaseImage> known,
        IReadOnlyList<ReleaseImage> splitting)
    {
        listed = [.. listed.Where(other => other.Header.Product == image.Header.Product)];
        ReleaseImage[] later = [.. listed.Where(other => other.Version.IsNewerThan(image.Version))];

        // A build that runs again makes another file with the same firmware.
        bool IsRebuild(ReleaseImage other) => other.PathInSite != image.PathInSite
            && other.Version.Equals(image.Version) && other.Header.PayloadCrc == image.Header.PayloadCrc;
        bool isOnOffer = listed.Any(other => other.PathInSite == image.PathInSite || IsRebuild(other));

        bool IsRefused(ReleaseImage other)
        {
            ReleaseImage[] before = [.. listed.Where(earlier => other.Version.IsNewerThan(earlier.Version))];
            ReleaseImage[] between = [.. before.Intersect(later)];
            return ClashesWith(other, image, between) || (!isOnOffer && Needs(other, image, before, known));
        }

        bool changesKeys = image.Bootloader is not null || image.Header.RetiresKey;
        var split = new Split(
            image,
            Shortfall.Of(image, [.. later, .. listed.Where(IsRebuild)]),
            [.. later.Where(IsRefused).Select(other => other.Version)],
            isOnOffer)
        {
            KeyCameWith = changesKeys ? FindSourceOfKey(image, listed, known, splitting) : null,
        };
        return split is { Shortfall.IsEmpty: true, Refused: [] } ? null : split;
    }

    public override string ToString()
    {
        FirmwareVersion version = Image.Version;
        string?[] sentences =
        [
            $"boards that took {version} differ from those that did not.",
            Refused.Count == 0 ? null : $"Some may refuse {string.Join(" and ", Refused)}, so withdraw that.",
            KeyCameWith is { } source ? $"Its key needs {source.Version}, so first publish {source.Name}." : null,
            Shortfall.IsEmpty ? null : $"Publish a version above {version} that {Shortfall}.",
            Shortfall.Bootloader && CommonKeyId is { } key ? $"Both kinds trust key {key}." : null,
            IsOnOffer
                ? null
                : $"If no board kept it, and it mends no earlier withdrawal, use --release {version} --optional.",
        ];
        return string.Join(' ', sentences.OfType<string>());
    }

    /// <summary>A rotation may itself be signed by a key that another one brought. This is the first of them.</summary>
    private static ReleaseImage? FindSourceOfKey(
        ReleaseImage image,
        IReadOnlyList<ReleaseImage> listed,
        IReadOnlyList<ReleaseImage> known,
        IReadOnlyList<ReleaseImage> splitting)
    {
        ReleaseImage[] older = [.. listed.Where(earlier => image.Version.IsNewerThan(earlier.Version))];
        ReleaseImage? source = splitting.FirstOrDefault(other => image.Version.IsNewerThan(other.Version)
            && other.Trusts(image.KeyId) && Needs(image, other, older, known));
        return source is null ? null : FindSourceOfKey(source, listed, known, splitting) ?? source;
    }

    /// <summary>Whether boards that took the image refuse the later one.</summary>
    private static bool ClashesWith(ReleaseImage later, ReleaseImage image, ReleaseImage[] between)
    {
        bool lacksKey = image.Bootloader is { Keys.Count: > 0 } && !image.Trusts(later.KeyId)
            && !between.Any(other => other.Trusts(later.KeyId));
        bool lacksBase = later.HasBaseIn(image) && !later.MayLieOn(image) && !between.Any(later.LiesOn);
        return lacksKey || lacksBase
            || later.Header.SecurityCounter < image.Header.SecurityCounter
            || (image.Header.RetiresKey && later.Header.Signature?.KeyHint == image.Header.RetiredKey);
    }

    /// <summary>Whether nothing but the image is known to bring the later one's key or base.</summary>
    private static bool Needs(
        ReleaseImage later, ReleaseImage image, ReleaseImage[] before, IEnumerable<ReleaseImage> known)
    {
        bool keyWasInUse = later.KeyId == image.KeyId
            || before.Any(other => other.Trusts(later.KeyId))
            || known.Any(other => image.Version.IsNewerThan(other.Version) && other.KeyId == later.KeyId);
        return (image.Trusts(later.KeyId) && !keyWasInUse) || (later.LiesOn(image) && !before.Any(later.LiesOn));
    }
}
