using System.Runtime.CompilerServices;
using System.Runtime.ExceptionServices;
using System.Runtime.InteropServices;
using Hn70ap.Common;

namespace Hn70ap.Board.Core;

/// <summary>What the processor is connected to.</summary>
internal interface IProcessorBus
{
    /// <summary>Called before each straight run of instructions. False stops the processor just before it.</summary>
    bool Enter(uint address, int size);

    uint ReadRegister(uint address, int size);

    void WriteRegister(uint address, int size, uint value);

    void LoadFlash(uint address);

    void StoreFlash(uint address, int size, ulong value);
}

/// <summary>A Cortex-M4 on Unicorn. It only ever stops between blocks, where Unicorn's state is exact.</summary>
internal sealed unsafe class Processor : IDisposable
{
    private readonly IProcessorBus bus;
    private readonly nint engine;
    private readonly nint resetState;
    private readonly List<GCHandle> handles = [];
    private bool stopping;
    private ExceptionDispatchInfo? failure;

    public Processor(IProcessorBus bus)
    {
        this.bus = bus;
        try
        {
            Check(Unicorn.Open(Unicorn.Arm, Unicorn.Thumb, out engine));
        }
        catch (DllNotFoundException e)
        {
            throw new RefusalException("The virtual board needs libunicorn.so.2. On Debian, install it with: apt-get install libunicorn2", e);
        }

        Check(Unicorn.Configure(engine, Unicorn.SetCpuModel, Unicorn.CortexM4, 0));
        Check(Unicorn.AddHook(engine, out _, Unicorn.BlockHook, (delegate* unmanaged<nint, ulong, uint, nint, void>)&OnBlock, Handle(this), 1, 0));
        Check(Unicorn.AllocateContext(engine, out resetState));
        Check(Unicorn.SaveContext(engine, resetState));
    }

    /// <summary>Where execution goes on.</summary>
    public uint Next { get; private set; }

    public bool InterruptsMasked => (this[Unicorn.Primask] | this[Unicorn.Faultmask]) != 0;

    public uint this[int register]
    {
        get
        {
            ulong value = 0;
            _ = Unicorn.ReadRegister(engine, register, &value);
            return (uint)value;
        }
    }

    /// <param name="memory">A pinned array.</param>
    public void MapMemory(uint address, byte[] memory, int access)
    {
        // Only taking the right away afterwards makes Unicorn drop the stores that a hook lets pass.
        Check(Unicorn.Map(engine, address, (nuint)memory.Length, access | Unicorn.Writable, Unsafe.AsPointer(ref memory[0])));
        Check(Unicorn.Protect(engine, address, (nuint)memory.Length, access));
    }

    public void MapFlash(uint address, byte[] memory)
    {
        ulong last = address + (ulong)memory.Length - 1;
        MapMemory(address, memory, Unicorn.Readable | Unicorn.Executable);
        void* load = (delegate* unmanaged<nint, int, ulong, int, long, nint, void>)&OnLoad;
        void* store = (delegate* unmanaged<nint, int, ulong, int, long, nint, byte>)&OnStore;
        Check(Unicorn.AddHook(engine, out _, Unicorn.ReadHook, load, Handle(this), address, last));
        Check(Unicorn.AddHook(engine, out _, Unicorn.WriteProtectedHook, store, Handle(this), address, last));
    }

    public void MapRegisters(uint address, uint size)
    {
        nint window = Handle(new Window(this, address));
        void* read = (delegate* unmanaged<nint, ulong, uint, nint, ulong>)&OnRead;
        void* write = (delegate* unmanaged<nint, ulong, uint, ulong, nint, void>)&OnWrite;
        Check(Unicorn.MapRegisters(engine, address, size, read, window, write, window));
    }

    public void Reset(uint stackPointer, uint entry)
    {
        Check(Unicorn.RestoreContext(engine, resetState));
        Check(Unicorn.WriteRegister(engine, Unicorn.Sp, stackPointer & ~3u));
        Next = entry;
    }

    /// <summary>Drops the translations of code that has changed.</summary>
    public void Forget(uint address, int length) => Check(Unicorn.Configure(engine, Unicorn.RemoveTranslations, address, address + (ulong)length));

    /// <summary>Runs until the bus says stop, a WFI or a fault.</summary>
    public (bool Slept, string? Fault) Run()
    {
        stopping = false;
        int error = Unicorn.Start(engine, Next, ulong.MaxValue, 0, 0);
        failure?.Throw();
        if (stopping)
        {
            return (false, null);
        }

        Next = this[Unicorn.Pc] | 1;
        return (error == 0, error == 0 ? null : Marshal.PtrToStringUTF8(Unicorn.Describe(error)));
    }

    /// <summary>A digest of r4 to r11, SP and LR, and optionally of the registers that a call may overwrite.</summary>
    public ulong Fingerprint(bool withScratch = true)
    {
        ulong digest = (ulong)this[Unicorn.Sp] << 32 | this[Unicorn.Lr];
        for (int i = withScratch ? 0 : 4; i <= (withScratch ? 12 : 11); i++)
        {
            digest = (digest ^ this[Unicorn.R0 + i]) * 0x9E3779B97F4A7C15;
            digest ^= digest >> 29;
        }

        return digest;
    }

    public void Dispose()
    {
        if (handles.Count > 0)
        {
            _ = Unicorn.FreeContext(resetState);
            _ = Unicorn.Close(engine);
            handles.ForEach(handle => handle.Free());
            handles.Clear();
        }
    }

    private static void Check(int error)
    {
        if (error != 0)
        {
            throw new InvalidOperationException($"Unicorn failed: {Marshal.PtrToStringUTF8(Unicorn.Describe(error))}.");
        }
    }

    private static T Target<T>(nint handle)
        where T : class => Unsafe.As<T>(GCHandle.FromIntPtr(handle).Target!);

    [UnmanagedCallersOnly]
    private static void OnBlock(nint engine, ulong address, uint size, nint user)
    {
        Processor self = Target<Processor>(user);
        if (!self.stopping && (self.failure is not null || !self.bus.Enter((uint)address, (int)size)))
        {
            (self.stopping, self.Next) = (true, (uint)address | 1);
            _ = Unicorn.Stop(engine);
        }
    }

    [UnmanagedCallersOnly]
    private static void OnLoad(nint engine, int type, ulong address, int size, long value, nint user) => Target<Processor>(user).bus.LoadFlash((uint)address);

    [UnmanagedCallersOnly]
    private static ulong OnRead(nint engine, ulong offset, uint size, nint user)
    {
        Window window = Target<Window>(user);
        return window.Owner.bus.ReadRegister(window.Address + (uint)offset, (int)size);
    }

    // Stores can reach the disk and fail there, and an exception must not unwind through Unicorn.
    [UnmanagedCallersOnly]
    private static byte OnStore(nint engine, int type, ulong address, int size, long value, nint user)
    {
        Processor self = Target<Processor>(user);
        try
        {
            self.bus.StoreFlash((uint)address, size, (ulong)value);
        }
        catch (Exception e)
        {
            self.failure = ExceptionDispatchInfo.Capture(e);
        }

        return 1;
    }

    [UnmanagedCallersOnly]
    private static void OnWrite(nint engine, ulong offset, uint size, ulong value, nint user)
    {
        Window window = Target<Window>(user);
        try
        {
            window.Owner.bus.WriteRegister(window.Address + (uint)offset, (int)size, (uint)value);
        }
        catch (Exception e)
        {
            window.Owner.failure = ExceptionDispatchInfo.Capture(e);
        }
    }

    private nint Handle(object target)
    {
        handles.Add(GCHandle.Alloc(target));
        return GCHandle.ToIntPtr(handles[^1]);
    }

    private sealed record Window(Processor Owner, uint Address);
}
