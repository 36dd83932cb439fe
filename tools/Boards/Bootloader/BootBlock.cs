namespace Hn70ap.Boards;

/// <summary>Where a bootloader's file holds its facts and what provisioning fills in (docs/image-format.md).</summary>
public static class BootBlock
{
    /// <summary>The vector of a fault that the bootloader never enables.</summary>
    public const int Checksum = 0x18;
    public const int Length = 0x1C;
    public const int Product = 0x20;
    public const int Magic = 0x40;
    public const int Format = 0x48;
    public const int KeyCount = 0x49;
    public const int MinorVersion = 0x4A;
    public const int BuildFlags = 0x4B;

    /// <summary>The fleet key; in bootloader 1.0, the sealing secret.</summary>
    public const int Secret = 0x50;
    public const int Keys = 0x70;
    public const int KeysEnd = 0x170;

    // The default build has none of these.
    public const int FleetKeyId = KeysEnd;
    public const int GivenSecret = 0x174;
    public const int Table = 0x184;

    public static ReadOnlySpan<byte> MagicText => "HN70BOOT"u8;

    public static bool IsIn(ReadOnlySpan<byte> content) =>
        content.Length >= KeysEnd && content[Magic..].StartsWith(MagicText);
}
