using static Hn70ap.Board.Picoseconds;

namespace Hn70ap.Board.Flash;

/// <summary>The SST26VF064B as its pins show it, in single-line SPI mode.</summary>
internal sealed class Sst26(Circuit circuit)
{
    private const int PageSize = 256;
    private const int Size = BoardMemory.ExternalSize;
    private const int SectorSize = 4096;
    private const int AddressBytes = 3;
    private const int CommandAndAddress = 1 + AddressBytes;

    // The status register, which has the busy flag twice.
    private const byte BusyFlags = (1 << 7) | (1 << 0);
    private const byte WriteEnabledFlag = 1 << 1;
    private const byte LockedDownFlag = 1 << 4;

    private const byte ConfigurationAtPowerUp = 0x08;

    private static readonly byte[] JedecId = [0xBF, 0x26, 0x43];

    private readonly FlashCells _cells = new(circuit);
    private readonly byte[] _page = new byte[PageSize];
    private Command _command;
    private int _count;
    private int _address;
    private bool _selected;
    private bool _ignoring;
    private bool _writeEnabled;
    private bool _inQuadMode;
    private bool _resetEnabled;
    private long _recoveredAt;

    private enum Command : byte
    {
        NoOperation = 0x00,
        PageProgram = 0x02,
        Read = 0x03,
        WriteDisable = 0x04,
        ReadStatus = 0x05,
        WriteEnable = 0x06,
        FastRead = 0x0B,
        SectorErase = 0x20,
        ReadConfiguration = 0x35,
        EnterQuadMode = 0x38,
        WriteProtection = 0x42,
        ResetEnable = 0x66,
        ReadProtection = 0x72,
        LockDownProtection = 0x8D,
        GlobalUnlock = 0x98,
        Reset = 0x99,
        ReadId = 0x9F,
        ChipErase = 0xC7,
        BlockErase = 0xD8,
        LeaveQuadMode = 0xFF,
    }

    /// <summary>Raised when a status read finds the chip busy.</summary>
    public event Action? FoundBusy;

    /// <summary>Raised before each command: a moment at which someone with a clip could change the cells.</summary>
    public event Action? Selecting;

    public CellFaults Faults => _cells.Faults;

    public BlockProtection Protection { get; } = new();

    /// <summary>Given an address and the byte that is stored there, gives the byte that a read returns.</summary>
    public Func<int, byte, byte>? Lie { get; set; }

    public long ReadyAt => Math.Max(_cells.BusyUntil, _recoveredAt);

    /// <summary>Shows that an update never reads the storage partition.</summary>
    public int HighestRead { get; private set; }

    private bool Busy => circuit.Now < ReadyAt;

    public void PowerUp()
    {
        Protection.PowerUp();
        _selected = false;
        _inQuadMode = false;
        _writeEnabled = false;
        _resetEnabled = false;
    }

    public void Select(bool low)
    {
        if (low == _selected)
        {
            return;
        }

        _selected = low;
        if (low)
        {
            Faults.Flicker();
            Selecting?.Invoke();
        }
        else if (_count > 0 && !_ignoring)
        {
            Execute();
        }

        _count = 0;
        _address = 0;
    }

    public byte Exchange(byte sent, long hertz)
    {
        if (circuit.Conditions.SpiFlash != SpiFlashHealth.Good)
        {
            _ignoring = true;
            return circuit.Conditions.SpiFlash == SpiFlashHealth.ReadsZeros ? (byte)0x00 : (byte)0xFF;
        }

        if (!_selected)
        {
            return 0xFF;
        }

        int index = _count++;
        if (index == 0)
        {
            Begin((Command)sent, hertz);
            return 0xFF;
        }

        return _ignoring ? (byte)0xFF : Continue(index, sent);
    }

    private void Begin(Command next, long hertz)
    {
        _command = next;
        if (_inQuadMode)
        {
            // The board drives one data line of the four, so no other command can be understood.
            _inQuadMode = next != Command.LeaveQuadMode;
            _ignoring = true;
            return;
        }

        circuit.Require(
            hertz <= (next == Command.Read ? 40_000_000 : 104_000_000), "SST26: the clock is too fast for the command");
        bool allowedWhileBusy = next is Command.ReadStatus
            or Command.ReadConfiguration
            or Command.ResetEnable
            or Command.Reset
            or Command.NoOperation;
        _ignoring = !Enum.IsDefined(next) || (Busy && !allowedWhileBusy);
        if (_ignoring)
        {
            string why = Enum.IsDefined(next) ? "is ignored while the chip is busy" : "is not modelled";
            circuit.Report($"SST26: command 0x{(byte)next:X2} {why}");
        }

        if (next == Command.PageProgram)
        {
            Array.Fill(_page, (byte)0xFF);
        }
    }

    private byte Continue(int index, byte sent)
    {
        switch (_command)
        {
            case Command.ReadStatus:
                return Status();
            case Command.ReadConfiguration:
                return ConfigurationAtPowerUp;
            case Command.ReadId:
                return JedecId[(index - 1) % JedecId.Length];
            case Command.ReadProtection:
                return Protection[index - 1];
            case Command.WriteProtection:
                _page[(index - 1) % PageSize] = sent;
                return 0xFF;
            case var _ when index <= AddressBytes:
                _address = ((_address << 8) | sent) & (Size - 1);
                return 0xFF;
            case Command.Read:
            case Command.FastRead when index > CommandAndAddress: // One dummy byte comes first.
                byte cell = ReadCell(_address & (Size - 1));
                _address++;
                return cell;
            case Command.PageProgram:
                _page[(_address + index - CommandAndAddress) % PageSize] = sent;
                return 0xFF;
            default:
                return 0xFF;
        }
    }

    private byte ReadCell(int at)
    {
        HighestRead = Math.Max(HighestRead, at);
        byte stored = Protection.AllowsReading(at) ? circuit.Memory.External[at] : (byte)0;
        return Lie is null ? stored : Lie(at, stored);
    }

    private byte Status()
    {
        if (!Busy)
        {
            return (byte)((_writeEnabled ? WriteEnabledFlag : 0) | (Protection.IsLockedDown ? LockedDownFlag : 0));
        }

        FoundBusy?.Invoke();
        return BusyFlags | WriteEnabledFlag;
    }

    private void Execute()
    {
        switch (_command)
        {
            case Command.WriteEnable or Command.WriteDisable when HasLength(_count == 1):
                _writeEnabled = _command == Command.WriteEnable;
                break;
            case Command.GlobalUnlock when HasLength(_count == 1) && TakeWriteEnable():
                Protection.UnlockWrites();
                break;
            case Command.WriteProtection when HasLength(_count == 1 + BlockProtection.Length) && TakeWriteEnable():
                Protection.Write(_page);
                break;
            case Command.LockDownProtection when HasLength(_count == 1) && TakeWriteEnable():
                Protection.LockDown();
                break;
            case Command.EnterQuadMode when HasLength(_count == 1):
                _inQuadMode = true;
                break;
            case Command.Reset when circuit.Require(_resetEnabled, "SST26: reset without reset-enable just before"):
                Reset();
                break;
            case Command.PageProgram when HasLength(_count > CommandAndAddress) && MayWrite():
                Program(_count - CommandAndAddress);
                break;
            case Command.SectorErase or Command.BlockErase when HasLength(_count == CommandAndAddress) && MayWrite():
                int length = _command == Command.SectorErase ? SectorSize : BlockProtection.BlockSize(_address);
                _cells.Erase(Area.External, _address & -length, length, circuit.Typical(18, 25) * Millisecond);
                break;
            case Command.ChipErase when HasLength(_count == 1) && MayWrite():
                _cells.Erase(Area.External, 0, Size, circuit.Typical(35, 50) * Millisecond);
                break;
        }

        _resetEnabled = _command == Command.ResetEnable;
    }

    private void Program(int length)
    {
        int start = _address % PageSize;
        long duration = circuit.Typical(55 * Microsecond + Math.Min(length, PageSize) * 3_750_000L, 1500 * Microsecond);
        bool fits = circuit.Require(start + length <= PageSize, "SST26: a page program wrapped round its page");
        _cells.Program(
            Area.External, fits ? _address : _address - start, fits ? _page.AsSpan(start, length) : _page, duration);
    }

    private void Reset()
    {
        if (!circuit.Require(!_cells.Busy, "SST26: a reset tore an erase or a program"))
        {
            _cells.Interrupt();
            _recoveredAt = circuit.Now + Millisecond;
        }

        _writeEnabled = false;
    }

    private bool HasLength(bool right) => circuit.Require(right, "SST26: a command of the wrong length is ignored");

    // A block that was locked on purpose ignores the write too, but that is no mistake of the firmware's.
    private bool MayWrite() =>
        TakeWriteEnable()
        && circuit.Require(!Protection.IsAsAtPowerUp, "SST26: a write before the global unlock is ignored")
        && Protection.AllowsWriting(_address);

    private bool TakeWriteEnable()
    {
        bool enabled = circuit.Require(_writeEnabled, "SST26: a write without write-enable is ignored");
        _writeEnabled = false;
        return enabled;
    }
}
