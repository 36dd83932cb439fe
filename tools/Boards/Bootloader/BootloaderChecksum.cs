using System.Buffers.Binary;
using System.Security.Cryptography;

namespace Hn70ap.Boards;

/// <summary>
/// Shows damage to a bootloader's file. It leaves out what provisioning fills in, which released commands do too.
/// </summary>
public static class BootloaderChecksum
{
    private static readonly Range[] LeftOut =
    [
        BootBlock.Checksum..BootBlock.Length,
        BootBlock.Product..BootBlock.Magic,
        BootBlock.KeyCount..BootBlock.MinorVersion,
        BootBlock.Secret..BootBlock.KeysEnd,
    ];

    private static readonly Range FleetKeyIdAndSecret = BootBlock.FleetKeyId..BootBlock.Table;

    /// <summary>What the file says; 0 in bootloaders 1.0 and 1.1.</summary>
    public static uint StatedIn(ReadOnlySpan<byte> bootloader) =>
        BinaryPrimitives.ReadUInt32LittleEndian(bootloader[BootBlock.Checksum..]);

    public static uint Of(ReadOnlySpan<byte> bootloader)
    {
        byte[] covered = bootloader.ToArray();
        foreach (Range range in BoardTable.NeedsSecretIn(bootloader) ? [.. LeftOut, FleetKeyIdAndSecret] : LeftOut)
        {
            covered.AsSpan(range).Clear();
        }

        return BinaryPrimitives.ReadUInt32LittleEndian(SHA256.HashData(covered));
    }

    public static byte[] Stamped(ReadOnlySpan<byte> bootloader)
    {
        byte[] stamped = bootloader.ToArray();
        BinaryPrimitives.WriteUInt32LittleEndian(stamped.AsSpan(BootBlock.Checksum), Of(bootloader));
        return stamped;
    }
}
