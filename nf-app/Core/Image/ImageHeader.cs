namespace Hn70ap.Manager;

/// <summary>The head of an image, as docs/image-format.md gives it.</summary>
public sealed class ImageHeader
{
    public const uint MaxSecurityCounter = 32767;
    public const byte TrialFlag = 1;

    private readonly HeaderElements _elements;

    private ImageHeader(byte[] head, bool hasWholePage)
    {
        _elements = new HeaderElements(head);
        Id = Crc32.Compute(0, head, 4, ImageLayout.HeadSize - 4);
        Signature = SignatureBlock.Read(head);

        Reason reason = hasWholePage ? Read(head) : Reason.HeaderCrc;
        if (reason == Reason.HeaderCrc || reason == Reason.MalformedHeader)
        {
            _elements = new HeaderElements(head);
        }

        Fault = reason == Reason.None ? null : new Refusal(reason);
    }

    /// <summary>Why the page cannot be read (checks 1 to 3), or null. A damaged or malformed page has no elements.</summary>
    public Refusal? Fault { get; }

    public uint Id { get; }

    public SignatureBlock? Signature { get; }

    public bool IsPartial => _elements.Has(HeaderTag.Partial);

    /// <summary>Where the payload goes in internal flash, which is also where its region starts.</summary>
    public uint Address => IsPartial ? _elements.Number(HeaderTag.Partial) : FlashGeometry.ApplicationStart;

    public uint PayloadSize => IsPartial ? _elements.Number(HeaderTag.Partial, 8) : _elements.Number(HeaderTag.PayloadSize);

    /// <summary>As stated by a partial image; otherwise up to the end of the last sector, or 0 if no part holds the payload.</summary>
    public uint RegionLength => IsPartial ? _elements.Number(HeaderTag.Partial, 4) : WholeSectorsLength();

    public uint PayloadCrc => _elements.Number(HeaderTag.PayloadCrc);

    public byte[]? PayloadSha256 => _elements.Digest(HeaderTag.PayloadSha256);

    public bool HasVersion => _elements.Has(HeaderTag.Major) || _elements.Has(HeaderTag.Minor) || _elements.Has(HeaderTag.Patch);

    public FirmwareVersion Version => new(
        (byte)_elements.Number(HeaderTag.Major), (byte)_elements.Number(HeaderTag.Minor), (ushort)_elements.Number(HeaderTag.Patch));

    public bool IsTrial => (_elements.Number(HeaderTag.Flags) & TrialFlag) != 0;

    public uint SecurityCounter => _elements.Number(HeaderTag.SecurityCounter);

    public uint BaseAddress => _elements.Number(HeaderTag.Base);

    public uint BaseLength => _elements.Number(HeaderTag.Base, 4);

    /// <summary>Null if the image names no base.</summary>
    public byte[]? BaseSha256 => _elements.Digest(HeaderTag.Base, 8);

    /// <summary>Reads the first 512 bytes; a missing signature page counts as blank. Never throws: see <see cref="Fault"/>.</summary>
    public static ImageHeader Parse(byte[] image)
    {
        var head = new byte[ImageLayout.HeadSize];
        int count = Bytes.Min(image.Length, head.Length);
        System.Array.Copy(image, head, count);
        for (int i = count; i < head.Length; i++)
        {
            head[i] = 0xFF;
        }

        return new ImageHeader(head, count >= ImageLayout.HeaderSize);
    }

    /// <summary>Checks 1 to 5: the page can be read and the image fits this part.</summary>
    public Refusal? Check(FlashGeometry flash)
    {
        if (Fault != null)
        {
            return Fault;
        }

        uint room = IsPartial ? RegionLength : flash.End - FlashGeometry.ApplicationStart;
        if (PayloadSize == 0 || PayloadSize > room)
        {
            return new Refusal(Reason.Size, PayloadSize == 0 ? 0 : PayloadSize - room);
        }

        return RegionFits(flash) && BaseFits(flash) ? null : new Refusal(Reason.Region);
    }

    private Reason Read(byte[] head)
    {
        if (Bytes.ReadBigEndian(head, 0) != Crc32.Compute(0, head, 4, ImageLayout.HeaderSize - 4))
        {
            return Reason.HeaderCrc;
        }

        if (!_elements.Scan()
            || !_elements.Has(HeaderTag.PayloadCrc)
            || _elements.Has(HeaderTag.PayloadSize) == IsPartial
            || SecurityCounter > MaxSecurityCounter)
        {
            return Reason.MalformedHeader;
        }

        bool otherFormat = _elements.Has(HeaderTag.FormatVersion) && _elements.Number(HeaderTag.FormatVersion) != 1;
        return otherFormat || _elements.Number(HeaderTag.Flags) > TrialFlag ? Reason.NewerFormat : Reason.None;
    }

    private uint WholeSectorsLength()
    {
        var flash = new FlashGeometry();
        return flash.HoldsForApplication(Address, PayloadSize)
            ? FlashGeometry.SectorStart(flash.SectorOf(Address + PayloadSize - 1) + 1) - Address
            : 0;
    }

    private bool RegionFits(FlashGeometry flash) =>
        flash.HoldsForApplication(Address, RegionLength)
        && flash.IsSectorBoundary(Address)
        && flash.IsSectorBoundary(Address + RegionLength);

    private bool BaseFits(FlashGeometry flash) =>
        !_elements.Has(HeaderTag.Base)
        || (flash.HoldsForApplication(BaseAddress, BaseLength)
            && (BaseAddress + BaseLength <= Address || BaseAddress >= Address + RegionLength));
}
