using System;
using System.ComponentModel;
using System.Threading;

namespace Hn70ap.Manager;

[EditorBrowsable(EditorBrowsableState.Never)]
public delegate void RecordHandler(JournalRecord record);

/// <summary>
/// The power-safe ring of docs/on-flash.md. It reads the flash anew each time, and is safe to share between threads.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed partial class Journal
{
    public const int Offset = 0x1000;
    public const int SlotCount = 48;

    private const int SlotsPerSector = FlashDriver.SectorSize / JournalRecord.Size;
    private const int SlotsToTry = SlotCount - SlotsPerSector;

    // What reads differently this often is a torn write with weak bits.
    private const int MostReadings = 16;

    private readonly byte[] _prefixes = new byte[SlotCount * JournalRecord.PrefixSize];
    private readonly object _lock;
    private readonly Partition _ring;
    private readonly IBackgroundFlash _chip;
    private readonly IByteRoutines _routines;

    public Journal(IFlash updatePartition, IByteRoutines routines)
    {
        // Journals on one partition must take turns too.
        _lock = updatePartition;
        _ring = new Partition(updatePartition, Offset, SlotCount * JournalRecord.Size);
        _chip = _ring;
        _routines = routines;
    }

    /// <summary>Called before each record is appended.</summary>
    internal ThreadStart? Appending { get; set; }

    /// <summary>The record in force.</summary>
    public JournalRecord Read()
    {
        lock (_lock)
        {
            return TakeNewest(ReadSequences(), out _) ?? new JournalRecord();
        }
    }

    /// <summary>Visits the valid records, oldest first, one in memory at a time.</summary>
    public void ReadHistory(RecordHandler visit)
    {
        uint[] sequences = ReadSequences();
        for (int slot; (slot = Find(sequences, highest: false)) >= 0;)
        {
            JournalRecord? record = ReadSlot(slot);

            // Another thread may have reused the slot meanwhile.
            if (record != null && record.Sequence == sequences[slot])
            {
                visit(record);
            }

            sequences[slot] = 0;
        }
    }

    /// <summary>
    /// Appends a copy of the record in force, with no reason and the installed image as its subject, after
    /// <paramref name="change"/> has altered it. No other thread gets in between. If the change throws, nothing is
    /// written.
    /// </summary>
    public void Append(JournalEvent what, RecordHandler change)
    {
        lock (_lock)
        {
            Appending?.Invoke();
            JournalRecord record = TakeNewest(ReadSequences(), out int slot) ?? new JournalRecord();
            record.Event = what;
            record.Reason = Reason.None;
            record.Detail = 0;
            record.Subject = record.Installed;
            change(record);
            WriteAfter(slot, record);
        }
    }

    /// <summary>Lets the next boot write although the supply is low. Any later record ends the permission.</summary>
    public void OverrideSupply() => Append(JournalEvent.SupplyOverridden, _ => { });

    /// <summary>The newest record that lists the bootloader's keys, or null.</summary>
    internal JournalRecord? FindKeyList(JournalRecord inForce)
    {
        JournalRecord? listing = inForce.ListsKeys ? inForce : null;
        if (listing == null && inForce.BootloaderMinorVersion >= 2)
        {
            ReadHistory(record => listing = record.ListsKeys ? record : listing);
        }

        return listing;
    }

    /// <summary>The slot with the highest or the lowest number; -1 if all are 0.</summary>
    private static int Find(uint[] sequences, bool highest)
    {
        int best = -1;
        for (int slot = 0; slot < SlotCount; slot++)
        {
            if (sequences[slot] != 0 && (best < 0 || (sequences[slot] >= sequences[best]) == highest))
            {
                best = slot;
            }
        }

        return best;
    }

    // Looking at the prefixes first spares the interpreter 47 CRCs.
    private uint[] ReadSequences()
    {
        var sequences = new uint[SlotCount];
        lock (_lock)
        {
            ReadPrefixes();
            for (int slot = 0; slot < SlotCount; slot++)
            {
                sequences[slot] = JournalRecord.ClaimedSequence(_prefixes, slot * JournalRecord.PrefixSize);
            }
        }

        return sequences;
    }

    // Each until two readings agree, because one misread bit would bring back the state before. The chip must answer
    // between them, because a silent one looks like a blank journal, which confirms whatever runs.
    private void ReadPrefixes()
    {
        long unsureSlots = (1L << SlotCount) - 1;
        for (int readings = 0; unsureSlots != 0 && readings < MostReadings; readings++)
        {
            _chip.RequireAnswer();
            for (int slot = 0; slot < SlotCount; slot++)
            {
                if ((unsureSlots & (1L << slot)) == 0)
                {
                    continue;
                }

                int offset = slot * JournalRecord.PrefixSize;
                long last = BitConverter.ToInt64(_prefixes, offset);
                _ring.Read(slot * JournalRecord.Size, _prefixes, offset, JournalRecord.PrefixSize);
                if (readings > 0 && BitConverter.ToInt64(_prefixes, offset) == last)
                {
                    unsureSlots -= 1L << slot;
                }
            }
        }
    }

    private JournalRecord? TakeNewest(uint[] sequences, out int slot)
    {
        while ((slot = Find(sequences, highest: true)) >= 0)
        {
            JournalRecord? record = ReadSlot(slot);
            if (record != null && record.Sequence >= sequences[slot])
            {
                return record;
            }

            // A weak bit may have made the prefix claim too much. The record then takes its true rank.
            sequences[slot] = record == null ? 0 : record.Sequence;
        }

        return null;
    }

    private JournalRecord? ReadSlot(int slot) => JournalRecord.FromWhole(ReadWhole(slot, JournalRecord.CrcOffset));

    /// <summary>Null if the slot is torn, which takes two readings that miss their CRC in the same way.</summary>
    private byte[]? ReadWhole(int slot, int crcOffset)
    {
        uint lastError = 0;
        for (int readings = 0; readings < MostReadings; readings++)
        {
            byte[] data = ReadBytes(slot);
            uint error = Bytes.ReadLittleEndian(data, crcOffset) ^ _routines.Crc32(0, data, 0, crcOffset);
            if (error == 0)
            {
                return data;
            }

            if (error == lastError)
            {
                break;
            }

            lastError = error;
            _chip.RequireAnswer();
        }

        return null;
    }

    private byte[] ReadBytes(int slot)
    {
        var data = new byte[JournalRecord.Size];
        _ring.Read(slot * JournalRecord.Size, data, 0, data.Length);
        return data;
    }

    private void WriteAfter(int newest, JournalRecord record)
    {
        for (int tried = 1; tried <= SlotsToTry; tried++)
        {
            // A slot that is skipped uses up a number, since it may hold a weak record that must never win.
            record.Sequence++;
            if (record.Sequence == uint.MaxValue)
            {
                _ring.EraseSectors(0, _ring.Size);
                record.Sequence = 1;
                newest = -1;
            }

            if (TryWrite((newest + tried) % SlotCount, record.ToBytes(_routines)))
            {
                return;
            }
        }

        throw new UpdateException(
            new Refusal(Reason.FlashFailed), "the SPI flash takes no journal record. Check the chip.");
    }

    private bool TryWrite(int slot, byte[] record)
    {
        if (slot % SlotsPerSector == 0)
        {
            _ring.EraseSectors(slot * JournalRecord.Size, FlashDriver.SectorSize);
        }

        if (!_routines.IsBlank(ReadBytes(slot), 0, record.Length))
        {
            return false;
        }

        _ring.Program(slot * JournalRecord.Size, record, 0, record.Length);
        return _routines.AreEqual(ReadBytes(slot), 0, record, 0, record.Length);
    }
}
