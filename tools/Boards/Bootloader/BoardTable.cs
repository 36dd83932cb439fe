using System.Buffers.Binary;

namespace Hn70ap.Boards;

/// <summary>A member of the C structure.</summary>
internal sealed record TableField(string Name, int Size, uint Value)
{
    public IEnumerable<byte> Bytes => Enumerable.Range(0, Size).Select(index => (byte)(Value >> (8 * index)));
}

/// <summary>The bootloader's view of a board: struct board of firmware/core/board.h.</summary>
public static class BoardTable
{
    private const string Protects = "protects_bootloader";
    private const int HasTable = 1;
    private const int Encrypts = 2;

    private const uint NoPin = 0xFF;
    private const uint FirstPortInput = 0x40020010;
    private const uint PortSpacing = 0x400;
    private const uint RoundABuffer = (1 << 10) | (1 << 8); // MINC and CIRC of DMA_SxCR
    private const int UpdatePartitionSize = 2 << 20;

    public static byte[] Write(BoardFile board)
    {
        byte[] pins = [.. PinSetup.All(board).SelectMany(setup => setup.Bytes)];
        Array.Resize(ref pins, 3 * PinSetup.MostPins);
        byte[] table = [.. Fields(board).SelectMany(field => field.Bytes), .. pins, .. Leds(board)];
        Array.Resize(ref table, (table.Length + 3) / 4 * 4);
        return table;
    }

    /// <summary>The <see cref="BoardFile.Id"/> of the board that one of our bootloaders is for.</summary>
    public static uint IdIn(ReadOnlySpan<byte> bootloader) =>
        Has(bootloader, HasTable) ? BinaryPrimitives.ReadUInt32LittleEndian(bootloader[BootBlock.Table..]) : 0;

    /// <summary>Whether that bootloader write-protects its sector. All without a table do.</summary>
    public static bool ProtectsItself(ReadOnlySpan<byte> bootloader)
    {
        int before = Fields(KnownBoards.Default).TakeWhile(field => field.Name != Protects).Sum(field => field.Size);
        return !IsIn(bootloader) || bootloader[BootBlock.Table + before] != 0;
    }

    public static bool IsIn(ReadOnlySpan<byte> bootloader) => Has(bootloader, HasTable);

    public static bool IsEncrypting(ReadOnlySpan<byte> bootloader) => Has(bootloader, Encrypts);

    /// <summary>Whether it has to be given its sealing secret. Only the default build makes its own.</summary>
    public static bool NeedsSecretIn(ReadOnlySpan<byte> bootloader) => Has(bootloader, HasTable | Encrypts);

    /// <summary>In the structure's order, which leaves no gaps.</summary>
    internal static List<TableField> Fields(BoardFile board) => [.. SmallFields(board), .. Words(board)];

    internal static IEnumerable<byte> Leds(BoardFile board) => PinSetup.Leds(board).Select(pin => (byte)IndexOf(pin));

    private static bool Has(ReadOnlySpan<byte> bootloader, int flags) =>
        bootloader.Length >= BootBlock.Table + sizeof(uint)
        && BootBlock.IsIn(bootloader)
        && (bootloader[BootBlock.BuildFlags] & flags) != 0;

    private static List<TableField> SmallFields(BoardFile board)
    {
        var clocks = new BootClocks(board);
        return
        [
            new("id", 4, board.Id),
            new("first_sector", 1, (uint)board.Geometry.SectorOf(board.Memory.ApplicationStart)),
            Flag("is_f42x", board.Processor.Family == ProcessorFamily.F42x),
            Flag("uses_otp", board.Protection.OneTimeArea),
            Flag(Protects, board.Protection.WriteProtect),
            new("core_mhz", 1, clocks.CoreMHz),
            new("wait_states", 1, clocks.WaitStates),
            Flag("crystal_is_bypassed", board.Clock.Source == ClockSource.Bypass),
            Flag("flash_is_sst26", board.Flash.Chip.IsSst26),
            Flag("flash_ends_in_small_blocks", board.Flash.Chip is { IsSst26: true, Size: UpdatePartitionSize }),
            new("flash_select", 1, IndexOf(board.Flash.Select)),
            new("spi_divider", 1, clocks.SpiDivider),
            new("button", 1, IndexOf(board.Button?.Pin)),
            Flag("button_is_high", board.Button is { HighWhenPressed: true }),
            Flag("leds_are_high", board.Leds.HighWhenLit),
            new("bus_pin_count", 1, (uint)PinSetup.OfBus(board).Count),
            new("pin_count", 1, (uint)PinSetup.All(board).Count),
            new("bus_dividers", 2, clocks.BusDividers),
            new("power_good_mask", 2, board.PowerGood is { } pin ? 1u << pin.Number : 0),
        ];
    }

    private static List<TableField> Words(BoardFile board)
    {
        var clocks = new BootClocks(board);
        var spi = Stm32Peripheral.Of(board.Flash);
        var uart = Stm32Peripheral.Of(board.Console);
        uint ClocksOn(bool apb2) => (spi.IsOnApb2 == apb2 ? spi.Clock : 0) | (uart.IsOnApb2 == apb2 ? uart.Clock : 0);

        // Without the pin the mask is empty, and any port that has its clock will do.
        Pin powerGood = board.PowerGood ?? board.Flash.Select;
        uint ports = Ports(PinSetup.All(board).Select(setup => setup.Pin).Append(powerGood));
        return
        [
            new("power_good_input", 4, FirstPortInput + (PortSpacing * (uint)(powerGood.Port - 'A'))),
            new("application_start", 4, board.Memory.ApplicationStart),
            new("sram_size", 4, (uint)board.Processor.RamSize),
            new("flash_id", 4, (uint)board.Flash.Chip.JedecId),
            new("pll_from_hsi", 4, clocks.PllFromInternal),
            new("pll_from_crystal", 4, clocks.PllFromOutside),
            new("ahb1", 4, ports | spi.Receiver.Clock | uart.Receiver.Clock),
            new("apb1", 4, ClocksOn(apb2: false)),
            new("apb2", 4, ClocksOn(apb2: true)),
            new("bus_ports", 4, Ports(PinSetup.OfBus(board).Select(setup => setup.Pin))),
            new("bus_is_on_apb2", 4, spi.IsOnApb2 ? 1u : 0u),
            new("bus_clock", 4, spi.Clock),
            new("spi", 4, spi.Address),
            new("uart", 4, uart.Address),
            new("uart_stream", 4, uart.Receiver.Address),
            new("uart_stream_mode", 4, (uart.Receiver.Channel << 25) | RoundABuffer),
        ];
    }

    private static TableField Flag(string name, bool value) => new(name, 1, value ? 1u : 0u);

    private static uint IndexOf(Pin? pin) => (uint?)pin?.Index ?? NoPin;

    private static uint Ports(IEnumerable<Pin> pins) =>
        pins.Aggregate(0u, (set, pin) => set | (1u << (pin.Port - 'A')));
}
