using Hn70ap.Manager;

namespace Hn70ap.Fleet.Tests;

internal sealed class PowerCutException : Exception;

/// <summary>NOR flash that stores only the sectors in use, so that ten thousand chips fit in memory.</summary>
internal sealed class SparseFlash : IFlash
{
    private const int Sector = Sst26.SectorSize;

    private readonly Dictionary<int, byte[]> _sectors = [];

    public int Size => Sst26.Capacity;

    /// <summary>After this many more programmed bytes the power fails, and stays off until this is set again.</summary>
    public long BytesUntilPowerCut { get; set; } = long.MaxValue;

    public void Read(int address, byte[] buffer, int offset, int count)
    {
        lock (_sectors)
        {
            for (int i = 0; i < count; i++)
            {
                buffer[offset + i] = _sectors.TryGetValue((address + i) / Sector, out byte[] sector) ? sector[(address + i) % Sector] : (byte)0xFF;
            }
        }
    }

    public void Program(int address, byte[] data, int offset, int count)
    {
        lock (_sectors)
        {
            for (int i = 0; i < count; i++, BytesUntilPowerCut--)
            {
                RequirePower();
                SectorAt(address + i)[(address + i) % Sector] &= data[offset + i];
            }
        }
    }

    public void EraseSectors(int address, int count)
    {
        lock (_sectors)
        {
            RequirePower();
            for (int at = address; at < address + count; at += Sector)
            {
                _sectors.Remove(at / Sector);
            }
        }
    }

    private void RequirePower()
    {
        if (BytesUntilPowerCut <= 0)
        {
            throw new PowerCutException();
        }
    }

    private byte[] SectorAt(int address) =>
        _sectors.TryGetValue(address / Sector, out byte[] sector) ? sector : _sectors[address / Sector] = [.. Enumerable.Repeat((byte)0xFF, Sector)];
}
