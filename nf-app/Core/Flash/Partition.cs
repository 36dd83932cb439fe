using System;

namespace Hn70ap.Manager;

/// <summary>A part of a flash device that cannot reach beyond itself.</summary>
public sealed class Partition : IFlash, IBackgroundFlash
{
    public const int UpdateSize = 0x200000;

    /// <summary>On the hn70ap. The storage partition is all of a chip that lies above the update partition.</summary>
    public const int StorageSize = 0x600000;

    private readonly IFlash _device;
    private readonly IBackgroundFlash? _background;
    private readonly int _start;

    public Partition(IFlash device, int start, int size)
    {
        CheckRange(device, start, size);
        _device = device;
        _background = device as IBackgroundFlash;
        _start = start;
        Size = size;
    }

    public int Size { get; }

    public static Partition Update(IFlash chip) => new(chip, 0, UpdateSize);

    public static Partition Storage(IFlash chip) => new(chip, UpdateSize, chip.Size - UpdateSize);

    public void Read(int address, byte[] buffer, int offset, int count)
    {
        CheckRange(this, address, count);
        _device.Read(_start + address, buffer, offset, count);
    }

    public void Program(int address, byte[] data, int offset, int count)
    {
        CheckRange(this, address, count);
        _device.Program(_start + address, data, offset, count);
    }

    public void EraseSectors(int address, int count)
    {
        CheckRange(this, address, count);
        _device.EraseSectors(_start + address, count);
    }

    void IBackgroundFlash.StartProgram(int address, byte[] data, int offset, int count)
    {
        CheckRange(this, address, count);
        if (_background != null)
        {
            _background.StartProgram(_start + address, data, offset, count);
        }
        else
        {
            _device.Program(_start + address, data, offset, count);
        }
    }

    void IBackgroundFlash.StartErase(int address, int count)
    {
        CheckRange(this, address, count);
        if (_background != null)
        {
            _background.StartErase(_start + address, count);
        }
        else
        {
            _device.EraseSectors(_start + address, count);
        }
    }

    void IBackgroundFlash.ReadInPlace(int address, byte[] buffer, int count)
    {
        CheckRange(this, address, count);
        if (_background != null)
        {
            _background.ReadInPlace(_start + address, buffer, count);
        }
        else
        {
            _device.Read(_start + address, buffer, FlashDriver.AddressedLength, count);
        }
    }

    int IBackgroundFlash.BlockSizeAt(int address) =>
        _background == null ? FlashDriver.LargeBlockSize : _background.BlockSizeAt(_start + address);

    void IBackgroundFlash.RequireAnswer() => _background?.RequireAnswer();

    internal static void CheckRange(IFlash device, int address, int count)
    {
        if (address < 0 || count < 0 || count > device.Size - address)
        {
            throw new ArgumentOutOfRangeException(nameof(address));
        }
    }
}
