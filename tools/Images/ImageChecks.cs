using System.Security.Cryptography;
using Hn70ap.Formats;
using Hn70ap.Manager;

namespace Hn70ap.Images;

/// <summary>The checks of docs/image-format.md that need no board, in a board's order and with its reasons.</summary>
internal sealed class ImageChecks(ImageFile image, Recipient recipient)
{
    private const string PackAgain = "Copy or pack the image again.";

    private readonly ImageHeader _header = image.Header;
    private readonly BoardMap _board = recipient.Board ?? image.Map;

    /// <summary>The payload, once <see cref="All"/> has come to it. A delta has one only with its base.</summary>
    public ReadOnlyMemory<byte>? Payload { get; private set; }

    public Finding? FirstFailure() => All().FirstOrDefault(finding => finding.Refusal is not null);

    public Finding? FirstHeaderFailure() => CheckHeader().FirstOrDefault(finding => finding.Refusal is not null);

    public IEnumerable<Finding> All()
    {
        if ((_header.CheckBoard(_board.Id) ?? _header.Check(_board.Geometry)) is not { } refusal)
        {
            return CheckHeader().Concat(CheckContent());
        }

        string detail = refusal.Reason switch
        {
            Reason.HeaderCrc => $"the header CRC does not match. {PackAgain}",
            Reason.WrongBoard => $"{refusal}. It is for {image.Map.Name}. Pack it with {_board.Option}.",
            _ => $"{refusal}. {refusal.Remedy}",
        };
        return [new Finding(new Check("header", Verdict.Failed, detail), refusal)];
    }

    private IEnumerable<Finding> CheckHeader()
    {
        yield return Passed("header", "matches its CRC and fits the flash");
        yield return CheckSignature();
        if (recipient.Products.Count > 0)
        {
            yield return CheckProduct();
        }

        if (_header.RetiresKey && _header.Signature?.KeyHint == _header.RetiredKey)
        {
            yield return Failed(
                "retired key", Reason.CannotRetire, "a key cannot retire itself. Sign it with another of the board's.");
        }

        if (FlashDigest.BaseOf(_header) is { } underneath && recipient.Firmware is { } firmware)
        {
            // A delta may be given only the firmware that its patch applies to.
            yield return _header.IsDelta && !firmware.Flash.Range.Overlaps(underneath.Range)
                ? Unchecked("base", $"{firmware.Name} does not reach {underneath.Range}")
                : CheckBase("base", Reason.WrongBase, underneath, firmware);
        }
    }

    private IEnumerable<Finding> CheckContent()
    {
        long missing = (long)ImageLayout.PayloadOffset + _header.StoredSize - image.Bytes.Length;
        if (missing > 0)
        {
            return [Failed("length", Reason.EndedEarly, $"the file is truncated, by {missing:N0} bytes. {PackAgain}")];
        }

        return _header.IsDelta || _header.IsEncrypted ? CheckStored() : CheckPayload(image.Stored);
    }

    /// <summary>A patch and encrypted bytes have a CRC and a SHA-256 of their own, which need no key.</summary>
    private IEnumerable<Finding> CheckStored()
    {
        (string name, Reason reason) =
            _header.IsDelta ? ("patch", Reason.PatchDamaged) : ("encrypted payload", Reason.PayloadCrc);
        bool intact = _header.StoredSha256 is { } sha256
            && HasCrc(image.Stored, _header.StoredCrc)
            && HasSha256(image.Stored, sha256)
            && (!_header.IsEncrypted || image.FleetKeyId is not null);
        return intact
            ? CheckDecryption().Prepend(Passed(name, "matches its CRC and SHA-256"))
            : [Failed(name, reason, $"is damaged: it does not match the header. {PackAgain}")];
    }

    private IEnumerable<Finding> CheckDecryption()
    {
        const string Name = "decryption";
        if (!image.IsReadable)
        {
            string needed = $"needs fleet key {image.FleetKeyId}";
            return image.FleetKey is { } other
                ? [Failed(Name, Reason.WrongFleetKey, $"wrong fleet key. It {needed}, not {other.Id}. Give that one.")]
                : [Unchecked(Name, $"{needed}; give it with --fleet-key")];
        }

        IEnumerable<Finding> rest = _header.IsDelta ? CheckExpansion() : CheckPayload(image.Payload);
        return _header.IsEncrypted ? rest.Prepend(Passed(Name, $"with fleet key {image.FleetKeyId}")) : rest;
    }

    private IEnumerable<Finding> CheckExpansion()
    {
        if (FlashDigest.DeltaBaseOf(_header) is not { } wanted)
        {
            return CheckPayload(image.Payload);
        }

        if (recipient.Firmware is not { } firmware)
        {
            return [Unchecked("expansion", "needs the delta's base; give it with --from")];
        }

        Finding baseFinding = CheckBase("delta base", Reason.WrongDeltaBase, wanted, firmware);
        return wanted.FindIn(firmware.Flash) is { } deltaBase
            ? CheckPayload(image.Expand(deltaBase)).Prepend(baseFinding)
            : [baseFinding];
    }

    private IEnumerable<Finding> CheckPayload(ReadOnlyMemory<byte> payload)
    {
        Payload = payload;
        if (_header.IsDelta)
        {
            yield return payload.IsEmpty
                ? Failed("expansion", Reason.PatchDamaged, $"the patch cannot be decoded. {PackAgain}")
                : Passed("expansion", $"gives {payload.Length:N0} bytes");
        }

        yield return Compare(Reason.PayloadCrc, HasCrc(payload, _header.PayloadCrc));
        if (_header.PayloadSha256 is { } sha256)
        {
            yield return Compare(Reason.PayloadSha256, HasSha256(payload, sha256));
        }

        if (_header.Address == _board.Start)
        {
            yield return CheckVectorTable(payload.ToArray());
        }
    }

    private Finding CheckSignature()
    {
        const string Name = "signature";
        SignatureBlock? signature = _header.Signature;
        if (recipient.Keys.Count == 0)
        {
            return Unchecked(
                Name,
                signature is null
                    ? "the image is unsigned"
                    : $"signed by key {signature.KeyHint:x8}; check it with --key");
        }

        if (signature is null || _header.PayloadSha256 is null)
        {
            return Failed(Name, Reason.NotSigned, "the image is unsigned. Sign it with 'hn70ap sign'.");
        }

        List<VerifyingKey> named = [.. recipient.Keys.Where(key => key.Hint == signature.KeyHint)];
        if (named.Exists(key => key.Verifies(ImageSignature.DigestOf(image.Bytes), signature.Value)))
        {
            return Passed(Name, $"made by key {named[0].Id}");
        }

        string cause = named.Count > 0
            ? "but the header or the signature was altered. Get the image from its source again."
            : $"not {string.Join(" or ", recipient.Keys.Select(key => key.Id))}. "
                + "Check the key, or sign the image with it.";
        return Failed(Name, Reason.WrongSignature, $"wrong signature. It names key {signature.KeyHint:x8}, {cause}");
    }

    private Finding CheckProduct() => recipient.Products.Any(product => _header.CheckProduct(product) is null)
        ? Passed("product", $"is {_header.Product}")
        : Failed(
            "product",
            Reason.WrongProduct,
            $"wrong product. The image is for {_header.Product ?? "no product"}, "
            + $"not for {string.Join(" or ", recipient.Products)}. Pack it with --product {recipient.Products[0]}.");

    private static Finding CheckBase(string name, Reason reason, FlashDigest wanted, OldFirmware firmware) =>
        wanted.FindIn(firmware.Flash) is not null
            ? Passed(name, $"is {firmware.Name}")
            : Failed(
                name,
                reason,
                $"wrong base. The image needs other firmware in {wanted.Range} than {firmware.Name}. "
                + "Give the firmware that it was packed for.");

    private Finding CheckVectorTable(byte[] payload)
    {
        var refusal = new Refusal(Reason.VectorTable);
        return VectorTable.IsPlausible(payload, 0, payload.Length, _board.Geometry)
            ? Passed(refusal.ToString(), "plausible")
            : Failed(
                refusal.ToString(),
                refusal.Reason,
                $"the payload does not start with a plausible one. {refusal.Remedy}");
    }

    private static bool HasCrc(ReadOnlyMemory<byte> data, uint crc) =>
        System.IO.Hashing.Crc32.HashToUInt32(data.Span) == crc;

    private static bool HasSha256(ReadOnlyMemory<byte> data, byte[] sha256) =>
        SHA256.HashData(data.Span).SequenceEqual(sha256);

    private static Finding Compare(Reason reason, bool matches) => matches
        ? Passed(Refusal.Describe(reason), "matches")
        : Failed(Refusal.Describe(reason), reason, $"does not match. {PackAgain}");

    private static Finding Passed(string name, string detail) => new(new Check(name, Verdict.Passed, detail), null);

    private static Finding Unchecked(string name, string detail) =>
        new(new Check(name, Verdict.Unchecked, detail), null);

    private static Finding Failed(string name, Reason reason, string detail) =>
        new(new Check(name, Verdict.Failed, detail), new Refusal(reason));

    /// <summary>The outcome of a check: in words for the user and, if it failed, as a board would refuse.</summary>
    internal sealed record Finding(Check Check, Refusal? Refusal);
}
