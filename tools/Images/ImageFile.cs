using System.Security.Cryptography;
using Hn70ap.Common;
using Hn70ap.Formats;
using Hn70ap.Manager;

namespace Hn70ap.Images;

/// <summary>An image in memory, and the checks of docs/image-format.md that need no board.</summary>
/// <param name="name">Names the image in messages.</param>
public sealed class ImageFile(string name, byte[] bytes)
{
    /// <summary>Twice the update partition, so that an image that is a little too large gets the board's own reason.</summary>
    public const int MaxLength = 2 * Partition.UpdateSize;

    private const string PackAgain = "Copy or pack the image again.";

    public string Name => name;

    public byte[] Bytes => bytes;

    public ImageHeader Header { get; } = ImageHeader.Parse(bytes);

    /// <summary>As much of the payload as the file holds.</summary>
    public ReadOnlyMemory<byte> Payload => bytes.Length <= ImageLayout.PayloadOffset
        ? default
        : bytes.AsMemory(ImageLayout.PayloadOffset, (int)Math.Min(Header.PayloadSize, bytes.Length - ImageLayout.PayloadOffset));

    internal FlashRange Region => new(Header.Address, Header.RegionLength);

    public static ImageFile Read(string path) => new(path, InputFile.Read(path, MaxLength));

    /// <summary>True for a damaged image too, by the tags of its first two elements, or by its third and the blank padding.</summary>
    public static bool Recognises(byte[] content) =>
        ImageHeader.Parse(content).Fault?.Reason != Reason.HeaderCrc
        || content is [_, _, _, _, 0xC0, 4, 0, _, _, _, 0xC3, 4, ..] or [_, _, _, _, 0xC8, 12, 8, _, _, 0, 0, ..]
        || (content.Length > ImageLayout.PayloadOffset && HasBlankPadding(content) && (content[16..18] is [0xC4, 32] || content[24..26] is [0xC4, 32]));

    /// <summary>Why a board with these keys would refuse the image, or null. With no key, a signature is not checked.</summary>
    public Refusal? Examine(params IReadOnlyList<VerifyingKey> keys) => Findings(keys).FirstOrDefault(f => f.Refusal is not null)?.Refusal;

    /// <summary>Like <see cref="Examine"/>, but throws a refusal with the cause and the way out.</summary>
    public ImageFile Verify(params IReadOnlyList<VerifyingKey> keys) => Findings(keys).FirstOrDefault(f => f.Refusal is not null) is { } failure
        ? throw new RefusalException(Recognises(bytes)
            ? $"{name} is refused. {failure.Check.Name}: {failure.Check.Detail}"
            : $"{name} is not an hn70ap image. Make one with 'hn70ap pack'.")
        : this;

    /// <summary>The header on one line.</summary>
    public string Summary()
    {
        string?[] parts =
        [
            $"{(Header.IsPartial ? "partial image" : "image")} {Header.Id:x8}",
            Header.HasVersion ? $"version {Header.Version}" : "no version",
            $"{Header.PayloadSize:N0} bytes for {Region}",
            Header.IsTrial ? "on trial" : null,
            Header.SecurityCounter > 0 ? $"security counter {Header.SecurityCounter}" : null,
            Header.BaseSha256 is null ? null : $"needs its base in {new FlashRange(Header.BaseAddress, Header.BaseLength)}",
            Header.Signature is null ? "unsigned" : $"signed by key {Header.Signature.KeyHint:x8}",
        ];
        return string.Join(", ", parts.OfType<string>());
    }

    internal IEnumerable<Check> Checks(IReadOnlyList<VerifyingKey> keys) => Findings(keys).Select(f => f.Check);

    /// <summary>What a board tolerates, or can only decide when it gets the image.</summary>
    internal IEnumerable<string> Warnings()
    {
        long length = (long)ImageLayout.PayloadOffset + Header.PayloadSize;
        if (bytes.Length > length)
        {
            yield return $"{bytes.Length - length:N0} bytes follow the payload. No board installs them.";
        }

        if (bytes.Length >= ImageLayout.PayloadOffset && !HasBlankPadding(bytes))
        {
            yield return "The padding before the payload is not blank. No signature covers it, and no board acts on it.";
        }

        long shortfall = length + Header.RegionLength - Partition.UpdateSize;
        if (Header.IsTrial && shortfall > 0)
        {
            yield return $"A rollback copy of every sector in {Region} would not fit beside this image, by {shortfall:N0} bytes. "
                + "A board refuses the trial unless enough of those sectors stay as they are. Make the image smaller, or leave out --trial.";
        }
    }

    private IEnumerable<Finding> Findings(IReadOnlyList<VerifyingKey> keys)
    {
        if (Header.Check(FlashRange.LargestPart) is { } refusal)
        {
            string detail = refusal.Reason == Reason.HeaderCrc ? $"the header CRC does not match. {PackAgain}" : $"{refusal}. {refusal.Remedy}";
            yield return Finding.Failed("header", refusal, detail);
            yield break;
        }

        yield return Finding.Passed("header", "matches its CRC and fits the flash");
        yield return CheckSignature(keys);
        if (Payload.Length < Header.PayloadSize)
        {
            long missing = ImageLayout.PayloadOffset + Header.PayloadSize - bytes.Length;
            yield return Finding.Failed("length", new Refusal(Reason.EndedEarly), $"the file is truncated, by {missing:N0} bytes. {PackAgain}");
            yield break;
        }

        yield return Compare(Reason.PayloadCrc, System.IO.Hashing.Crc32.HashToUInt32(Payload.Span) == Header.PayloadCrc);
        if (Header.PayloadSha256 is { } digest)
        {
            yield return Compare(Reason.PayloadSha256, SHA256.HashData(Payload.Span).AsSpan().SequenceEqual(digest));
        }

        if (Header.Address == FlashGeometry.ApplicationStart)
        {
            yield return CheckVectorTable();
        }
    }

    private Finding CheckSignature(IReadOnlyList<VerifyingKey> keys)
    {
        const string Title = "signature";
        SignatureBlock? signature = Header.Signature;
        if (keys.Count == 0)
        {
            string detail = signature is null ? "the image is unsigned" : $"signed by key {signature.KeyHint:x8}; check it with --key";
            return new(new Check(Title, Verdict.Unchecked, detail), null);
        }

        if (signature is null || Header.PayloadSha256 is null)
        {
            return Finding.Failed(Title, new Refusal(Reason.NotSigned), "the image is unsigned. Sign it with 'hn70ap sign'.");
        }

        List<VerifyingKey> named = [.. keys.Where(key => key.Hint == signature.KeyHint)];
        return named.Exists(key => key.Verifies(ImageSignature.DigestOf(bytes), signature.Value))
            ? Finding.Passed(Title, $"made by key {named[0].Id}")
            : Finding.Failed(Title, new Refusal(Reason.WrongSignature), named.Count > 0
                ? $"wrong signature. It names key {named[0].Id}, but the header or the signature was altered. Get the image from its source again."
                : $"wrong signature. It names key {signature.KeyHint:x8}, not {string.Join(" or ", keys.Select(key => key.Id))}. Check the key, or sign the image with it.");
    }

    private Finding CheckVectorTable()
    {
        var refusal = new Refusal(Reason.VectorTable);
        return VectorTable.IsPlausible(bytes, ImageLayout.PayloadOffset, Payload.Length)
            ? Finding.Passed(refusal.ToString(), "plausible")
            : Finding.Failed(refusal.ToString(), refusal, $"the payload does not start with a plausible one. {refusal.Remedy}");
    }

    private static bool HasBlankPadding(byte[] content) => content.AsSpan(ImageLayout.HeadSize..ImageLayout.PayloadOffset).IsErased();

    private static Finding Compare(Reason reason, bool matches) => matches
        ? Finding.Passed(Refusal.Describe(reason), "matches")
        : Finding.Failed(Refusal.Describe(reason), new Refusal(reason), $"does not match. {PackAgain}");

    private sealed record Finding(Check Check, Refusal? Refusal)
    {
        public static Finding Passed(string name, string detail) => new(new Check(name, Verdict.Passed, detail), null);

        public static Finding Failed(string name, Refusal refusal, string detail) => new(new Check(name, Verdict.Failed, detail), refusal);
    }
}
