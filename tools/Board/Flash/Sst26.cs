using static Hn70ap.Board.Picoseconds;

namespace Hn70ap.Board.Flash;

/// <summary>The SST26VF064B as its pins show it, in single-line SPI mode.</summary>
internal sealed class Sst26(Circuit circuit)
{
    private const int PageSize = 256;
    private const int Size = BoardMemory.ExternalSize;

    private readonly FlashCells cells = new(circuit);
    private readonly byte[] page = new byte[PageSize];
    private Command command;
    private int count;
    private int address;
    private bool selected;
    private bool ignoring;
    private bool writeEnabled;
    private bool writeProtected;
    private bool resetEnabled;
    private long recoveredAt;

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
        ResetEnable = 0x66,
        ReadProtection = 0x72,
        GlobalUnlock = 0x98,
        Reset = 0x99,
        ReadId = 0x9F,
        ChipErase = 0xC7,
        BlockErase = 0xD8,
        LeaveQuadMode = 0xFF,
    }

    /// <summary>Raised when a status read finds the chip busy.</summary>
    public event Action? FoundBusy;

    public long ReadyAt => Math.Max(cells.BusyUntil, recoveredAt);

    /// <summary>Shows that an update never reads the storage partition.</summary>
    public int HighestRead { get; private set; }

    private bool Busy => circuit.Now < ReadyAt;

    public void PowerUp()
    {
        writeProtected = true;
        selected = writeEnabled = resetEnabled = false;
    }

    public void Select(bool low)
    {
        if (low == selected)
        {
            return;
        }

        selected = low;
        if (!low && count > 0 && !ignoring)
        {
            Execute();
        }

        count = address = 0;
    }

    public byte Exchange(byte sent, long hertz)
    {
        if (circuit.Conditions.SpiFlash != SpiFlashHealth.Good)
        {
            ignoring = true;
            return circuit.Conditions.SpiFlash == SpiFlashHealth.ReadsZeros ? (byte)0x00 : (byte)0xFF;
        }

        int index = selected ? count++ : -1;
        if (index == 0)
        {
            Begin((Command)sent, hertz);
        }

        return index <= 0 || ignoring ? (byte)0xFF : Continue(index, sent);
    }

    private void Begin(Command next, long hertz)
    {
        command = next;
        circuit.Require(hertz <= (next == Command.Read ? 40_000_000 : 104_000_000), "SST26: the clock is too fast for the command");
        bool allowedWhileBusy = next is Command.ReadStatus or Command.ReadConfiguration or Command.ResetEnable or Command.Reset or Command.NoOperation;
        ignoring = !Enum.IsDefined(next) || (Busy && !allowedWhileBusy);
        if (ignoring)
        {
            circuit.Report($"SST26: command 0x{(byte)next:X2} {(Enum.IsDefined(next) ? "is ignored while the chip is busy" : "is not modelled")}");
        }

        if (next == Command.PageProgram)
        {
            Array.Fill(page, (byte)0xFF);
        }
    }

    private byte Continue(int index, byte sent)
    {
        switch (command)
        {
            case Command.ReadStatus:
                return Status();
            case Command.ReadConfiguration:
                return 0x08;
            case Command.ReadId:
                return (byte)(0xBF2643 >> 8 * (2 - (index - 1) % 3));
            case Command.ReadProtection:
                return (byte)(!writeProtected || index > 18 ? 0x00 : index <= 2 ? 0x55 : 0xFF);
            case var _ when index <= 3:
                address = (address << 8 | sent) & Size - 1;
                return 0xFF;
            case Command.Read:
            case Command.FastRead when index > 4:
                HighestRead = Math.Max(HighestRead, address);
                return circuit.Memory.External[address++ & Size - 1];
            case Command.PageProgram:
                page[(address + index - 4) % PageSize] = sent;
                return 0xFF;
            default:
                return 0xFF;
        }
    }

    private byte Status()
    {
        if (!Busy)
        {
            return (byte)(writeEnabled ? 0x02 : 0x00);
        }

        FoundBusy?.Invoke();
        return 0x83;
    }

    private void Execute()
    {
        switch (command)
        {
            case Command.WriteEnable or Command.WriteDisable when HasLength(count == 1):
                writeEnabled = command == Command.WriteEnable;
                break;
            case Command.GlobalUnlock when HasLength(count == 1) && TakeWriteEnable():
                writeProtected = false;
                break;
            case Command.Reset when circuit.Require(resetEnabled, "SST26: reset without reset-enable just before"):
                Reset();
                break;
            case Command.PageProgram when HasLength(count > 4) && MayWrite():
                Program(count - 4);
                break;
            case Command.SectorErase or Command.BlockErase when HasLength(count == 4) && MayWrite():
                int length = command == Command.SectorErase ? 4096 : BlockSize(address);
                cells.Erase(Area.External, address & -length, length, circuit.Typical(18, 25) * Millisecond);
                break;
            case Command.ChipErase when HasLength(count == 1) && MayWrite():
                cells.Erase(Area.External, 0, Size, circuit.Typical(35, 50) * Millisecond);
                break;
        }

        resetEnabled = command == Command.ResetEnable;
    }

    private static int BlockSize(int address) => Math.Min(address, Size - 1 - address) switch
    {
        < 0x8000 => 0x2000,
        < 0x10000 => 0x8000,
        _ => 0x10000,
    };

    private void Program(int length)
    {
        int start = address % PageSize;
        long duration = circuit.Typical(55 * Microsecond + Math.Min(length, PageSize) * 3_750_000L, 1500 * Microsecond);
        bool fits = circuit.Require(start + length <= PageSize, "SST26: a page program wrapped round its page");
        cells.Program(Area.External, fits ? address : address - start, fits ? page.AsSpan(start, length) : page, duration);
    }

    private void Reset()
    {
        if (!circuit.Require(!cells.Busy, "SST26: a reset tore an erase or a program"))
        {
            cells.Interrupt();
            recoveredAt = circuit.Now + Millisecond;
        }

        writeEnabled = false;
    }

    private bool HasLength(bool right) => circuit.Require(right, "SST26: a command of the wrong length is ignored");

    private bool MayWrite() => TakeWriteEnable() && circuit.Require(!writeProtected, "SST26: a write before the global unlock is ignored");

    private bool TakeWriteEnable()
    {
        bool enabled = circuit.Require(writeEnabled, "SST26: a write without write-enable is ignored");
        writeEnabled = false;
        return enabled;
    }
}
