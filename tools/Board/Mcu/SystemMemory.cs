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
            value = value << 8 | ByteAt(memory, address + (uint)i);
        }

        return value;
    }

    private static byte ByteAt(BoardMemory memory, uint address) =>
        address - OtpAddress < memory.Otp.Length ? memory.Otp[address - OtpAddress]
        : address - DeviceIdAddress < memory.DeviceId.Length ? memory.DeviceId[address - DeviceIdAddress]
        : address - FlashSizeAddress < 2 ? (byte)(memory.Internal.Length / 1024 >> 8 * (int)(address % 2))
        : (byte)0xFF;
}
