using System.Runtime.InteropServices;
using System.Text;
using Hn70ap.Manager;

namespace Hn70ap.Firmware.Tests;

internal enum Boot
{
    Application,
    OnTrial,
    Recovery,
}

internal enum SpiFault
{
    None,
    ReadsZeros,
    ReadsOnes,
    IgnoresWrites,
    FlipsOnReread,
    MisreadsOneRecord,
    DiesAfterId,
}

internal enum CutKind
{
    InternalProgram,
    InternalErase,
    SpiProgram,
    SpiErase,
    OtpProgram,
}

internal sealed class PowerCutException : Exception;

/// <summary>The bootloader's portable core on the machine of host/machine.h. The manager can drive the same SPI flash.</summary>
internal sealed unsafe class HostMachine : ISpiBus, IPlatform, IClock, IDisposable
{
    public const int ApplicationOffset = 0x4000;
    public const int PartitionSize = 2 << 20;

    private readonly nint _library;
    private readonly nint _spi;

    public HostMachine(string library = null)
    {
        // A copy of the library has its own static data, so machines can run side by side.
        using var scratch = new Scratch();
        File.Copy(library ?? Repository.PathOf("out/host/libmachine.so"), scratch.PathOf("machine.so"));
        _library = NativeLibrary.Load(scratch.PathOf("machine.so"));
        _spi = Export("machine_spi");
        Create();
    }

    public int InternalFlashSize { get; private set; }

    public string DeviceId => "host";

    public FirmwareVersion ApplicationVersion => new(0);

    public long Milliseconds { get; private set; }

    public Span<byte> Internal => Memory(0, InternalFlashSize);

    public Span<byte> External => Memory(1, PartitionSize);

    /// <summary>The OTP area, then the unique id at 0x210.</summary>
    public Span<byte> System => Memory(2, 1024);

    public int Operations => Call("machine_operations");

    public CutKind LastCut => (CutKind)Call("machine_cut_kind");

    public int ErasedSectors => Call("machine_erased_sectors");

    public int CounterFloor => Call("counter_floor");

    public string Violation => Marshal.PtrToStringUTF8(((delegate* unmanaged<nint>)Export("machine_violation"))());

    public JournalRecord Record => NewStager().Journal.Read();

    public void Create(int flashSize = 2 << 20, int bankSectors = 12)
    {
        InternalFlashSize = flashSize;
        ((delegate* unmanaged<int, int, void>)Export("machine_create"))(flashSize, bankSectors);
    }

    public void Checkpoint() => Call("machine_checkpoint");

    public void Rewind() => Call("machine_rewind");

    /// <summary>Counts operations afresh and cuts the power inside the one with this index; -1 for none.</summary>
    public void Arm(int operation, long seed = 0) => ((delegate* unmanaged<int, long, void>)Export("machine_arm"))(operation, seed);

    public void FailSpi(SpiFault fault) => ((delegate* unmanaged<SpiFault, void>)Export("machine_fail_spi"))(fault);

    public Boot Boot() => (Boot)Powered(Call("machine_boot"));

    public bool Confirm() => Powered(Call("machine_confirm")) == 1;

    public void Recover(byte[] line)
    {
        fixed (byte* input = line)
        {
            Powered(((delegate* unmanaged<byte*, int, int>)Export("machine_recover"))(input, line.Length));
        }
    }

    public bool VerifySignature(byte[] key, byte[] digest, byte[] signature)
    {
        fixed (byte* k = key, d = digest, s = signature)
        {
            return ((delegate* unmanaged<byte*, byte*, byte*, byte>)Export("p256_verify"))(k, d, s) != 0;
        }
    }

    public string TakeOutput()
    {
        int length;
        byte* text = ((delegate* unmanaged<int*, byte*>)Export("machine_take_output"))(&length);
        return Encoding.Latin1.GetString(text, length);
    }

    public Stager NewStager() => new(new Hardware(new Sst26(this, this), this, this));

    /// <summary>Puts an image where a finished download leaves it, with no check on the way.</summary>
    public void Stage(byte[] image)
    {
        image.AsSpan(0, ImageLayout.HeadSize).CopyTo(External);
        image.AsSpan(ImageLayout.PayloadOffset).CopyTo(External[ImageLayout.PayloadOffset..]);
    }

    public void Exchange(byte[] send, byte[] receive, int count)
    {
        fixed (byte* sent = send, received = receive)
        {
            Powered(((delegate* unmanaged<byte*, byte*, int, int>)_spi)(sent, received, count));
        }
    }

    public void Sleep(int milliseconds) => Milliseconds += milliseconds;

    public void Reboot() => Boot();

    public void Dispose() => NativeLibrary.Free(_library);

    private static int Powered(int result) => result >= 0 ? result : throw new PowerCutException();

    private Span<byte> Memory(int which, int length) => new(((delegate* unmanaged<int, byte*>)Export("machine_memory"))(which), length);

    private int Call(string function) => ((delegate* unmanaged<int>)Export(function))();

    private nint Export(string function) => NativeLibrary.GetExport(_library, function);
}
