using System.Security.Cryptography;
using System.Text;
using Hn70ap.Formats;
using Hn70ap.Images;
using Hn70ap.Manager;
using Hn70ap.Manager.Agent;

namespace Hn70ap.Fleet;

/// <summary>Which agent an image's firmware has, as far as its texts show.</summary>
internal enum AgentInside
{
    None,

    /// <summary>That of 1.0 or 1.1.</summary>
    Earlier,
    Current,
}

/// <summary>An image that has passed every check that needs no key.</summary>
internal sealed class ReleaseImage
{
    public const string Folder = "images";

    // A channel file has 2 KiB, which deltas with whole hashes for names would soon fill.
    private const int DigitsOfADeltasName = 16;

    private readonly Lazy<BootloaderBinary?> _bootloader;

    public ReleaseImage(ImageFile file)
    {
        File = file.Verify();
        string hash = Convert.ToHexStringLower(SHA256.HashData(file.Bytes));
        PathInSite = $"{Folder}/{(Header.IsDelta ? hash[..DigitsOfADeltasName] : hash)}{SitePaths.ImageExtension}";
        _bootloader = new(() => Firmware is { } firmware ? BootloaderReplacement.Find(firmware) : null);
    }

    public ImageFile File { get; }

    public string PathInSite { get; }

    public string Name => File.Name;

    public ImageHeader Header => File.Header;

    public FirmwareVersion Version => Header.Version;

    /// <summary>The bootloader that it installs, or null.</summary>
    public BootloaderBinary? Bootloader => _bootloader.Value;

    public bool InstallerRemovesItself => Bootloader is not null && Firmware is { } firmware
        && !BootloaderReplacement.WithoutInstaller(firmware).Data.Span.SequenceEqual(firmware.Data.Span);

    /// <summary>It cannot be read, and is of the only kind that can replace the bootloader.</summary>
    public bool MayHideABootloader => !File.IsReadable && !Header.IsTrial && !Header.IsPartial;

    public bool MayReplaceTheBootloader => Bootloader is not null || MayHideABootloader;

    /// <summary>
    /// What later releases must write to leave none of this firmware in use. A whole image needs nothing behind it,
    /// except that a runtime alone goes on running the manager that an earlier image has put there.
    /// </summary>
    public FlashRange FirmwareFlash => Header.IsPartial
        ? File.Region
        : (Agent == AgentInside.None ? new(Header.Address, 1) : OldFirmware.Of(File).Flash.Range).ToSectors();

    /// <summary>The id of the key that signed it, or null.</summary>
    public string? KeyId => Header.Signature is { KeyHint: var key } ? $"{key:x8}" : null;

    public AgentInside Agent => (Holds(DeviceReport.Opening2), Holds(ChannelFile.Magic)) switch
    {
        (true, _) => AgentInside.Current,
        (_, true) => AgentInside.Earlier,
        _ => AgentInside.None,
    };

    /// <summary>Null if the file does not show it.</summary>
    private Segment? Firmware => Header.IsDelta || !File.IsReadable ? null : new Segment(Header.Address, File.Payload);

    public static ReleaseImage Read(string path, FleetKey? fleetKey = null) => new(ImageFile.Read(path, fleetKey));

    /// <summary>False for files that someone else has put among the images.</summary>
    public static bool IsStoredName(string path) =>
        path.EndsWith(SitePaths.ImageExtension, StringComparison.Ordinal)
        && Path.GetFileNameWithoutExtension(path) is { Length: DigitsOfADeltasName or 2 * SHA256.HashSizeInBytes } name
        && name.All(char.IsAsciiHexDigitLower);

    public ReleaseImage OpenedWith(FleetKey? fleetKey) =>
        Header.IsEncrypted && fleetKey?.Id == File.FleetKeyId
            ? new(new ImageFile(Name, File.Bytes) { FleetKey = fleetKey })
            : this;

    /// <summary>It brings a bootloader with that key.</summary>
    public bool Trusts(string? keyId) => Bootloader?.Keys.Any(key => key.Id == keyId) == true;

    /// <summary>The earlier image writes the place where this one's base starts.</summary>
    public bool HasBaseIn(ReleaseImage earlier) => earlier.Header.Product == Header.Product
        && FlashDigest.BaseOf(Header) is { } wanted && earlier.File.Region.Contains(wanted.Range.Address);

    public bool LiesOn(ReleaseImage earlier) => HasBaseIn(earlier) && MayLieOn(earlier);

    /// <summary>False if this partial image is known not to go with the earlier one.</summary>
    public bool MayLieOn(ReleaseImage earlier)
    {
        if (earlier.Header.Product != Header.Product)
        {
            return false;
        }

        return FlashDigest.BaseOf(Header) is not { } wanted
            || earlier.Firmware is null
            || wanted.Range.Without([earlier.File.Region]).Count > 0
            || wanted.FindIn(OldFirmware.Of(earlier.File).Flash) is not null;
    }

    private bool Holds(string text) => Firmware?.Data.Span.IndexOf(Encoding.ASCII.GetBytes(text)) >= 0;
}
