namespace Hn70ap.Board.Mcu;

/// <summary>
/// The one-time programmable area, and beside it the device id and the flash size (RM0090 3.3 and 39).
/// </summary>
internal static class SystemMemory
{
    public const uint OtpAddress = 0x1FFF7800;

    private const uint DeviceIdAddress = 0x1FFF7A10;
    private const uint FlashSizeAddress = 0x1FFF7A22;

    public static bool Contains(uint address) => address - OtpAddress < 0x400;

    public static uint Read(BoardMemory memory, uint address, int size)
    {
        uint value = 0;
        for (int i = size - 1; i >= 0; i--)
        {
            value = (value << 8) | ByteAt(memory, address + (uint)i);
        }

        return value;
    }

    private static byte ByteAt(BoardMemory memory, uint address)
    {
        if (address - OtpAddress < memory.Otp.Length)
        {
            return memory.Otp[address - OtpAddress];
        }

        if (address - DeviceIdAddress < memory.DeviceId.Length)
        {
            return memory.DeviceId[address - DeviceIdAddress];
        }

        int flashKiB = memory.Internal.Length / 1024;
        return address switch
        {
            FlashSizeAddress => (byte)flashKiB,
            FlashSizeAddress + 1 => (byte)(flashKiB >> 8),
            _ => 0xFF,
        };
    }
}
