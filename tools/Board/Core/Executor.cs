using Hn70ap.Board.Flash;
using Hn70ap.Board.Mcu;

namespace Hn70ap.Board.Core;

/// <summary>Runs the processor against the peripherals, and charges modelled time for what it executes.</summary>
internal sealed class Executor : IProcessorBus, IDisposable
{
    // DMA fills memory without the processor asking, so the peripherals are brought up to date this often.
    private const long CatchUpInterval = 20 * Picoseconds.Microsecond;
    private const int AllAccess = Unicorn.Readable | Unicorn.Writable | Unicorn.Executable;

    private readonly Circuit circuit;
    private readonly Stm32 mcu;
    private readonly byte[] flash;
    private readonly Translations translations;
    private readonly LoopWatch loops;
    private Func<bool> interrupted = () => false;
    private long nextCheck;
    private bool spiFlashPolled;

    public Executor(Circuit circuit, Stm32 mcu, Sst26 chip)
    {
        (this.circuit, this.mcu, flash) = (circuit, mcu, circuit.Memory.Internal);
        Processor = new Processor(this);
        Processor.MapFlash(BoardMemory.FlashAddress, flash);
        Processor.MapMemory(0, flash, Unicorn.Readable);
        Processor.MapMemory(Stm32.SramAddress, mcu.Sram, AllAccess);
        Processor.MapMemory(Stm32.CcmAddress, mcu.Ccm, Unicorn.Readable | Unicorn.Writable);
        Processor.MapRegisters(0x1FFE0000, 0x20000);
        Processor.MapRegisters(0x40000000, 0x20000000);
        Processor.MapRegisters(0xE0000000, 0x100000);
        translations = new Translations(flash, Processor);
        loops = new LoopWatch(mcu, Processor);
        Skipper = new PollSkipper(circuit, mcu, chip, Processor);
        mcu.Polled += (register, wait) => Skipper.Observe(register, wait, Instructions);
        chip.FoundBusy += () => (spiFlashPolled, nextCheck) = (true, 0);
        circuit.Memory.Changed += OnMemoryChanged;
    }

    public Processor Processor { get; }

    public PollSkipper Skipper { get; }

    public long Instructions { get; private set; }

    public Activity Activity { get; set; }

    public bool InApplication { get; private set; }

    // What the rest of a block does after the power has gone or the watchdog has bitten never happened.
    private bool Alive => circuit.Powered && circuit.Now < mcu.Watchdog.BitesAt && !mcu.System.ResetRequested;

    public void Reset()
    {
        uint entry = BitConverter.ToUInt32(flash, 4);
        translations.Refresh();
        Processor.Reset(BitConverter.ToUInt32(flash, 0), entry);
        (InApplication, Activity) = (false, Activity.Running);
        if (entry % 2 == 0)
        {
            Fail("the reset vector is not a Thumb address");
        }
    }

    /// <summary>Runs until the deadline, the jump, a reset, idleness, or shortly after the condition turns true.</summary>
    public void Run(long deadline, Func<bool> condition)
    {
        (Skipper.Deadline, interrupted, nextCheck) = (deadline, condition, 0);
        if (translations.Outdated)
        {
            translations.Refresh();
        }

        (bool slept, string? fault) = Processor.Run();
        if (fault is not null)
        {
            Fail(fault);
        }
        else if (slept)
        {
            // With interrupts masked, WFI is either half of the usual idle loop or a hang. The loop will tell.
            loops.NoteSleep();
            Activity = Processor.InterruptsMasked ? Activity : Activity.Sleeping;
        }
    }

    public bool Enter(uint address, int size)
    {
        uint offset = address - BoardMemory.FlashAddress;
        bool inFlash = offset < flash.Length;
        if (inFlash)
        {
            translations.NoteTranslated((int)offset, size);
        }

        if (circuit.Now >= nextCheck && !MayGoOn())
        {
            return false;
        }

        if (inFlash && offset >= BoardMemory.BootloaderSize && !InApplication)
        {
            InApplication = true;
            return false;
        }

        Activity = loops.Observe(address);
        if (Activity != Activity.Running)
        {
            return false;
        }

        Charge(inFlash ? flash : mcu.Sram, (int)(inFlash ? offset : address - Stm32.SramAddress), size);
        return true;
    }

    public uint ReadRegister(uint address, int size) => Alive ? mcu.Read(address, size) : 0;

    public void WriteRegister(uint address, int size, uint value)
    {
        if (Alive)
        {
            mcu.Write(address, size, value);
            nextCheck = Alive ? nextCheck : 0;
        }
    }

    public void LoadFlash(uint address)
    {
        int waitStates = mcu.Flash.Accelerator.Load((int)(address - BoardMemory.FlashAddress));
        circuit.Now += waitStates * mcu.Rcc.Cycle;
    }

    public void StoreFlash(uint address, int size, ulong value)
    {
        mcu.Flash.Stall();
        if (Alive)
        {
            mcu.Flash.Store(Area.Internal, (int)(address - BoardMemory.FlashAddress), size, value);
            nextCheck = Alive ? nextCheck : 0;
        }
    }

    public void Dispose()
    {
        circuit.Memory.Changed -= OnMemoryChanged;
        Processor.Dispose();
    }

    private bool MayGoOn()
    {
        mcu.CatchUp();
        if (spiFlashPolled)
        {
            spiFlashPolled = false;
            Skipper.Observe(PollSkipper.SpiFlashStatus, Wait.Busy, Instructions);
        }

        nextCheck = Math.Min(circuit.Now + CatchUpInterval, Skipper.Deadline);
        return Alive && circuit.Now < Skipper.Deadline && !translations.Outdated && !interrupted();
    }

    /// <summary>One and a half cycles an instruction, and the wait states of fetching from flash.</summary>
    private void Charge(byte[] code, int offset, int size)
    {
        const int FirstWideOpcode = 0xE8;
        int count = 0;
        size = (uint)offset < code.Length ? Math.Min(size, code.Length - offset) : 0;
        for (int at = offset + 1; at < offset + size; at += code[at] >= FirstWideOpcode ? 4 : 2)
        {
            count++;
        }

        int waitStates = code == flash ? mcu.Flash.Accelerator.Fetch(offset, size) : 0;
        Instructions += count;
        circuit.Now += (3 * count + 2 * waitStates) * mcu.Rcc.Cycle / 2;
    }

    private void OnMemoryChanged(Area area, int offset, int length)
    {
        if (area == Area.Internal)
        {
            translations.NoteChanged(offset, length);
            nextCheck = translations.Outdated ? 0 : nextCheck;
        }
    }

    private void Fail(string cause)
    {
        if (Alive)
        {
            Activity = Activity.Hung;
            circuit.Report($"the processor faulted near 0x{Processor.Next & ~1u:X8}: {cause}");
        }
    }
}
