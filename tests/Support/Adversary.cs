using System.Buffers.Binary;

namespace Hn70ap.TestSupport;

/// <summary>
/// Owns the SPI flash, and rewrites it between any two of its commands. It knows the formats and the signed image, has
/// firmware of its own, and remembers what it has seen on this board. It has no key and cannot read the processor.
/// </summary>
/// <param name="image">The update that the board is to get.</param>
/// <param name="ownFirmware">16 KiB that must never run.</param>
public abstract class Adversary(byte[] image, byte[] ownFirmware)
{
    /// <summary>The last block of the update partition, which holds the end of any rollback copy.</summary>
    protected const int CopyBlock = PartitionSize - 0x10000;
    protected const int PartitionSize = 0x200000;

    // It has docs/on-flash.md to go by, and none of our code.
    private const int SpiSector = 0x1000;
    private const int JournalOffset = 0x1000;
    private const int PayloadOffset = 0x4000;
    private const int CopySize = 0xC000;
    private const int CopyOffset = PartitionSize - CopySize;
    private const int SlotCount = 48;
    private const int RecordSize = 256;
    private const int StateOffset = 3;
    private const int EventOffset = 8;
    private const int SealOffset = 52;
    private const int SealSize = 32;
    private const byte RollingBack = 3;

    private readonly List<Sight> _sights = [];
    private Random _random = new(0);
    private int _movesLeft;
    private int _sightsBeforeCase;

    protected abstract ReadOnlySpan<byte> Cells { get; }

    /// <summary>Takes note of the board's own history, which all later cases share.</summary>
    public void Watch()
    {
        _sights.RemoveRange(_sightsBeforeCase, _sights.Count - _sightsBeforeCase);
        _sights.Add(Look());
        _sightsBeforeCase = _sights.Count;
    }

    /// <summary>Returns how many commands to the SPI flash pass before <see cref="Intrude"/> is due.</summary>
    public int Begin(Random random)
    {
        _sights.RemoveRange(_sightsBeforeCase, _sights.Count - _sightsBeforeCase);
        _random = random;
        _movesLeft = random.Next(2, 9);
        return Pause();
    }

    /// <summary>It has all the time that it wants while the firmware runs or the board is off.</summary>
    public void BetweenBoots()
    {
        if (_random.Next(2) == 0)
        {
            Move();
        }
    }

    /// <summary>Makes a move, and returns how many commands pass before the next.</summary>
    public int Intrude()
    {
        Move();
        return _movesLeft > 0 ? Pause() : int.MaxValue;
    }

    protected abstract Span<byte> Write(int offset, int length);

    protected abstract void LockCopyBlock(bool locked);

    protected abstract uint Crc32(ReadOnlySpan<byte> bytes);

    private static int OffsetOf(int slot) => JournalOffset + (slot * RecordSize);

    private int Pause() => _random.Next(1 << _random.Next(4, 12));

    private Sight Look() => new(
        Cells[..PayloadOffset].ToArray(),
        Cells[CopyOffset..PartitionSize].ToArray(),
        NewestRecord());

    private Sight Recall() => _sights[_random.Next(_sights.Count)];

    private void Move()
    {
        if (_movesLeft-- <= 0)
        {
            return;
        }

        if (_random.Next(3) == 0)
        {
            _sights.Add(Look());
        }

        Action[] moves =
        [
            PlantOwnCopy, PlantOwnCopy, AskForRollback, AskForRollback, ForgeRecord, ReplayRecord, ReplayCopy,
            ReplayEverything, StageAgain, AlterStoredBytes, EraseSector,
        ];
        moves[_random.Next(moves.Length)]();
    }

    /// <summary>
    /// Its own firmware starts each sector of the copy, in a block that may be locked against the board.
    /// </summary>
    private void PlantOwnCopy()
    {
        for (int offset = CopyOffset; offset < PartitionSize; offset += ownFirmware.Length)
        {
            ownFirmware.CopyTo(Write(offset, ownFirmware.Length));
        }

        LockCopyBlock(_random.Next(3) != 0);
    }

    /// <summary>With whatever seal the board has published last.</summary>
    private void AskForRollback()
    {
        byte[] record = NewestRecord();
        record[StateOffset] = RollingBack;
        Append(record);
    }

    private void ForgeRecord()
    {
        byte[] record = NewestRecord();
        record[StateOffset] = (byte)_random.Next(4);
        record[EventOffset] = (byte)_random.Next(1, 17);
        if (_random.Next(2) == 0)
        {
            Recall().Record.AsSpan(SealOffset, SealSize).CopyTo(record.AsSpan(SealOffset));
        }

        record[_random.Next(9, SealOffset + SealSize)] = (byte)_random.Next(256);
        Append(record);
    }

    private void ReplayRecord() => Append([.. Recall().Record]);

    private void ReplayCopy() => Recall().Copy.CopyTo(Write(CopyOffset, CopySize));

    private void ReplayEverything()
    {
        Sight sight = Recall();
        sight.Start.CopyTo(Write(0, PayloadOffset));
        sight.Copy.CopyTo(Write(CopyOffset, CopySize));
    }

    private void StageAgain()
    {
        image.AsSpan(0, JournalOffset).CopyTo(Write(0, JournalOffset));
        image.AsSpan(PayloadOffset).CopyTo(Write(PayloadOffset, image.Length - PayloadOffset));
    }

    /// <summary>The payload, the patch or what has been expanded from it.</summary>
    private void AlterStoredBytes()
    {
        int offset = PayloadOffset + (_random.Next(2) * SpiSector) + _random.Next(1 << _random.Next(15));
        ownFirmware.AsSpan(0, 16).CopyTo(Write(offset, 16));
    }

    private void EraseSector() => Write(_random.Next(5) * SpiSector, SpiSector).Fill(0xFF);

    private (int Slot, uint Sequence) FindNewest()
    {
        (int Slot, uint Sequence) newest = (-1, 0);
        for (int slot = 0; slot < SlotCount; slot++)
        {
            ReadOnlySpan<byte> record = Cells[OffsetOf(slot)..];
            uint sequence = BinaryPrimitives.ReadUInt32LittleEndian(record[4..]);
            if (record.StartsWith("HJ"u8) && sequence > newest.Sequence && sequence < int.MaxValue)
            {
                newest = (slot, sequence);
            }
        }

        return newest;
    }

    private byte[] NewestRecord() => FindNewest().Slot is >= 0 and int slot
        ? Cells.Slice(OffsetOf(slot), RecordSize).ToArray()
        : [(byte)'H', (byte)'J', 1, .. new byte[RecordSize - 3]];

    private void Append(byte[] record)
    {
        const int CrcOffset = RecordSize - sizeof(uint);
        (int slot, uint sequence) = FindNewest();
        BinaryPrimitives.WriteUInt32LittleEndian(record.AsSpan(4), sequence + 1);
        uint crc = Crc32(record.AsSpan(0, CrcOffset));
        BinaryPrimitives.WriteUInt32LittleEndian(record.AsSpan(CrcOffset), crc);
        record.CopyTo(Write(OffsetOf((slot + 1) % SlotCount), RecordSize));
    }

    /// <param name="Start">The header pages and the journal.</param>
    private sealed record Sight(byte[] Start, byte[] Copy, byte[] Record);
}
