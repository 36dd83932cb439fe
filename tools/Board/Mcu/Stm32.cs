using Hn70ap.Board.Flash;

namespace Hn70ap.Board.Mcu;

/// <summary>The STM32F427 around its core: the address map, clock gates and reset lines.</summary>
internal sealed class Stm32
{
    public const uint SramAddress = 0x20000000, CcmAddress = 0x10000000, OtpAddress = 0x1FFF7800;
    private const uint DeviceIdAddress = 0x1FFF7A10, FlashSizeAddress = 0x1FFF7A22, SystemControlAddress = 0xE000E000;

    private readonly Circuit circuit;
    private readonly Spi spi;
    private readonly Slot[] slots;

    public Stm32(Circuit circuit, Sst26 chip, SerialLine line)
    {
        this.circuit = circuit;
        Rcc = new Rcc(circuit);
        Flash = new FlashInterface(circuit);
        Wiring = new Wiring(circuit, chip);
        Watchdog = new Watchdog(circuit, Rcc);
        System = new SystemControl(circuit, Rcc);
        var dma = new Dma(circuit, Sram);
        spi = new Spi(circuit, Rcc, Wiring, dma, chip);
        Uart = new Uart(circuit, Rcc, Wiring, dma, line);
        slots =
        [
            new(SystemControlAddress, System), new(0x40003000, Watchdog), new(0x40023C00, Flash), new(0x40023800, Rcc),
            new(0x40003800, spi, Rcc.Apb1Enable, 1 << 14), new(0x40004C00, Uart, Rcc.Apb1Enable, 1 << 19), new(0x40026000, dma, Rcc.Ahb1Enable, 1 << 21),
            .. Wiring.Ports.Select((port, i) => new Slot(0x40020000 + 0x400 * (uint)i, port, Rcc.Ahb1Enable, 1u << i)),
        ];
        dma.Started += () => spi.Serve(circuit.Now);
        dma.Started += Uart.ServeDma;
        Rcc.ClocksChanged += System.CatchUp;
        Rcc.ClocksChanged += CheckWaitStates;
        Rcc.ResetLinesChanged += ApplyResetLines;
        Flash.WaitStatesChanged += CheckWaitStates;
    }

    /// <summary>Raised before a read of a register that firmware polls, with its address.</summary>
    public event Action<uint, Wait>? Polled;

    public byte[] Sram { get; } = GC.AllocateArray<byte>(192 * 1024, pinned: true);

    public byte[] Ccm { get; } = GC.AllocateArray<byte>(64 * 1024, pinned: true);

    public Rcc Rcc { get; }

    public FlashInterface Flash { get; }

    public Wiring Wiring { get; }

    public Watchdog Watchdog { get; }

    public SystemControl System { get; }

    public Uart Uart { get; }

    /// <summary>Counts accesses to anything but the watchdog.</summary>
    public long Accesses { get; private set; }

    /// <summary>Counts writes to anything but the watchdog and the pins.</summary>
    public ulong Commands { get; private set; }

    /// <summary>When the next thing that the hardware is busy with ends.</summary>
    public long NextCompletion => Math.Min(
        Math.Min(Math.Min(Flash.NextEvent, spi.NextEvent), Math.Min(Uart.NextEvent, Rcc.NextEvent)),
        Math.Min(Watchdog.NextEvent, circuit.Pending(Wiring.ButtonChargedAt)));

    public void Reset(ResetCause cause)
    {
        Rcc.Reset();
        Array.ForEach(slots, slot => slot.Device.Reset());
        Rcc.Record(cause);
    }

    public void CatchUp()
    {
        spi.CatchUp();
        Uart.CatchUp();
        Watchdog.CatchUp();
        if (System.NextEvent <= circuit.Now)
        {
            System.CatchUp();
        }
    }

    public IEnumerable<string> Leftovers() => slots.Where(slot => slot.Device != Watchdog).SelectMany(slot => slot.Device.Leftovers());

    public uint Read(uint address, int size)
    {
        if (address - OtpAddress < 0x400)
        {
            return ReadSystemMemory(address, size);
        }

        if (Reach(address) is not Slot slot)
        {
            return 0;
        }

        uint offset = address - slot.Address & ~3u;
        if (slot.Device.WaitShownBy(offset) is var wait and not Wait.None)
        {
            Polled?.Invoke(address, wait);
        }

        return slot.Device.Read(offset) >> 8 * (int)(address % 4) & Mask(size);
    }

    public void Write(uint address, int size, uint value)
    {
        if (address - OtpAddress < circuit.Memory.Otp.Length)
        {
            Flash.Store(Area.Otp, (int)(address - OtpAddress), size, value);
        }
        else if (Reach(address) is Slot slot)
        {
            uint offset = address - slot.Address & ~3u;
            Commands += slot.Device is Gpio || slot.Device == Watchdog ? 0u : 1u;
            int shift = 8 * (int)(address % 4);
            slot.Device.Write(offset, slot.Device[offset] & ~(Mask(size) << shift) | (value & Mask(size)) << shift);
        }
    }

    private static uint Mask(int size) => uint.MaxValue >> 32 - 8 * size;

    private Slot? Reach(uint address)
    {
        CatchUp();
        foreach (Slot slot in slots)
        {
            if (address - slot.Address < (slot.Device == System ? 0x1000 : 0x400) && slot.Device.Models(address - slot.Address))
            {
                Accesses += slot.Device == Watchdog ? 0 : 1;
                if (slot.Bit == 0 || ((Rcc[slot.Gate] & slot.Bit) != 0 && !IsHeldInReset(slot)))
                {
                    return slot;
                }

                circuit.Report($"{slot.Device.Name}: used while its clock is off or it is held in reset");
                return null;
            }
        }

        circuit.Report($"the register at 0x{address:X8} is not modelled");
        return null;
    }

    private uint ReadSystemMemory(uint address, int size)
    {
        Flash.Stall();
        uint value = 0;
        for (uint at = address + (uint)size - 1; at >= address; at--)
        {
            value = value << 8 | SystemByte(at);
        }

        return value;
    }

    private byte SystemByte(uint address)
    {
        BoardMemory memory = circuit.Memory;
        return address - OtpAddress < memory.Otp.Length ? memory.Otp[address - OtpAddress]
            : address - DeviceIdAddress < memory.DeviceId.Length ? memory.DeviceId[address - DeviceIdAddress]
            : address - FlashSizeAddress < 2 ? (byte)(memory.Internal.Length / 1024 >> 8 * (int)(address - FlashSizeAddress))
            : (byte)0xFF;
    }

    private bool IsHeldInReset(Slot slot) => slot.Bit != 0 && (Rcc[slot.Gate - Rcc.ResetBelowEnable] & slot.Bit) != 0;

    private void ApplyResetLines()
    {
        foreach (Slot slot in slots.Where(IsHeldInReset))
        {
            circuit.Require(slot.Device != Uart || Uart.SentAt == Picoseconds.Never, "UART4: reset in the middle of a character");
            slot.Device.Reset();
        }
    }

    private void CheckWaitStates() =>
        circuit.Require(Rcc.CoreHertz <= 30_000_000L * (Flash.Accelerator.WaitStates + 1), "FLASH: too few wait states for the clock");

    private sealed record Slot(uint Address, Peripheral Device, uint Gate = 0, uint Bit = 0);
}
