using System;
using Hn70ap.Manager;

namespace Hn70ap.Portable;

public sealed class PowerCutException : Exception
{
}

/// <summary>
/// An SST26VF064B after its datasheet, sharing no constant with the driver. What the chip would ignore or leave
/// undefined throws here, except writes while it is locked, which vanish as they do in silicon.
/// </summary>
public sealed class MemoryChip : ISpiBus
{
    private const int Size = 8 << 20;
    private const int Page = 256;
    private const int Sector = 4096;
    private const int SectorsPerGroup = 32;

    // Two levels, so that an empty chip takes next to no heap.
    private readonly byte[][][] _groups = new byte[Size / Sector / SectorsPerGroup][][];
    private readonly byte[] _blank = TestData.Filled(Sector, 0xFF);
    private readonly IByteRoutines _routines;
    private bool _writeEnabled;
    private int _busyPolls;
    private bool _off;
    private int _misreadAddress;
    private byte[] _flips = new byte[0];
    private int _misreadings;

    public MemoryChip(IByteRoutines routines)
    {
        _routines = routines;
    }

    public bool IsLocked { get; private set; } = true;

    public bool IsBusy => _busyPolls > 0;

    /// <summary>What every byte reads as if the chip is dead; otherwise -1.</summary>
    public int DeadLevel { get; set; } = -1;

    /// <summary>How many status reads an erase stays busy for.</summary>
    public int ErasePolls { get; set; } = 2;

    public int Erases { get; private set; }

    public int Programs { get; private set; }

    public int LastProgramAddress { get; private set; }

    /// <summary>Power fails inside the erase or program that has this number, counting both from 1.</summary>
    public int CutAt { get; set; }

    public void PowerCycle()
    {
        IsLocked = true;
        _writeEnabled = false;
        _off = false;
        _busyPolls = 0;
        CutAt = 0;
    }

    public void Exchange(byte[] send, byte[] receive, int count)
    {
        Require(count > 0 && count <= 32767, "an impossible transfer length");
        if (_off)
        {
            throw new PowerCutException();
        }

        if (DeadLevel >= 0)
        {
            Array.Copy(TestData.Filled(count, (byte)DeadLevel), receive, count);
            return;
        }

        Array.Copy(_blank, receive, count < 4 ? count : 4);
        Require(_busyPolls == 0 || send[0] == 0x05, "a command while busy");
        Execute(send, receive, count, count < 4 ? 0 : ((send[1] << 16) | (send[2] << 8) | send[3]) % Size);
    }

    /// <summary>The next readings of one byte have these bits flipped, a set for each reading.</summary>
    public void Misread(int address, byte[] flips)
    {
        _misreadAddress = address;
        _flips = flips;
        _misreadings = 0;
    }

    public byte[] Peek(int address, int count)
    {
        var data = new byte[count];
        CopyOut(address, data, 0, count);
        return data;
    }

    /// <summary>Sets bytes as no command could.</summary>
    public void Poke(int address, byte[] data)
    {
        for (int done = 0; done < data.Length;)
        {
            int within = (address + done) % Sector;
            int part = Bytes.Min(data.Length - done, Sector - within);
            Array.Copy(data, done, Allocate(address + done), within, part);
            done += part;
        }
    }

    public bool IsBlank(int address, int count) => _routines.IsBlank(Peek(address, count), 0, count);

    private static void Require(bool condition, string violation)
    {
        if (!condition)
        {
            throw new InvalidOperationException("SST26: " + violation);
        }
    }

    private static int BlockSize(int address)
    {
        if (address < 0x008000 || address >= 0x7F8000)
        {
            return 0x2000;
        }

        return address < 0x010000 || address >= 0x7F0000 ? 0x8000 : 0x10000;
    }

    private void Execute(byte[] send, byte[] receive, int count, int address)
    {
        switch (send[0])
        {
            case 0x05:
                Require(count >= 2, "a status read without its byte");
                int statusWhenReady = _writeEnabled ? 0x02 : 0;
                receive[1] = (byte)(_busyPolls > 0 ? 0x83 : statusWhenReady);
                if (_busyPolls > 0)
                {
                    _busyPolls--;
                }

                break;
            case 0x9F:
                Array.Copy(new byte[] { 0xBF, 0x26, 0x43 }, 0, receive, 1, Bytes.Min(count - 1, 3));
                break;
            case 0x03:
                Require(count >= 4, "a read without its address");
                CopyOut(address, receive, 4, count - 4);
                if (_misreadings < _flips.Length && _misreadAddress >= address && _misreadAddress < address + count - 4)
                {
                    receive[4 + _misreadAddress - address] ^= _flips[_misreadings++];
                }

                break;
            case 0x06:
                Require(count == 1, "bytes after write enable");
                _writeEnabled = true;
                break;
            default:
                Require(_writeEnabled, "a write without write enable");
                _writeEnabled = false;
                Modify(send, count, address);
                break;
        }
    }

    private void Modify(byte[] send, int count, int address)
    {
        if (send[0] == 0x98)
        {
            Require(count == 1, "bytes after the global unlock");
            IsLocked = false;
        }
        else if (send[0] == 0x02)
        {
            Require(count > 4 && (address % Page) + count - 4 <= Page, "a program that is empty or wraps in its page");
            ProgramUnlessLocked(address, Bytes.Slice(send, 4, count - 4));
        }
        else
        {
            Require((send[0] == 0x20 || send[0] == 0xD8) && count == 4, "an unknown or misshapen command");
            int size = send[0] == 0x20 ? Sector : BlockSize(address);
            EraseUnlessLocked(address / size * size, size);
        }
    }

    private void ProgramUnlessLocked(int address, byte[] data)
    {
        if (IsLocked)
        {
            return;
        }

        Require(
            _routines.IsBlank(Allocate(address), address % Sector, data.Length),
            "a program of bytes that are not erased");
        Programs++;
        LastProgramAddress = address;
        _busyPolls = 1;
        Poke(address, data);
        TearIfDue(address, data.Length);
    }

    private void EraseUnlessLocked(int address, int size)
    {
        if (IsLocked)
        {
            return;
        }

        Erases++;
        _busyPolls = ErasePolls;
        TearIfDue(address, size);
        for (int end = address + size; address < end; address += Sector)
        {
            Group(address)[address / Sector % SectorsPerGroup] = null;
        }
    }

    // Half-way through either operation, some of the bits that should be 0, or were, read as 1.
    private void TearIfDue(int address, int count)
    {
        if (Erases + Programs != CutAt)
        {
            return;
        }

        byte[] noise = TestData.Random(CutAt, Page);
        for (int start = address; start < address + count; start += Sector)
        {
            byte[] torn = Peek(start, Bytes.Min(count, Sector));
            if (Find(start) != null)
            {
                for (int i = 0; i < torn.Length; i++)
                {
                    torn[i] |= noise[i % Page];
                }

                Poke(start, torn);
            }
        }

        _off = true;
        throw new PowerCutException();
    }

    private void CopyOut(int address, byte[] data, int offset, int count)
    {
        for (int done = 0; done < count;)
        {
            int at = (address + done) % Size;
            int part = Bytes.Min(count - done, Sector - (at % Sector));
            Array.Copy(Find(at) ?? _blank, at % Sector, data, offset + done, part);
            done += part;
        }
    }

    private byte[][] Group(int address)
    {
        int index = address / Sector / SectorsPerGroup;
        if (_groups[index] == null)
        {
            _groups[index] = new byte[SectorsPerGroup][];
        }

        return _groups[index];
    }

    private byte[] Find(int address) => Group(address)[address / Sector % SectorsPerGroup];

    private byte[] Allocate(int address)
    {
        if (Find(address) == null)
        {
            Group(address)[address / Sector % SectorsPerGroup] = Bytes.Slice(_blank, 0, Sector);
        }

        return Find(address);
    }
}
