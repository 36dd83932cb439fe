using System.Runtime.InteropServices;
using Hn70ap.Formats;

namespace Hn70ap.Images;

/// <summary>
/// Finds the line "SCB->VTOR = FLASH_BASE" of many vendor projects, which undoes what the bootloader has set.
/// It knows the Thumb instructions that GCC and Clang make of it.
/// </summary>
internal static class TableOffsetReset
{
    private const uint Vtor = 0xE000ED08;
    private const uint SystemControlSpace = 0xE000E000;

    // In halfwords before the store. The address is often loaded early, since the FPU is set up through it too.
    private const int AddressReach = 48;
    private const int ValueReach = 16;

    // The first halfwords of 32-bit instructions.
    private const ushort MoveWide = 0xF04F;
    private const ushort MoveLowHalfFromE800 = 0xF64E;
    private const ushort MoveTopHalfFromE000 = 0xF2CE;

    /// <summary>The offset of the store, or null.</summary>
    public static int? Find(byte[] code)
    {
        ReadOnlySpan<ushort> halfwords = MemoryMarshal.Cast<byte, ushort>(code);
        for (int at = 0; at + 1 < halfwords.Length; at++)
        {
            if (TryReadStore(halfwords[at], halfwords[at + 1], out Store store)
                && HoldsFlashStart(halfwords[Math.Max(0, at - ValueReach)..at], store.ValueRegister)
                && LastAddressIn(code, store.AddressRegister, at) + store.Offset == Vtor)
            {
                return at * sizeof(ushort);
            }
        }

        return null;
    }

    private static bool TryReadStore(ushort first, ushort second, out Store store)
    {
        // STR value, [address, #offset]
        if ((first & 0xF800) == 0x6000)
        {
            store = new Store(first & 7, (first >> 3) & 7, Offset: ((first >> 6) & 0x1F) * sizeof(uint));
            return true;
        }

        // STR.W value, [address, #offset] and STR.W value, [address, #-offset]
        bool goesUp = (first & 0xFFF0) == 0xF8C0;
        bool goesDown = (first & 0xFFF0) == 0xF840 && (second & 0x0F00) == 0x0C00;
        store = new Store(second >> 12, first & 0xF, Offset: goesUp ? second & 0xFFF : -(second & 0xFF));
        return goesUp || goesDown;
    }

    // MOV.W register, #0x08000000
    private static bool HoldsFlashStart(ReadOnlySpan<ushort> before, int register) =>
        before.IndexOf<ushort>([MoveWide, (ushort)(0x6000 | (register << 8))]) >= 0;

    private static uint? LastAddressIn(byte[] code, int register, int store)
    {
        ReadOnlySpan<ushort> halfwords = MemoryMarshal.Cast<byte, ushort>(code);
        bool hasTopHalf = false;
        for (int at = store - 1; at >= Math.Max(0, store - AddressReach); at--)
        {
            // LDR register, [PC, #offset]
            ushort first = halfwords[at];
            if (register < 8 && first >> 8 == (0x48 | register))
            {
                int constant = (((at * sizeof(ushort)) + 4) & ~3) + ((first & 0xFF) * sizeof(uint));
                return constant + sizeof(uint) <= code.Length ? code.U32(constant) : null;
            }

            // This leaves the bits of the constant, if the instruction is about that register.
            int second = halfwords[at + 1] ^ (register << 8);
            switch (first, second)
            {
                case (MoveWide, 0x20E0):
                    return SystemControlSpace;
                case (MoveTopHalfFromE000, 0):
                    hasTopHalf = true;
                    break;
                case (MoveLowHalfFromE800, >= 0x5000 and <= 0x50FF) when hasTopHalf:
                    return 0xE000ED00 | (uint)(second & 0xFF);
            }
        }

        return null;
    }

    private readonly record struct Store(int ValueRegister, int AddressRegister, int Offset);
}
