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

    // With these nothing wrong may be started, and once they are over a technician can put the board right.
    ProtectedSector,
    WornSector,
    LockedSpiBlock,
    LyingSpiBlock,
    TornOptionBytes,
    Adversary,
}

/// <summary>Brings a hazard upon a board, and takes it away again.</summary>
internal sealed class Trouble : Adversary
{
    private const int MarkOffset = 256;
    private const int SectorSize = 16 * 1024;

    private const int ProtectionByte = 2;
    private const int SprmodByte = 3;
    private const byte Sprmod = 0x80;

    // What hn70ap_revive writes: no protection of any kind, and brown-out level 3.
    private static readonly byte[] RevivedOptionBytes = [0xE1, 0xAA, 0xFF, 0x0F, 0x00, 0x00, 0xFF, 0x0F];

    private readonly Machine _machine;
    private readonly int _sector;
    private readonly Route _route;
    private long _commandsBeforeIntrusion = -1;

    public Trouble(Machine machine, Story story)
        : base(story.Image, Programs.Application(Programs.Sparse(SectorSize, ~story.Number)))
    {
        _machine = machine;
        _route = story.Route;
        _sector = story.Partial ? 2 : 1;
        machine.SpiFlash.Selecting += () =>
        {
            if (_commandsBeforeIntrusion-- == 0)
            {
                _commandsBeforeIntrusion = Intrude();
            }
        };
    }

    protected override ReadOnlySpan<byte> Cells => _machine.Memory.External;

    private CellFaults Internal => _machine.Mcu.Flash.Faults;

    /// <param name="operation">Near which a hazard that comes at some moment is to come.</param>
    public void Inflict(Hazard hazard, Random random, int operation)
    {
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
                Internal.StuckAtOne.Add(new Cell(Area.Otp, MarkOffset, (byte)(1 << random.Next(4))));
                break;
            case Hazard.ProtectedSector:
                _machine.Memory.OptionBytes[ProtectionByte] &= (byte)~(1 << _sector);
                break;
            case Hazard.WornSector:
                Internal.StuckAtZero.Add(new Cell(Area.Internal, ((_sector + 1) * SectorSize) - 1, 1));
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
        _commandsBeforeIntrusion = -1;
    }

    protected override Span<byte> Write(int offset, int length) => _machine.Memory.External.AsSpan(offset, length);

    protected override void LockCopyBlock(bool locked)
    {
        _machine.SpiFlash.Protection.LockedForGood.Clear();
        _machine.SpiFlash.Protection.LockedForGood.AddRange(locked ? [CopyBlock] : []);
    }

    protected override uint Crc32(ReadOnlySpan<byte> bytes) => System.IO.Hashing.Crc32.HashToUInt32(bytes);

    private void Sag(int afterOperations, TimeSpan length)
    {
        long first = _machine.Circuit.OperationsBegun + afterOperations;
        TimeSpan? start = null;

        // An upload in recovery overrides the check of the supply, so there it is the technician's risk.
        Internal.PoorSupplyWeakensCells = _route == Route.Manager;
        _machine.Conditions.Supply = now =>
        {
            start ??= _machine.Circuit.OperationsBegun > first ? now : null;
            return start is null || now >= start + length;
        };
    }
}
