namespace Hn70ap.Manager;

/// <summary>
/// The update partition for the length of one job, with the one buffer that the job needs. Writes are read
/// back, because a locked chip ignores them silently, and a chip's fault must not be blamed on the image.
/// </summary>
internal sealed class CheckedFlash
{
    private const int Chunk = FlashDriver.LongestReadInPlace;

    // Where the bytes that were read start in the buffer.
    private const int Loaded = FlashDriver.AddressedLength;

    // Enough to show a chip that takes no writes, or a sector that was not erased.
    private const int SampleSize = 16;

    private readonly byte[] _buffer = new byte[Loaded + Chunk];
    private readonly IFlash _flash;
    private readonly IBackgroundFlash _background;
    private readonly IByteRoutines _routines;
    private readonly Cancellation _cancellation;

    public CheckedFlash(Hardware hardware, Cancellation cancellation)
    {
        _flash = hardware.UpdatePartition;
        _background = (IBackgroundFlash)_flash;
        _routines = hardware.Routines;
        _cancellation = cancellation;
        CheckedPerSector = hardware.LeavesHashToBootloader ? SampleSize : FlashDriver.SectorSize;
    }

    /// <summary>How many bytes of each sector of a payload are read back.</summary>
    public int CheckedPerSector { get; }

    public void Program(int address, byte[] data, int offset, int count)
    {
        _flash.Program(address, data, offset, count);
        Require(address, data, offset, count);
    }

    /// <summary>Within one page, without waiting and unchecked: see <see cref="Require"/>.</summary>
    public void StartProgram(int address, byte[] data, int offset, int count) =>
        _background.StartProgram(address, data, offset, count);

    public void Require(int address, byte[] data, int offset, int count)
    {
        if (!Holds(address, data, offset, count))
        {
            throw Failure(address);
        }
    }

    public void Erase(int address, int count) => _flash.EraseSectors(address, count);

    public void StartErase(int address, int count) => _background.StartErase(address, count);

    /// <summary>The end of the block that holds an address.</summary>
    public int BlockEnd(int address) => Bytes.RoundUp(address + 1, _background.BlockSizeAt(address));

    public void EraseAndCheck(int sectorAddress)
    {
        Erase(sectorAddress, FlashDriver.SectorSize);
        RequireBlank(sectorAddress, FlashDriver.SectorSize);
    }

    public void RequireBlank(int address, int count)
    {
        if (!IsBlank(address, count))
        {
            throw Failure(address);
        }
    }

    public bool IsBlank(int address, int count)
    {
        for (int done = 0; done < count; done += Chunk)
        {
            if (!_routines.IsBlank(_buffer, Loaded, Load(address + done, count - done)))
            {
                return false;
            }
        }

        return true;
    }

    public bool Holds(int address, byte[] data, int offset, int count)
    {
        for (int done = 0; done < count; done += Chunk)
        {
            if (!_routines.AreEqual(_buffer, Loaded, data, offset + done, Load(address + done, count - done)))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>How many bytes from the address on, up to 4,096, have been programmed.</summary>
    public int CountProgrammed(int address, int limit)
    {
        int count = 0;
        int length = Load(address, limit);
        while (count < length && _buffer[Loaded + count] != 0xFF)
        {
            count++;
        }

        return count;
    }

    public PayloadDigest Digest(int address, int count, bool withSha256 = false)
    {
        var digest = new PayloadDigest(_routines, withSha256);
        for (int done = 0; done < count; done += Chunk)
        {
            _cancellation.ThrowIfRequested();
            digest.Add(_buffer, Loaded, Load(address + done, count - done));
        }

        return digest;
    }

    private static UpdateException Failure(int address) => new(
        new Refusal(Reason.FlashFailed),
        $"the SPI flash did not take a write at 0x{Bytes.ToHex((uint)address)}. "
            + "Try again; if it fails again, check the chip.");

    private int Load(int address, int wanted)
    {
        int count = wanted < Chunk ? wanted : Chunk;
        _background.ReadInPlace(address, _buffer, count);
        return count;
    }
}
