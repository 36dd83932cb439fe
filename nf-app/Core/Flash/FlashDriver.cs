using System;
using System.ComponentModel;

namespace Hn70ap.Manager;

/// <summary>
/// What all SPI flash chips share, in single-bit mode. A chip is identified and unlocked on first use, and is safe to
/// share between threads.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract class FlashDriver : IFlash, IBackgroundFlash
{
    public const int PageSize = 256;
    public const int SectorSize = 4096;
    public const int LargeBlockSize = 0x10000;

    /// <summary>A command and its address.</summary>
    internal const int AddressedLength = 4;

    /// <summary>The chip idles during a read and around it, so a sector is read back in one.</summary>
    internal const int LongestReadInPlace = SectorSize;

    /// <summary>In the status register.</summary>
    internal const int BusyBit = 0x01;

    private const int ReadChunk = 1024;

    // A page program is usually over within these polls.
    private const int PollsBeforeSleeping = 16;

    private readonly object _lock = new();
    private readonly byte[] _send = new byte[AddressedLength + ReadChunk];
    private readonly byte[] _receive = new byte[AddressedLength + ReadChunk];
    private readonly byte[] _question = new byte[AddressedLength];
    private readonly ISpiBus _bus;
    private readonly IPollingSpiBus? _pollingBus;
    private readonly IClock _clock;
    private readonly int _patienceMilliseconds;
    private bool _prepared;
    private bool _mayBeBusy;

    /// <param name="patienceMilliseconds">Outlasts the chip's slowest operation.</param>
    internal FlashDriver(ISpiBus bus, IClock clock, int size, int patienceMilliseconds)
    {
        _bus = bus;
        _pollingBus = bus as IPollingSpiBus;
        _clock = clock;
        Size = size;
        _patienceMilliseconds = patienceMilliseconds;
    }

    public int Size { get; }

    public void Read(int address, byte[] buffer, int offset, int count)
    {
        Partition.CheckRange(this, address, count);
        lock (_lock)
        {
            Prepare();
            for (int done = 0; done < count; done += ReadChunk)
            {
                int part = Bytes.Min(count - done, ReadChunk);
                SetCommand(_send, FlashCommand.Read, address + done);
                _bus.Exchange(_send, _receive, AddressedLength + part);
                Array.Copy(_receive, AddressedLength, buffer, offset + done, part);
            }
        }
    }

    public void Program(int address, byte[] data, int offset, int count)
    {
        Partition.CheckRange(this, address, count);
        for (int end = address + count; address < end;)
        {
            // Bytes past the end of a page would wrap to its start.
            int part = Bytes.Min(end - address, PageSize - (address % PageSize));
            lock (_lock)
            {
                StartPage(address, data, offset, part);
                FinishWrite();
            }

            address += part;
            offset += part;
        }
    }

    void IBackgroundFlash.StartProgram(int address, byte[] data, int offset, int count)
    {
        lock (_lock)
        {
            StartPage(address, data, offset, count);
        }
    }

    void IBackgroundFlash.ReadInPlace(int address, byte[] buffer, int count)
    {
        lock (_lock)
        {
            // The chip ignores what follows the address, so the buffer serves both directions.
            SetCommand(buffer, FlashCommand.Read, address);
            if (TryAfterWrite(buffer, count, enablesWrite: false))
            {
                _mayBeBusy = false;
            }
            else
            {
                Read(address, buffer, AddressedLength, count);
            }
        }
    }

    void IBackgroundFlash.RequireAnswer()
    {
        lock (_lock)
        {
            Prepare();

            // A line that is stuck high looks busy for ever, which ReadId already refuses.
            if (ReadId() == 0)
            {
                _prepared = false;
                throw WrongChip(0);
            }
        }
    }

    public void EraseSectors(int address, int count)
    {
        ((IBackgroundFlash)this).StartErase(address, count);
        lock (_lock)
        {
            FinishWrite();
        }
    }

    void IBackgroundFlash.StartErase(int address, int count)
    {
        Partition.CheckRange(this, address, count);
        if (address % SectorSize != 0 || count % SectorSize != 0)
        {
            throw new ArgumentOutOfRangeException(nameof(address));
        }

        for (int end = address + count; address < end;)
        {
            int block = BlockSizeAt(address);
            bool wholeBlock = block > SectorSize && address % block == 0 && block <= end - address;
            lock (_lock)
            {
                Prepare();
                Ask((int)FlashCommand.WriteEnable);
                SetCommand(_send, wholeBlock ? FlashCommand.BlockErase : FlashCommand.SectorErase, address);
                _bus.Exchange(_send, _receive, AddressedLength);

                // A chip that is not busy now may have lost power, and with it the unlock. The next try then works.
                _prepared = IsBusy();
                _mayBeBusy = _prepared;
            }

            address += wholeBlock ? block : SectorSize;
        }
    }

    /// <summary>How much one command can erase around an address: a block, or only a sector.</summary>
    public abstract int BlockSizeAt(int address);

    internal static UpdateException WrongChip(uint id) =>
        Failure($"has the id {Bytes.ToHex(id).Substring(2)}, so it is dead or not the board's chip");

    /// <summary>Checks that this is the right chip, and makes it take writes.</summary>
    internal abstract void Unlock();

    /// <summary>Sends a command, and returns the number that the chip answers with: up to three bytes.</summary>
    internal uint Ask(int command, int answerSize = 0, int argument = 0)
    {
        _question[0] = (byte)command;
        _question[1] = (byte)argument;
        _bus.Exchange(_question, _receive, 1 + answerSize);
        return Bytes.ReadBigEndian(_receive, 1, answerSize);
    }

    /// <summary>Sends a command that changes the chip, with a byte if one is given, and waits for its end.</summary>
    internal void Write(int command, int argument = -1)
    {
        Ask((int)FlashCommand.WriteEnable);
        Ask(command, argument < 0 ? 0 : 1, argument);
        WaitUntilReady();
    }

    /// <summary>The maker, the type and the size, a byte each.</summary>
    internal uint ReadId()
    {
        // A reset of the MCU does not reach the chip, which may still be erasing.
        WaitUntilReady();
        return Ask((int)FlashCommand.ReadJedecId, 3);
    }

    private static void SetCommand(byte[] send, FlashCommand command, int address)
    {
        send[0] = (byte)command;
        send[1] = (byte)(address >> 16);
        send[2] = (byte)(address >> 8);
        send[3] = (byte)address;
    }

    private static UpdateException Failure(string what) =>
        new(new Refusal(Reason.FlashFailed), $"the SPI flash {what}. Check the chip and its wiring.");

    private void Prepare()
    {
        FinishWrite();
        if (!_prepared)
        {
            Unlock();
            _prepared = true;
        }
    }

    private void StartPage(int address, byte[] data, int offset, int count)
    {
        SetCommand(_send, FlashCommand.PageProgram, address);
        Array.Copy(data, offset, _send, AddressedLength, count);
        if (!TryAfterWrite(_send, count, enablesWrite: true))
        {
            Prepare();
            Ask((int)FlashCommand.WriteEnable);
            _bus.Exchange(_send, _receive, AddressedLength + count);
        }

        _mayBeBusy = true;
    }

    /// <summary>Sends a command and so many bytes, as soon after the last write as the bus allows.</summary>
    private bool TryAfterWrite(byte[] buffer, int count, bool enablesWrite) =>
        _mayBeBusy && _pollingBus != null
        && _pollingBus.TryExchangeWhenReady(buffer, AddressedLength + count, enablesWrite);

    private void FinishWrite()
    {
        if (_mayBeBusy)
        {
            _mayBeBusy = false;
            WaitUntilReady();
        }
    }

    private bool IsBusy() => (Ask((int)FlashCommand.ReadStatus, 1) & BusyBit) != 0;

    private void WaitUntilReady()
    {
        for (int polls = 0; polls < PollsBeforeSleeping + _patienceMilliseconds; polls++)
        {
            if (!IsBusy())
            {
                return;
            }

            if (polls >= PollsBeforeSleeping)
            {
                _clock.Sleep(1);
            }
        }

        _prepared = false;
        throw Failure("stays busy or does not answer");
    }
}
