using Hn70ap.Manager;

namespace Hn70ap.Portable;

/// <summary>What the manager can read of a bootloader, laid out as docs/on-flash.md says.</summary>
public sealed class BootloaderMemory
{
    private readonly byte[] _sectorStart = new byte[512];
    private readonly byte[] _otp = TestData.Filled(512, 0xFF);

    /// <param name="minorVersion">0 for bootloader 1.0.</param>
    /// <param name="product">Null for any.</param>
    public BootloaderMemory(int minorVersion, string product = null)
    {
        Bytes.FromAscii("HN70BOOT").CopyTo(_sectorStart, 0x40);
        _sectorStart[0x4A] = (byte)minorVersion;
        if (product != null)
        {
            ProductName.ToBytes(product).CopyTo(_sectorStart, 0x20);
        }
    }

    public void Trust(uint keyId)
    {
        const int KeyCountOffset = 0x49;
        const int KeysOffset = 0x70;
        const int KeySize = 64;
        Bytes.WriteBigEndian(_sectorStart, KeysOffset + (KeySize * _sectorStart[KeyCountOffset]), keyId);
        _sectorStart[KeyCountOffset]++;
    }

    public void ConfirmCounter(int slot, uint value) =>
        Bytes.WriteLittleEndian(_otp, 4 * slot, 0x80000000 | ((value ^ 0x7FFF) << 15) | value);

    public byte[] ReadPage(uint address) => address == BootloaderInfo.OtpAddress ? _otp : _sectorStart;
}
