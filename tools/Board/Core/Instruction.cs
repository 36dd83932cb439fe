using System.Numerics;

namespace Hn70ap.Board.Core;

/// <summary>What sets an instruction, or a block of them, apart for the board.</summary>
[Flags]
internal enum Traits : byte
{
    None = 0,
    FloatingPoint = 1,
    Divides = 2,

    /// <summary>CPS or MSR, which may let a pending interrupt in.</summary>
    ChangesMasks = 4,
    LoadsExclusive = 8,

    /// <summary>The idle loop <c>b .</c></summary>
    BranchesToItself = 16,

    /// <summary>The next block begins inside an IT block.</summary>
    EndsInsideIt = 32,
    SendsEvent = 64,
}

/// <summary>The memory that one instruction loads or stores.</summary>
/// <param name="Words">How many consecutive words it moves. A byte or halfword counts as one.</param>
internal readonly record struct MemoryUse(uint Start, int Words, bool IsStore, bool MustBeAligned)
{
    public bool Covers(uint address) => address - Start < 4 * Words && (address - Start) % 4 == 0;
}

/// <summary>
/// One Thumb instruction (ARMv7-M Architecture Reference Manual, A5). Unicorn executes it. This decodes only what
/// Unicorn does not tell: which instruction made an access, and which ones can fault.
/// </summary>
/// <param name="ItState">The state of the IT block that it is in, or 0.</param>
internal readonly record struct Instruction(uint Address, ushort First, ushort Second, byte ItState)
{
    private const int Sp = 13;
    private const int Pc = 15;

    // A first halfword from here up begins a 32-bit instruction.
    private const int FirstWide = 0xE800;

    public int Size => First >= FirstWide ? 4 : 2;

    public Traits Traits => First switch
    {
        0xE7FE => Traits.BranchesToItself, // B .
        0xBF40 => Traits.SendsEvent, // SEV
        0xF3AF when Second == 0x8004 => Traits.SendsEvent, // SEV.W
        _ when (First & 0xFFEC) == 0xB660 => Traits.ChangesMasks, // CPS
        _ when (First & 0xFFF0) == 0xF380 && (Second & 0xD000) == 0x8000 => Traits.ChangesMasks, // MSR
        _ when (First & 0xFFD0) == 0xFB90 => Traits.Divides, // SDIV, UDIV
        _ when (First & 0xFC00) == 0xEC00 && (Second & 0x0E00) == 0x0A00 => Traits.FloatingPoint, // CP10, CP11
        _ when (First & 0xFFF0) == 0xE850 => Traits.LoadsExclusive, // LDREX
        _ when (First & 0xFFF0) == 0xE8D0 && Bit(Second, 6) => Traits.LoadsExclusive, // LDREXB, LDREXH
        _ => Traits.None,
    };

    /// <summary>WFE, in either width.</summary>
    public bool WaitsForEvent => First == 0xBF20 || (First, Second) == (0xF3AF, 0x8002);

    /// <summary>The register that a division divides by.</summary>
    public int Divisor => Second & 0xF;

    /// <summary><see cref="ItState"/> where xPSR keeps it.</summary>
    public uint ItBitsOfXpsr => (uint)(((ItState & 3) << 25) | ((ItState & 0xFC) << 8));

    /// <summary>The registers may not show which access it makes: see <see cref="RunningBlock"/>.</summary>
    public bool DefeatsSearch => IsStoreExclusive || (IsLoadDual && Second >> 12 == BaseRegister);

    public byte NextItState
    {
        get
        {
            if (IsIfThen)
            {
                return (byte)First;
            }

            // The upper three bits are the block's condition, and the rest shift up with each instruction.
            bool isLastInBlock = (ItState & 7) == 0;
            return isLastInBlock ? (byte)0 : (byte)((ItState & 0xE0) | ((ItState << 1) & 0x1F));
        }
    }

    private bool IsIfThen => First >> 8 == 0xBF && (First & 0xF) != 0;

    private bool IsStoreExclusive => (First & 0xFF70) == 0xE840;

    private bool IsLoadDual => (First & 0xFE50) == 0xE850 && (First & 0x0120) != 0;

    /// <summary>Of a 32-bit load or store.</summary>
    private int BaseRegister => First & 0xF;

    private uint LiteralBase => (Address + 4) & ~3u;

    public static byte ItStateIn(uint xpsr) => (byte)(((xpsr >> 25) & 3) | ((xpsr >> 8) & 0xFC));

    public static List<Instruction> Decode(uint address, ReadOnlySpan<byte> code, byte itState)
    {
        List<Instruction> instructions = [];
        for (int at = 0; at + 2 <= code.Length; at += instructions[^1].Size)
        {
            ushort second = at + 4 <= code.Length ? BitConverter.ToUInt16(code[(at + 2)..]) : default;
            instructions.Add(new Instruction(address + (uint)at, BitConverter.ToUInt16(code[at..]), second, itState));
            itState = instructions[^1].NextItState;
        }

        return instructions;
    }

    /// <summary>What it would load or store, given the registers as they are now.</summary>
    public MemoryUse? UseOfMemory(CoreRegisters registers) => First switch
    {
        < FirstWide => NarrowUse(registers),
        _ when (First & 0xFE40) == 0xE800 => MultipleUse(registers),
        _ when (First & 0xFE40) == 0xE840 => DualOrExclusiveUse(registers),
        _ when (First & 0xFE00) == 0xF800 => WideSingleUse(registers),
        _ when (First & 0xFE00) == 0xEC00 && (First & 0x0180) != 0 => FloatingPointUse(registers),
        _ => null,
    };

    private static bool Bit(int value, int position) => ((value >> position) & 1) != 0;

    private static uint Signed(int offset, bool add) => (uint)(add ? offset : -offset);

    private static MemoryUse Single(uint address, bool isStore) => new(address, 1, isStore, MustBeAligned: false);

    private static MemoryUse Several(uint start, int words, bool isStore) =>
        new(start, words, isStore, MustBeAligned: true);

    private MemoryUse? NarrowUse(CoreRegisters registers)
    {
        bool isStore = !Bit(First, 11);
        uint baseAddress = registers.General((First >> 3) & 7);
        uint offset = (uint)((First >> 6) & 0x1F);
        uint wordOffset = 4u * (byte)First;
        int pushed = BitOperations.PopCount(First & 0x1FFu);
        return (First >> 12) switch
        {
            // Relative to the PC.
            0x4 when !isStore => Single(LiteralBase + wordOffset, isStore: false),

            // With an offset in a register.
            0x5 => Single(baseAddress + registers.General((First >> 6) & 7), isStore: ((First >> 9) & 7) < 3),

            // A word, a byte or a halfword at a fixed offset.
            0x6 => Single(baseAddress + 4 * offset, isStore),
            0x7 => Single(baseAddress + offset, isStore),
            0x8 => Single(baseAddress + 2 * offset, isStore),

            // Relative to the SP.
            0x9 => Single(registers.General(Sp) + wordOffset, isStore),

            // PUSH and POP.
            0xB when (First & 0x0600) == 0x0400 =>
                Several(registers.General(Sp) - (isStore ? 4 * (uint)pushed : 0), pushed, isStore),

            // STM and LDM.
            0xC => Several(registers.General((First >> 8) & 7), BitOperations.PopCount(First & 0xFFu), isStore),
            _ => null,
        };
    }

    private uint WideBase(CoreRegisters registers) =>
        BaseRegister == Pc ? LiteralBase : registers.General(BaseRegister);

    private MemoryUse MultipleUse(CoreRegisters registers)
    {
        int words = BitOperations.PopCount(Second);
        bool decrements = Bit(First, 8);
        return Several(WideBase(registers) - (decrements ? 4 * (uint)words : 0), words, isStore: !Bit(First, 4));
    }

    private MemoryUse DualOrExclusiveUse(CoreRegisters registers)
    {
        bool indexed = Bit(First, 8);
        bool add = Bit(First, 7);
        bool writesBack = Bit(First, 5);
        bool isStore = !Bit(First, 4);
        int offset = 4 * (byte)Second;
        if (indexed || writesBack)
        {
            return Several(WideBase(registers) + (indexed ? Signed(offset, add) : 0), 2, isStore);
        }

        bool isTableBranch = add && !Bit(Second, 6);
        if (isTableBranch)
        {
            uint table = BaseRegister == Pc ? Address + 4 : WideBase(registers);
            return Single(table + (registers.General(Second & 0xF) << ((Second >> 4) & 1)), isStore: false);
        }

        return Several(WideBase(registers) + (add ? 0 : (uint)offset), 1, isStore);
    }

    private MemoryUse WideSingleUse(CoreRegisters registers) =>
        Single(WideBase(registers) + WideSingleOffset(registers), isStore: !Bit(First, 4));

    private uint WideSingleOffset(CoreRegisters registers)
    {
        bool hasLongOffset = BaseRegister == Pc || Bit(First, 7);
        if (hasLongOffset)
        {
            return Signed(Second & 0xFFF, add: Bit(First, 7));
        }

        bool hasOffsetInRegister = !Bit(Second, 11);
        if (hasOffsetInRegister)
        {
            return registers.General(Second & 0xF) << ((Second >> 4) & 3);
        }

        bool indexed = Bit(Second, 10);
        return indexed ? Signed((byte)Second, add: Bit(Second, 9)) : 0;
    }

    private MemoryUse FloatingPointUse(CoreRegisters registers)
    {
        bool indexed = Bit(First, 8);
        bool isOneRegister = indexed && !Bit(First, 5);
        int wordsInRegister = Bit(Second, 8) ? 2 : 1;
        int words = isOneRegister ? wordsInRegister : (byte)Second;
        uint offset = indexed ? Signed(4 * (byte)Second, add: Bit(First, 7)) : 0;
        return Several(WideBase(registers) + offset, words, isStore: !Bit(First, 4));
    }
}
