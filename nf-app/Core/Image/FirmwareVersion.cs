namespace Hn70ap.Manager;

public sealed class FirmwareVersion
{
    /// <param name="packed">major × 2²⁴ + minor × 2¹⁶ + patch, as the journal stores it.</param>
    public FirmwareVersion(uint packed)
    {
        Packed = packed;
    }

    public FirmwareVersion(byte major, byte minor, ushort patch)
        : this((major * 0x1000000u) + (minor * 0x10000u) + patch)
    {
    }

    public uint Packed { get; }

    public byte Major => (byte)(Packed >> 24);

    public byte Minor => (byte)(Packed >> 16);

    public ushort Patch => (ushort)Packed;

    /// <summary>Takes "1", "1.2" or "1.2.3", up to 255.255.65535; anything else gives null.</summary>
    public static FirmwareVersion? TryParse(string text)
    {
        string[] parts = text.Split('.');
        int minor = 0;
        int patch = 0;
        if (parts.Length < 1 || parts.Length > 3
            || !Bytes.TryParseDecimal(parts[0], byte.MaxValue, out int major)
            || (parts.Length > 1 && !Bytes.TryParseDecimal(parts[1], byte.MaxValue, out minor))
            || (parts.Length > 2 && !Bytes.TryParseDecimal(parts[2], ushort.MaxValue, out patch)))
        {
            return null;
        }

        return new FirmwareVersion((byte)major, (byte)minor, (ushort)patch);
    }

    public bool IsNewerThan(FirmwareVersion other) => Packed > other.Packed;

    public override bool Equals(object? obj) => obj is FirmwareVersion other && other.Packed == Packed;

    public override int GetHashCode() => (int)(Packed & int.MaxValue);

    public override string ToString() => $"{Major}.{Minor}.{Patch}";
}
