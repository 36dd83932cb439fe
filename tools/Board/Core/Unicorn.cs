using System.Runtime.InteropServices;

namespace Hn70ap.Board.Core;

/// <summary>The part of libunicorn 2 that the board uses.</summary>
internal static unsafe partial class Unicorn
{
    public const int Arm = 1;
    public const int Thumb = 16;
    public const int CortexM4 = 9;

    public const int Readable = 1;
    public const int Writable = 2;
    public const int Executable = 4;

    public const int ExceptionHook = 1 << 0;
    public const int InstructionHook = 1 << 2;
    public const int BlockHook = 1 << 3;
    public const int UnmappedDataHook = (1 << 4) | (1 << 5);
    public const int WriteProtectedHook = 1 << 8;
    public const int ReadHook = 1 << 10;

    // A request for uc_ctl: its number, its count of arguments from bit 26, and bit 30 for a write.
    public const int SetCpuModel = 7 | (1 << 26) | (1 << 30);
    public const int RemoveTranslations = 9 | (2 << 26) | (1 << 30);

    // The kind of access that a memory hook is told.
    public const int UnmappedStore = 20;

    // The exceptions that the exception hook is told.
    public const int SupervisorCall = 2;
    public const int PrefetchAbort = 3;
    public const int Breakpoint = 7;
    public const int ExceptionReturn = 8;
    public const int NoCoprocessor = 17;

    // The errors that a run ends with.
    public const int FetchUnmapped = 8;
    public const int InvalidInstruction = 10;
    public const int FetchProtected = 14;

    private const string Library = "libunicorn.so.2";

    [LibraryImport(Library, EntryPoint = "uc_open")]
    public static partial int Open(int architecture, int mode, out nint engine);

    [LibraryImport(Library, EntryPoint = "uc_close")]
    public static partial int Close(nint engine);

    [LibraryImport(Library, EntryPoint = "uc_strerror")]
    public static partial nint Describe(int error);

    // uc_ctl and uc_hook_add are variadic. Linux passes integers to such functions as it does to any other.
    [LibraryImport(Library, EntryPoint = "uc_ctl")]
    public static partial int Configure(nint engine, int request, ulong first, ulong second);

    [LibraryImport(Library, EntryPoint = "uc_hook_add")]
    public static partial int AddHook(
        nint engine, out nint hook, int type, void* callback, nint user, ulong first, ulong last);

    [LibraryImport(Library, EntryPoint = "uc_mem_map_ptr")]
    public static partial int Map(nint engine, ulong address, nuint size, int access, void* memory);

    [LibraryImport(Library, EntryPoint = "uc_mem_protect")]
    public static partial int Protect(nint engine, ulong address, nuint size, int access);

    [LibraryImport(Library, EntryPoint = "uc_mmio_map")]
    public static partial int MapRegisters(
        nint engine, ulong address, nuint size, void* read, nint readUser, void* write, nint writeUser);

    [LibraryImport(Library, EntryPoint = "uc_emu_start")]
    public static partial int Start(nint engine, ulong from, ulong until, ulong timeout, nuint count);

    [LibraryImport(Library, EntryPoint = "uc_emu_stop")]
    public static partial int Stop(nint engine);

    [LibraryImport(Library, EntryPoint = "uc_reg_read")]
    [SuppressGCTransition]
    public static partial int ReadRegister(nint engine, int register, ulong* value);

    [LibraryImport(Library, EntryPoint = "uc_reg_write")]
    [SuppressGCTransition]
    public static partial int WriteRegister(nint engine, int register, ulong* value);

    [LibraryImport(Library, EntryPoint = "uc_context_alloc")]
    public static partial int AllocateContext(nint engine, out nint context);

    [LibraryImport(Library, EntryPoint = "uc_context_save")]
    public static partial int SaveContext(nint engine, nint context);

    [LibraryImport(Library, EntryPoint = "uc_context_restore")]
    public static partial int RestoreContext(nint engine, nint context);

    [LibraryImport(Library, EntryPoint = "uc_context_free")]
    public static partial int FreeContext(nint context);
}
