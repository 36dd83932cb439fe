namespace Hn70ap.Manager;

/// <param name="slot">Where the attachment lies in the ring.</param>
/// <param name="data">Its 256 bytes.</param>
internal delegate void AttachmentHandler(int slot, byte[] data);

// An attachment is a slot that holds the manager's own bytes in place of a record. Bootloaders and older managers take
// it for a torn record and skip it. It lasts until the ring comes round to its sector. docs/agent.md has the formats.
public sealed partial class Journal
{
    private const int AttachmentMagicSize = 3;

    /// <summary>Hold it from finding an attachment until the last use of its slot number.</summary>
    internal object Lock => _lock;

    /// <summary>Writes at most 15 attachments of 256 bytes. It fills in the magic and the CRC of each.</summary>
    internal void Attach(uint magic, int crcOffset, params byte[][] attachments)
    {
        lock (_lock)
        {
            JournalRecord record = TakeNewest(ReadSequences(), out int newest) ?? new JournalRecord();
            int used = 0;
            foreach (byte[] attachment in attachments)
            {
                Bytes.WriteBigEndian(attachment, 0, magic, AttachmentMagicSize);
                Bytes.WriteLittleEndian(attachment, crcOffset, _routines.Crc32(0, attachment, 0, crcOffset));
                used = WriteBeyond(newest, used, attachment);
            }

            // The next writer starts after the newest record, and would erase an attachment that opens a sector.
            record.Sequence++;
            record.Event = JournalEvent.SettingsChanged;
            record.Reason = Reason.None;
            record.Detail = 0;
            record.Subject = record.Installed;
            WriteBeyond(newest, used, record.ToBytes(_routines));
        }
    }

    /// <summary>Visits the slots that start with these three bytes and are whole, in no particular order.</summary>
    internal void ReadAttachments(uint magic, int crcOffset, AttachmentHandler visit)
    {
        lock (_lock)
        {
            ReadPrefixes();
            for (int slot = 0; slot < SlotCount; slot++)
            {
                uint found = Bytes.ReadBigEndian(_prefixes, slot * JournalRecord.PrefixSize, AttachmentMagicSize);
                if (found == magic && ReadWhole(slot, crcOffset) is { } data)
                {
                    visit(slot, data);
                }
            }
        }
    }

    /// <summary>Programs one byte that the attachment left blank.</summary>
    internal void AddToAttachment(int slot, int offset, byte value) =>
        _ring.Program((slot * JournalRecord.Size) + offset, new[] { value }, 0, 1);

    /// <summary>The slot of the record in force, or -1.</summary>
    internal int FindNewestSlot()
    {
        TakeNewest(ReadSequences(), out int slot);
        return slot;
    }

    /// <summary>How many more slots can be written before this one is erased.</summary>
    internal static int WritesBeforeErase(int slot, int newestSlot)
    {
        int sectorStart = slot - (slot % SlotsPerSector);
        return (sectorStart - newestSlot - 1 + SlotCount) % SlotCount;
    }

    /// <summary>Returns how many slots after the newest record are used now.</summary>
    private int WriteBeyond(int newest, int used, byte[] data)
    {
        for (int distance = used + 1; distance <= SlotsToTry; distance++)
        {
            if (TryWrite((newest + distance) % SlotCount, data))
            {
                return distance;
            }
        }

        throw new UpdateException(
            new Refusal(Reason.FlashFailed), "the SPI flash does not take the manager's settings. Check the chip.");
    }
}
