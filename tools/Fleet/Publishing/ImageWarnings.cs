using Hn70ap.Images;
using Hn70ap.Manager;

namespace Hn70ap.Fleet;

/// <summary>Reasons to think twice about offering an image.</summary>
internal static class ImageWarnings
{
    public static IEnumerable<string> OfItself(ReleaseImage image)
    {
        ImageHeader header = image.Header;
        if (header.Signature is null)
        {
            yield return $"{image.Name} is unsigned. Boards with keys refuse it, and boards without take firmware " +
                "from anyone on the path. Use 'hn70ap sign'.";
        }

        if (!header.IsTrial)
        {
            yield return $"{image.Name} is not a trial image, so a board that it breaks cannot roll back. " +
                "Pack it with --trial.";
        }

        if (header.Version.Packed == 0)
        {
            yield return $"{image.Name} has no version above 0.0.0, so no device will install it. " +
                "Pack it with --version.";
        }
        else if (header.IsPartial && header.BaseSha256 is null)
        {
            yield return $"{image.Name} is a partial image that names no base. A board that missed an earlier " +
                $"release will take it, report {header.Version} and never get that release. Pack it with --base.";
        }
    }

    /// <summary>
    /// The site has no record of the boards' keys or counter floors, so its other images stand for them.
    /// </summary>
    /// <param name="image">The image to offer.</param>
    /// <param name="others">The channel's other releases, past and present.</param>
    public static IEnumerable<string> AgainstOthers(ReleaseImage image, IReadOnlyList<ReleaseImage> others)
    {
        string[] keys = KeysSeenIn(others);
        if (image.KeyId is { } key && keys.Length > 0 && !keys.Contains(key))
        {
            yield return $"{image.Name} is signed by another key ({key}) than the channel's other releases " +
                $"({string.Join(", ", keys)}). Boards that do not trust that key " +
                "will refuse it. Check which key signed it.";
        }

        uint counter = image.Header.SecurityCounter;
        foreach (ReleaseImage other in others.OrderByDescending(other => other.Header.SecurityCounter))
        {
            if (other.Header.SecurityCounter > counter && !other.Version.IsNewerThan(image.Version))
            {
                yield return $"{image.Name} has a lower security counter ({counter}) than {other.Version} " +
                    $"({other.Header.SecurityCounter}). Boards that have run {other.Version} will refuse it. " +
                    $"Pack it with --security-counter {other.Header.SecurityCounter}.";
                break;
            }
        }

        if (others.FirstOrDefault(other => other.Version.IsNewerThan(image.Version)
            && other.Header.SecurityCounter < counter) is { } newer)
        {
            yield return $"{image.Name} has a higher security counter ({counter}) than the newer {newer.Version} " +
                $"({newer.Header.SecurityCounter}). Boards that take it will refuse {newer.Version}.";
        }
    }

    /// <summary>The ids of the keys that signed these images, or that their bootloaders hold.</summary>
    public static string[] KeysSeenIn(IEnumerable<ReleaseImage> images) =>
    [
        .. images.SelectMany(image => (image.Bootloader?.Keys ?? []).Select(key => key.Id).Prepend(image.KeyId))
            .OfType<string>()
            .Distinct(),
    ];

    /// <summary>Null unless some boards are known to lack the image's base, and no listed release brings it.</summary>
    public static string? MissingBase(
        ReleaseImage image, IEnumerable<ReleaseImage> known, Func<ReleaseImage, bool> isListed)
    {
        ReleaseImage[] since =
        [
            .. known.Where(other => image.Version.IsNewerThan(other.Version) && image.HasBaseIn(other))
                .OrderByDescending(other => other.Version.Packed),
        ];
        if (since is [var latest, ..] && !image.MayLieOn(latest))
        {
            return $"{image.Name} has another base than {latest.Version}. Boards that run that will refuse this " +
                $"release. Pack it with --base {latest.Name}, or whole.";
        }

        return since is [var gone, ..] && !since.TakeWhile(image.MayLieOn).Any(isListed)
            ? $"the base of {image.Name} is {gone.Version}, which has left the channel. Boards that lack it will " +
                $"refuse this release. Publish {gone.Name} again."
            : null;
    }

    /// <summary>Null if all are for one product, or all for none.</summary>
    public static string? MixedProducts(IEnumerable<ReleaseImage> releases)
    {
        string[] products =
        [
            .. releases.GroupBy(release => release.Header.Product).Select(group =>
                $"{string.Join(" and ", group.Select(release => release.Version))} for " +
                (group.Key is null ? "no product" : $"product '{group.Key}'")),
        ];
        return products.Length < 2
            ? null
            : $"this channel mixes products: {string.Join(", ", products)}. A board that is provisioned for a " +
                "product refuses all other images. Give each product a channel of its own.";
    }
}
