using Hn70ap.Board.Mcu;

namespace Hn70ap.Board.Core;

/// <summary>Something that the processor refuses to do (PM0214 2.4).</summary>
/// <param name="Exception">The handler that is meant for it. HardFault stands in if that one cannot run.</param>
/// <param name="Status">The bits that it sets in CFSR.</param>
/// <param name="Address">What it leaves in MMFAR or BFAR.</param>
internal sealed record Fault(int Exception, uint Status, string Cause, uint? Address = null)
{
    public static readonly Fault NotExecutable = new(Nvic.MemManage, 1 << 0, "a jump to memory that holds no code");
    public static readonly Fault GuardedStack =
        new(Nvic.MemManage, 1 << 4, "an exception on a stack that the MPU guards");
    public static readonly Fault Fetch = new(Nvic.BusFault, 1 << 8, "a jump to where no code can be fetched");
    public static readonly Fault Unstacking = new(Nvic.BusFault, 1 << 11, "an exception return with no stack");
    public static readonly Fault Stacking = new(Nvic.BusFault, 1 << 12, "an exception with the stack outside RAM");
    public static readonly Fault Undefined = new(Nvic.UsageFault, 1 << 16, "an undefined instruction");
    public static readonly Fault NotThumb = new(Nvic.UsageFault, 1 << 17, "a jump to an address with no Thumb bit");
    public static readonly Fault BadReturn = new(Nvic.UsageFault, 1 << 18, "an invalid exception return");
    public static readonly Fault NoCoprocessor = new(Nvic.UsageFault, 1 << 19, "a coprocessor that does not exist");
    public static readonly Fault FpuOff = new(Nvic.UsageFault, 1 << 19, "an FPU instruction with the FPU off in CPACR");
    public static readonly Fault DivisionByZero = new(Nvic.UsageFault, 1 << 25, "a division by zero");
    public static readonly Fault Breakpoint = new(Nvic.HardFault, 0, "a breakpoint with no debugger");
    public static readonly Fault MaskedCall = new(Nvic.HardFault, 0, "an SVC instruction while SVCall is masked");

    public static Fault Protected(uint address, Access access) => access == Access.Execute
        ? new(Nvic.MemManage, 1 << 0, "code that the MPU forbids to execute")
        : new(Nvic.MemManage, (1 << 1) | (1 << 7), $"an access to 0x{address:X8} that the MPU forbids", address);

    public static Fault Unaligned(uint address) =>
        new(Nvic.UsageFault, 1 << 24, $"an unaligned access to 0x{address:X8}");

    public static Fault Data(uint address, bool isStore) =>
        new(Nvic.BusFault, (1 << 9) | (1 << 15), $"{(isStore ? "a store to" : "a load from")} 0x{address:X8}", address);
}
