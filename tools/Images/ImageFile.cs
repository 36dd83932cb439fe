using Hn70ap.Common;
using Hn70ap.Formats;
using Hn70ap.Images.Delta;
using Hn70ap.Manager;

namespace Hn70ap.Images;

/// <summary>An image in memory.</summary>
/// <param name="name">Names the image in messages.</param>
public sealed class ImageFile(string name, byte[] bytes)
{
    /// <summary>Twice the update partition, so that an image a little too large gets the board's own reason.</summary>
    public const int MaxLength = 2 * Partition.UpdateSize;

    private byte[]? _decompressed;
    private byte[]? _decrypted;

    public string Name => name;

    public byte[] Bytes => bytes;

    public ImageHeader Header { get; } = ImageHeader.Parse(bytes);

    /// <summary>Opens the image, if that is encrypted with this key.</summary>
    public FleetKey? FleetKey { get; init; }

    /// <summary>As much of the payload as the file holds. A compressed image is expanded for it.</summary>
    /// <exception cref="RefusalException">The image is a delta, or encrypted with another key.</exception>
    public ReadOnlyMemory<byte> Payload => Header switch
    {
        { IsDelta: false } => Decrypted,
        { IsCompressed: true } => _decompressed ??= Expand([]),
        _ => throw new RefusalException(
            $"{name} is a delta: it holds the changes to other firmware, not the firmware. Give the whole image."),
    };

    /// <summary>What follows the padding: the payload or its patch, as a board stores it.</summary>
    internal ReadOnlyMemory<byte> Stored => bytes.Length <= ImageLayout.PayloadOffset
        ? default
        : bytes.AsMemory(
            ImageLayout.PayloadOffset, (int)Math.Min(Header.StoredSize, bytes.Length - ImageLayout.PayloadOffset));

    /// <summary>Null unless the image is encrypted, and whole enough to name its key.</summary>
    internal string? FleetKeyId =>
        Header.IsEncrypted && Stored.Length > FleetKey.TrailerLength ? FleetKey.IdIn(Stored.Span) : null;

    /// <summary>False for an encrypted image without its key.</summary>
    internal bool IsReadable => !Header.IsEncrypted || (FleetKeyId is { } id && id == FleetKey?.Id);

    /// <summary>The board that the header names.</summary>
    internal BoardMap Map
    {
        get => field ??= BoardMap.WithId(Header.BoardId);
        init;
    }

    /// <summary>What a board fetches if the server lets it skip the padding.</summary>
    internal long DownloadSize => (long)ImageLayout.HeaderPagesSize + Header.StoredSize;

    /// <summary>How much smaller the download is than that of the same image without a patch.</summary>
    internal double SavingPercent =>
        Math.Floor(1000 - (1000.0 * DownloadSize / (ImageLayout.HeaderPagesSize + (long)Header.PayloadSize))) / 10;

    internal FlashRange Region => new(Header.Address, Header.RegionLength);

    private ReadOnlyMemory<byte> Decrypted => (Header.IsEncrypted, IsReadable) switch
    {
        (false, _) => Stored,
        (_, true) => _decrypted ??= FleetKey!.Decrypt(Stored.Span),
        _ => throw new RefusalException(
            $"{name} is encrypted with fleet key {FleetKeyId}. Give that key with --fleet-key."),
    };

    public static ImageFile Read(string path) => Read(path, fleetKey: null);

    public static ImageFile Read(string path, FleetKey? fleetKey) =>
        new(path, InputFile.Read(path, MaxLength)) { FleetKey = fleetKey };

    /// <summary>True for a damaged image too, by the tags of its first elements.</summary>
    public static bool Recognises(byte[] content)
    {
        bool startsWithSize = content is [_, _, _, _, 0xC0, 4, 0, _, _, _, 0xC3, 4, ..];
        bool startsWithRegion = content is [_, _, _, _, 0xC8, 12, 8, _, _, 0, 0, ..];
        bool hasHashThenPadding = content.Length > ImageLayout.PayloadOffset
            && HasBlankPadding(content)
            && (content[16..18] is [0xC4, 32] || content[24..26] is [0xC4, 32]);
        return startsWithSize || startsWithRegion || hasHashThenPadding
            || ImageHeader.Parse(content).Fault?.Reason != Reason.HeaderCrc;
    }

    /// <summary>Why a board with these keys would refuse the image, or null. No key checks no signature.</summary>
    public Refusal? Examine(params IReadOnlyList<VerifyingKey> keys) =>
        new ImageChecks(this, new Recipient(keys)).FirstFailure()?.Refusal;

    /// <summary>Like <see cref="Examine"/>, but throws a refusal with the cause and the way out.</summary>
    public ImageFile Verify(params IReadOnlyList<VerifyingKey> keys) => Verify(new Recipient(keys));

    /// <summary>The header on one line.</summary>
    public string Summary()
    {
        string?[] parts =
        [
            $"{(Header.IsPartial ? "partial image" : "image")} {Header.Id:x8}",
            Header.HasVersion ? $"version {Header.Version}" : "no version",
            Header.BoardId == 0 ? null : $"for {Map.Name}",
            Header.Product is { } product ? $"for product {SafeText.Line(product)}" : null,
            $"{Header.PayloadSize:N0} bytes for {Region}",
            Header.IsDelta ? DescribePatch() : null,
            Header.IsEncrypted ? $"encrypted with fleet key {FleetKeyId}" : null,
            Header.RetiresKey ? $"retires key {Header.RetiredKey:x8}" : null,
            Header.IsTrial ? "on trial" : null,
            Header.VerifiesAtBoot ? "verified at each boot" : null,
            Header.SecurityCounter > 0 ? $"security counter {Header.SecurityCounter}" : null,
            FlashDigest.BaseOf(Header) is { } underneath ? $"needs its base in {underneath.Range}" : null,
            Header.Signature is null ? "unsigned" : $"signed by key {Header.Signature.KeyHint:x8}",
        ];
        return string.Join(", ", parts.OfType<string>());
    }

    internal ImageFile Verify(Recipient recipient) => RefuseFor(new ImageChecks(this, recipient).FirstFailure());

    /// <summary>For a verified image that has been signed since, which leaves its payload as it was.</summary>
    internal ImageFile VerifyHeader() => RefuseFor(new ImageChecks(this, new Recipient([])).FirstHeaderFailure());

    /// <summary>What the bootloader's decoder makes of the patch: wrong bytes or none, if either is damaged.</summary>
    internal byte[] Expand(byte[] deltaBase) =>
        Patch.Expand(deltaBase, Decrypted.Span, (int)Header.PayloadSize) ?? [];

    /// <summary>What a board tolerates, or can only decide when it gets the image.</summary>
    internal IEnumerable<string> Warnings()
    {
        long length = (long)ImageLayout.PayloadOffset + Header.StoredSize;
        if (bytes.Length > length)
        {
            yield return $"{bytes.Length - length:N0} bytes follow the payload. No board installs them.";
        }

        if (bytes.Length >= ImageLayout.PayloadOffset && !HasBlankPadding(bytes))
        {
            yield return "The padding before the payload is not blank. "
                + "No signature covers it, and no board acts on it.";
        }

        // The rest of a region is as a rule blank already, so it does not change and is not saved.
        FlashRange written = new FlashRange(Header.Address, Header.PayloadSize).ToSectors();
        FlashRange saved = Header.BoardId == 0 ? Region : written;
        bool borrowsVectors = Header.IsPartial && Map.File is { Protection.OneTimeArea: false };
        long vectors = borrowsVectors ? new FlashRange(Map.Start, 1).ToSectors().Length : 0;
        long shortfall = Header.StagedEnd + vectors + saved.Length - Partition.UpdateSize;
        if ((Header.IsTrial || borrowsVectors) && shortfall > 0)
        {
            (string refused, string remedy) = borrowsVectors
                ? ("image", "set one_time_area in the board file")
                : ("trial", "leave out --trial");
            yield return $"A rollback copy of every sector in {saved} would not fit beside this image, "
                + $"by {shortfall:N0} bytes. A board refuses the {refused} unless enough of those sectors stay as they "
                + $"are. Make the image smaller, or {remedy}.";
        }
    }

    private ImageFile RefuseFor(ImageChecks.Finding? failure) => failure switch
    {
        null => this,
        _ when !Recognises(bytes) =>
            throw ForeignFile.NotA("an hn70ap image", name, bytes, "Make one with 'hn70ap pack'."),
        { Check: var check } => throw new RefusalException($"{name} is refused. {check.Name}: {check.Detail}"),
    };

    private string DescribePatch() =>
        $"{(Header.IsCompressed ? "compressed to" : "as a delta of")} {Header.StoredSize:N0} bytes"
        + (SavingPercent > 0 ? $" ({SavingPercent:0.0}% less to download)" : "");

    private static bool HasBlankPadding(byte[] content) =>
        content.AsSpan(ImageLayout.HeaderPagesSize..ImageLayout.PayloadOffset).IsErased();
}
