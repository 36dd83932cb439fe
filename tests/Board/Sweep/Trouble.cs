using Hn70ap.Board.Flash;

namespace Hn70ap.Board.Tests;

/// <summary>What goes wrong in a telling, besides its power cuts.</summary>
internal enum Hazard
{
    // The story must end as it would without these.
    None,
    WeakCells,
    SaggingSupply,
    StuckOtpBits,

    // These may stop the update. Once they are over, the board must come to whole firmware by itself.
    DeadPowerGood,
    ShortLivedSupply,
    ProtectedSector,
    WornSector,
    FailingWrites,
    LockedSpiBlock,
    LyingSpiBlock,
    SilentSpiFlash,

    // With these nothing wrong may be started, and a technician can put the board right.
    TornOptionBytes,
    Adversary,
}

/// <summary>Brings a hazard upon a board, and takes it away again.</summary>
internal sealed class Trouble : Adversary
{
    private const int MarkOffset = 256;

    private const int ProtectionByte = 2;
    private const int SprmodByte = 3;
    private const byte Sprmod = 0x80;

    // What hn70ap_revive writes: no protection of any kind, and brown-out level 3.
    private static readonly byte[] RevivedOptionBytes = [0xE1, 0xAA, 0xFF, 0x0F, 0x00, 0x00, 0xFF, 0x0F];

    private readonly Machine _machine;
    private readonly int _sector;
    private readonly Story _story;
    private long _commandsBeforeIntrusion = -1;

    public Trouble(Machine machine, Story story)
        : base(story.Image, OwnFirmware(story))
    {
        _machine = machine;
        _story = story;
        _sector = story.Target.FirstSector + (story.Partial ? 1 : 0);
        machine.SpiFlash.Selecting += () =>
        {
            if (_commandsBeforeIntrusion-- == 0)
            {
                _commandsBeforeIntrusion = Intrude();
            }
        };
    }

    /// <summary>The byte of internal flash that does not erase, if any. It lies behind the new firmware.</summary>
    public int? WornOffset { get; private set; }

    /// <summary>Whether a bit is stuck that would raise the unfinished-install mark.</summary>
    public bool MarkMayNotRise { get; private set; }

    protected override ReadOnlySpan<byte> Cells => _machine.Memory.External;

    private CellFaults Internal => _machine.Mcu.Flash.Faults;

    /// <param name="operation">Near which a hazard that comes at some moment is to come.</param>
    public void Inflict(Hazard hazard, Random random, int operation)
    {
        int start = (int)(FlashGeometry.SectorStart(_sector) - FlashGeometry.Start);
        int end = (int)(FlashGeometry.SectorStart(_sector + 1) - FlashGeometry.Start);
        (WornOffset, MarkMayNotRise) = (null, false);
        switch (hazard)
        {
            case Hazard.WeakCells:
                Internal.TearsLeaveWeakCells = true;
                _machine.SpiFlash.Faults.TearsLeaveWeakCells = true;
                break;
            case Hazard.SaggingSupply:
                Sag(random.Next(operation + 1), TimeSpan.FromMilliseconds(1 << random.Next(12)));
                break;
            case Hazard.StuckOtpBits:
                int bit = random.Next(4);
                MarkMayNotRise = bit % 2 == 0;
                Internal.StuckAtOne.Add(new Cell(Area.Otp, MarkOffset, (byte)(1 << bit)));
                break;
            case Hazard.ProtectedSector:
                _machine.Memory.OptionBytes[ProtectionByte] &= (byte)~(1 << _sector);
                break;
            case Hazard.WornSector:
                WornOffset = end - 1;
                Internal.StuckAtZero.Add(new Cell(Area.Internal, end - 1, 1));
                break;
            case Hazard.FailingWrites:
                Internal.StuckAtOne.AddRange(
                    Enumerable.Range(start + 8, 400).Select(at => new Cell(Area.Internal, at, 1)));
                break;
            case Hazard.LockedSpiBlock:
                _machine.SpiFlash.Protection.LockedForGood.Add(random.GetItems([0, 0x2000, 0x4000, CopyBlock], 1)[0]);
                break;
            case Hazard.LyingSpiBlock:
                int oneIn = 1 << random.Next(10, 17);
                _machine.SpiFlash.Lie = (_, stored) => (byte)(random.Next(oneIn) == 0 ? stored ^ 4 : stored);
                break;
            case Hazard.Adversary:
                _commandsBeforeIntrusion = Begin(random);
                break;
        }
    }

    /// <summary>
    /// Most torn option bytes keep the chip from booting. A technician then revives it, and flashes it afresh.
    /// </summary>
    public void ReviveIfDead(byte[] flash)
    {
        BoardMemory memory = _machine.Memory;
        if ((memory.OptionBytes[SprmodByte] & Sprmod) != 0)
        {
            RevivedOptionBytes.CopyTo(memory.OptionBytes, 0);
            memory.Flash(BoardMemory.FlashAddress, flash);
        }
    }

    public void End()
    {
        Internal.Clear();
        _machine.SpiFlash.Faults.Clear();
        _machine.SpiFlash.Lie = null;
        _machine.SpiFlash.Protection.LockedForGood.Clear();
        _machine.Memory.OptionBytes[ProtectionByte] |= (byte)(1 << _sector);
        _machine.Conditions.Supply = null;
        _machine.Conditions.PowerGood = true;
        _machine.Conditions.SpiFlash = SpiFlashHealth.Good;
        _commandsBeforeIntrusion = -1;
    }

    protected override Span<byte> Write(int offset, int length) => _machine.Memory.External.AsSpan(offset, length);

    protected override void LockCopyBlock(bool locked)
    {
        _machine.SpiFlash.Protection.LockedForGood.Clear();
        _machine.SpiFlash.Protection.LockedForGood.AddRange(locked ? [CopyBlock] : []);
    }

    protected override uint Crc32(ReadOnlySpan<byte> bytes) => System.IO.Hashing.Crc32.HashToUInt32(bytes);

    /// <summary>Its stack is its own, or its start would pass for plain text of the board's firmware.</summary>
    private static byte[] OwnFirmware(Story story)
    {
        const uint OwnStack = 0x20001230;
        byte[] firmware = Programs.Application(Programs.Sparse(16 * 1024, ~story.Number));
        BitConverter.TryWriteBytes(firmware, OwnStack);
        BitConverter.TryWriteBytes(firmware.AsSpan(4), story.Board.Memory.ApplicationStart + 9);
        return firmware;
    }

    private void Sag(int afterOperations, TimeSpan length)
    {
        long first = _machine.Circuit.OperationsBegun + afterOperations;
        TimeSpan? start = null;

        // An upload in recovery overrides the check of the supply, and a board without the pin has none.
        Internal.PoorSupplyWeakensCells = _story.Route == Route.Manager && _story.Board.PowerGood is not null;
        _machine.Conditions.Supply = now =>
        {
            start ??= _machine.Circuit.OperationsBegun > first ? now : null;
            return start is null || now >= start + length;
        };
    }
}
