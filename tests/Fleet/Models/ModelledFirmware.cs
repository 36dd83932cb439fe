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
    private string _flashDigest = "blank";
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

    private Segment Flash => new(FlashGeometry.Start, _flash);

    public override string ToString() =>
        $"{_device.Running}, flash {_flashDigest}, " +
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

        if (Lacks(FlashDigest.BaseOf(header)))
        {
            return Reason.WrongBase;
        }

        return Lacks(FlashDigest.DeltaBaseOf(header)) ? Reason.WrongDeltaBase : Reason.None;
    }

    private bool Lacks(FlashDigest wanted) => wanted is not null && wanted.FindIn(Flash) is null;

    private byte[] Expand(ImageFile delta)
    {
        var checks = new ImageChecks(delta, new Recipient([]) { Firmware = new OldFirmware("the board", Flash) });
        Assert.Null(checks.FirstFailure());
        return checks.Payload?.ToArray();
    }

    private Reason Install()
    {
        var image = new ImageFile("staged", _device.StagedFile);
        ImageHeader header = image.Header;
        if (_device.Broken.Contains(header.Version.ToString()))
        {
            return Reason.None;
        }

        var payload = new Segment(header.Address, header.IsDelta ? Expand(image) : image.Payload);
        Span<byte> region = _flash.AsSpan((int)(header.Address - FlashGeometry.Start), (int)header.RegionLength);
        region.Fill(0xFF);
        BootloaderReplacement.WithoutInstaller(payload).Data.Span.CopyTo(region);
        _flashDigest = Convert.ToHexString(SHA256.HashData(_flash))[..8];
        _counterFloor = header.SecurityCounter;
        if (header.RetiresKey)
        {
            _retired.Add(header.RetiredKey);
        }

        if (!header.IsPartial)
        {
            _installersKeys = BootloaderReplacement.Find(payload)?.Keys.Select(key => key.Hint).ToArray();
        }

        if (payload.Data.Span.IndexOf(Releases.CurrentAgent) >= 0)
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
