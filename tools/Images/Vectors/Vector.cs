using Hn70ap.Formats;

namespace Hn70ap.Images;

/// <summary>An entry of a vector table, other than the stack pointer.</summary>
/// <param name="Slot">Its place in the table: 1 is reset, and 16 is interrupt 0.</param>
internal sealed record Vector(int Slot, uint Value)
{
    private const int FirstInterrupt = 16;
    private const int SlotCount = FirstInterrupt + 91;

    // Null for a slot that the processor never reads. Some firmware keeps a checksum or a length there.
    private static readonly string?[] CoreNames =
    [
        null, "reset", "NMI", "HardFault", "MemManage", "BusFault", "UsageFault", null,
        null, null, null, "SVCall", "DebugMonitor", null, "PendSV", "SysTick",
    ];

    /// <summary>Where the handler's first instruction is.</summary>
    public uint Target => Value & ~1u;

    public bool IsThumb => Value % 2 == 1;

    public bool IsHandlerInFlash => IsThumb && FlashRange.Flash.Contains(Target);

    /// <summary>The processor cannot run code from the CCM, so only the SRAM counts.</summary>
    public bool IsHandlerInRam => IsThumb && FlashRange.Sram.Contains(Target);

    /// <summary>The offset in the table of the byte after this entry.</summary>
    public int End => (Slot + 1) * sizeof(uint);

    private bool IsInUse =>
        Value is not (0 or uint.MaxValue) && (Slot >= FirstInterrupt || CoreNames[Slot] is not null);

    /// <summary>The entries in use of the table that starts <paramref name="code"/>.</summary>
    /// <remarks>
    /// Nothing marks a table's end, and small programs have short ones. So an entry that is no handler ends the table,
    /// unless a handler follows it, it completes the table, or other entries have the same address.
    /// </remarks>
    public static List<Vector> ReadTable(byte[] code)
    {
        int slots = Math.Min(SlotCount, code.Length / sizeof(uint));
        List<Vector> used =
        [
            .. Enumerable.Range(0, slots)
                .Select(slot => new Vector(slot, code.U32(slot * sizeof(uint))))
                .Skip(1)
                .TakeWhile(vector => !code.AsSpan(vector.Slot * sizeof(uint)).StartsWith(ImageRecord.Magic))
                .Where(vector => vector.IsInUse),
        ];

        bool BelongsToTable(Vector vector, int index)
        {
            bool handlerFollows = index + 1 < used.Count && used[index + 1].IsHandlerInFlash;
            bool completesTable = vector.Slot is FirstInterrupt - 1 or SlotCount - 1
                && index > 0 && used[index - 1].Slot == vector.Slot - 1;
            bool isShared = FlashRange.Flash.Contains(vector.Value) && used.Count(v => v.Value == vector.Value) > 1;
            return vector.IsHandlerInFlash || vector.IsHandlerInRam || handlerFollows || completesTable || isShared;
        }

        return [.. used.TakeWhile(BelongsToTable)];
    }

    public override string ToString() => Slot < FirstInterrupt
        ? $"the {CoreNames[Slot]} vector, 0x{Value:X8},"
        : $"the vector of interrupt {Slot - FirstInterrupt}, 0x{Value:X8},";
}
