using System.Security.Cryptography;
using Hn70ap.Formats;
using Hn70ap.Images;
using Hn70ap.Manager;

namespace Hn70ap.Fleet.Tests;

/// <summary>Gives a simulated device an internal flash, keys and a counter floor, with a bootloader's rules.</summary>
internal sealed class ModelledFirmware
{
    private readonly byte[] _flash = [.. Enumerable.Repeat((byte)0xFF, 0x100000)];
    private readonly HashSet<uint> _retired = [];
    private readonly SimulatedDevice _device;
    private uint[] _keys;
    private uint[] _installersKeys;
    private uint _counterFloor;

    public ModelledFirmware(SimulatedDevice device, params SigningKey[] keys)
    {
        _device = device;
        _keys = [.. keys.Select(key => key.Public.Hint)];
        device.BootloaderVerdict = header => Examine(header) is not Reason.None and var reason ? reason : Install();
        device.Installer = RunInstaller;
    }

    /// <summary>It is good enough for the bootloader, but the installer of a new one puts its work off.</summary>
    public bool SupplyIsUnsteady { get; set; }

    public IEnumerable<uint> TrustedKeys => _keys.Except(_retired);

    public override string ToString() =>
        $"{_device.Running}, flash {Convert.ToHexString(SHA256.HashData(_flash))[..8]}, " +
        $"keys {string.Join(' ', TrustedKeys.Select(key => $"{key:x8}"))}, floor {_counterFloor}";

    private Reason Examine(ImageHeader header)
    {
        if (!TrustedKeys.Contains(header.Signature.KeyHint))
        {
            return Reason.WrongSignature;
        }

        if (header.SecurityCounter < _counterFloor)
        {
            return Reason.CounterTooLow;
        }

        bool lacksBase = FlashDigest.BaseOf(header) is { } wanted
            && wanted.FindIn(new Segment(FlashGeometry.Start, _flash)) is null;
        return lacksBase ? Reason.WrongBase : Reason.None;
    }

    private Reason Install()
    {
        var image = new ImageFile("staged", _device.StagedFile);
        ImageHeader header = image.Header;
        if (_device.Broken.Contains(header.Version.ToString()))
        {
            return Reason.None;
        }

        Span<byte> region = _flash.AsSpan((int)(header.Address - FlashGeometry.Start), (int)header.RegionLength);
        region.Fill(0xFF);
        OldFirmware.Of(image).Flash.Data.Span.CopyTo(region);
        _counterFloor = header.SecurityCounter;
        if (header.RetiresKey)
        {
            _retired.Add(header.RetiredKey);
        }

        if (!header.IsPartial)
        {
            _installersKeys = BootloaderReplacement.Find(new Segment(header.Address, image.Payload))?.Keys
                .Select(key => key.Hint).ToArray();
        }

        if (image.Payload.Span.IndexOf(Releases.CurrentAgent) >= 0)
        {
            _device.EarlierAgent = null;
        }

        return Reason.None;
    }

    private void RunInstaller()
    {
        if (_installersKeys is not null && !SupplyIsUnsteady)
        {
            (_keys, _installersKeys) = (_installersKeys, null);
            _device.Bootloader = "1.2";
        }
    }
}
