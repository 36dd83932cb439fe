using Hn70ap.Images;

namespace Hn70ap.Fleet;

/// <summary>What a release does to a board for good, and some later releases do not do again.</summary>
/// <param name="Counter">0 if a later one has as high a security counter.</param>
internal sealed record Shortfall(IReadOnlyList<FlashRange> Flash, uint Counter, bool Bootloader, uint? RetiredKey)
{
    public bool IsEmpty => Flash.Count == 0 && Counter == 0 && !Bootloader && RetiredKey is null;

    public static Shortfall Of(ReleaseImage image, IReadOnlyList<ReleaseImage> later)
    {
        uint counter = image.Header.SecurityCounter;
        uint key = image.Header.RetiredKey;
        bool EndsTheKey(ReleaseImage other) => (other.Header.RetiresKey && other.Header.RetiredKey == key)
            || other.Bootloader?.Keys.All(trusted => trusted.Hint != key) == true;

        // A board that has taken a partial image has its base as well.
        FlashRange[] settled =
        [
            .. later.Select(other => other.File.Region),
            .. later.Where(other => other.LiesOn(image))
                .Select(other => FlashDigest.BaseOf(other.Header)!.Range.ToSectors()),
        ];
        return new Shortfall(
            image.FirmwareFlash.Without(settled),
            later.Any(other => other.Header.SecurityCounter >= counter) ? 0 : counter,
            image.MayReplaceTheBootloader && !later.Any(other => other.MayReplaceTheBootloader),
            image.Header.RetiresKey && !later.Any(EndsTheKey) ? key : null);
    }

    /// <summary>Words that follow "a release that".</summary>
    public override string ToString()
    {
        string?[] demands =
        [
            Flash.Count > 0 ? $"writes {string.Join(" and ", Flash)}" : null,
            Counter > 0 ? $"has security counter {Counter}" : null,
            Bootloader ? "brings a bootloader" : null,
            RetiredKey is { } key ? $"retires key {key:x8}" : null,
        ];
        return string.Join(", and ", demands.OfType<string>());
    }
}
