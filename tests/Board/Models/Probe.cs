namespace Hn70ap.Board.Tests;

/// <summary>
/// Reaches a blank machine's registers and SPI flash directly, to make the mistakes that the bootloader does not.
/// </summary>
internal sealed class Probe : IDisposable
{
    public const uint RccCr = 0x40023800;
    public const uint RccPll = 0x40023804;
    public const uint RccCfgr = 0x40023808;
    public const uint Ahb1Enable = 0x40023830;
    public const uint Apb1Enable = 0x40023840;
    public const uint FlashAcr = 0x40023C00;
    public const uint FlashKey = 0x40023C04;
    public const uint FlashSr = 0x40023C0C;
    public const uint FlashCr = 0x40023C10;
    public const uint GpioA = 0x40020000;
    public const uint GpioB = 0x40020400;
    public const uint GpioC = 0x40020800;
    public const uint GpioE = 0x40021000;
    public const uint Spi = 0x40003800;
    public const uint Uart = 0x40004C00;
    public const uint Dma = 0x40026000;
    public const uint Watchdog = 0x40003000;
    public const uint SysTick = 0xE000E010;

    private const uint Dma1AndPortsAToE = 0x20001F;
    private const byte WriteEnable = 0x06;

    public Probe(BoardMemory memory = null) => Machine = new Machine(memory ?? new BoardMemory());

    public Machine Machine { get; }

    public BoardMemory Memory => Machine.Memory;

    public uint this[uint address]
    {
        get => Machine.Mcu.Read(address, 4);
        set => Machine.Mcu.Write(address, 4, value);
    }

    public void Wait(double milliseconds) => Machine.Circuit.Now += (long)(milliseconds * Picoseconds.Millisecond);

    public void UnlockFlash(uint control)
    {
        this[FlashKey] = 0x45670123; // KEY1
        this[FlashKey] = 0xCDEF89AB; // KEY2
        this[FlashCr] = control;
    }

    public void StartUart(uint divisor)
    {
        this[Ahb1Enable] = Dma1AndPortsAToE;
        this[Apb1Enable] = 1 << 19; // UART4
        this[GpioC + 0x24] = 0x8800; // AFRH: PC10 and PC11 on AF8
        this[GpioC] = 0xA00000; // MODER: both alternate
        this[Uart + 8] = divisor; // BRR
        this[Uart + 12] = 0x200C; // CR1: UE, TE and RE
    }

    public void StartSpi()
    {
        this[Ahb1Enable] = Dma1AndPortsAToE;
        this[Apb1Enable] = 1 << 14; // SPI2
        this[GpioB + 0x24] = 0x55000500; // AFRH: PB10, PB14 and PB15 on AF5
        this[GpioB + 8] = 0xA0200000; // OSPEEDR: all three fast
        this[GpioB] = 0xA0200000; // MODER: all three alternate
        this[Spi] = 0x344; // CR1: SSM, SSI, SPE and MSTR
        this[GpioA] = 1 << 18; // MODER: PA9, the chip select, is an output
    }

    /// <summary>One command to the SPI flash, and its answer.</summary>
    public byte[] Chip(params byte[] command)
    {
        Machine.SpiFlash.Select(low: true);
        byte[] answer = [.. command.Select(value => Machine.SpiFlash.Exchange(value, 20_000_000))];
        Machine.SpiFlash.Select(low: false);
        return answer;
    }

    public void ChipWrite(params byte[] command)
    {
        Chip(WriteEnable);
        Chip(command);
    }

    public void AssertReported(string text) => Assert.Contains(text, Assert.Single(Machine.Violations));

    public void Dispose() => Machine.Dispose();
}
