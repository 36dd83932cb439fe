namespace Hn70ap.Manager.Agent;

/// <summary>
/// The numbers that the agent keeps across resets, and that change too often for a journal record each. They head an
/// attachment of the journal, and each small change is one more byte in it. docs/agent.md has the format.
/// </summary>
internal sealed class Logbook
{
    private const uint Magic = 0x484C02; // "HL", format 2
    private const int AttemptOffset = 3;
    private const int StartsOffset = 4;
    private const int SerialOffset = 8;
    private const int ChannelOffset = 12;
    private const int DoubtsOffset = 16;
    private const int SetupOffset = 20;
    private const int CrcOffset = 24;
    private const int MarksOffset = 28;

    // This plus a field's offset is the mark that adds 1 to the field. A lower mark is the new value of Attempt.
    private const int AddOne = 0x80;
    private const int AttemptBits = 0x4F;
    private const int Blank = 0xFF;

    private const int MostSerialMarks = 4;

    // The records of a trial and its rollback, during which the agent may never run.
    private const int SpareWrites = 12;

    private readonly ManagerContext _context;
    private byte[]? _head;

    public Logbook(ManagerContext context)
    {
        _context = context;
    }

    /// <summary>Belongs to the <see cref="AttemptLog"/>. It has bits 0–3 and 6.</summary>
    public int Attempt { get => Head[AttemptOffset]; set => Write(value); }

    public uint Starts => At(StartsOffset);

    /// <summary>The highest serial that the channel's file has had.</summary>
    public uint Serial => At(SerialOffset);

    /// <summary>A checksum of the address that <see cref="Serial"/> is for.</summary>
    public uint Channel => At(ChannelOffset);

    /// <summary>How often since then the file had a lower serial.</summary>
    public uint Doubts => At(DoubtsOffset);

    /// <summary>A checksum of the board's bootloader, keys and firmware; 0 if none is kept.</summary>
    public uint Setup => At(SetupOffset);

    private byte[] Head
    {
        get
        {
            lock (_context.Journal.Lock)
            {
                return _head ?? Load();
            }
        }
    }

    public static uint Checksum(string text)
    {
        byte[] data = Bytes.FromAscii(text);
        return Crc32.Compute(0, data, 0, data.Length);
    }

    public void CountStart(uint setup)
    {
        bool isSame = setup == Setup;
        Set(SetupOffset, setup);
        Write(AddOne + StartsOffset, needsNewLog: !isSame);
    }

    public void CountDoubt() => Write(AddOne + DoubtsOffset);

    /// <summary>Also ends the doubts. It writes nothing if nothing changes.</summary>
    public void NoteSerial(uint channel, uint serial)
    {
        if (channel != Channel || serial < Serial || serial - Serial > MostSerialMarks || Doubts != 0)
        {
            Set(ChannelOffset, channel);
            Set(SerialOffset, serial);
            Set(DoubtsOffset, 0);
            Write(Attempt, needsNewLog: true);
        }

        while (Serial < serial)
        {
            Write(AddOne + SerialOffset);
        }
    }

    private static int FindFree(byte[] log)
    {
        int free = log.Length;
        while (free > MarksOffset && log[free - 1] == Blank)
        {
            free--;
        }

        return free;
    }

    private uint At(int offset) => Bytes.ReadLittleEndian(Head, offset);

    private void Set(int offset, uint value) => Bytes.WriteLittleEndian(Head, offset, value);

    private byte[] Load()
    {
        byte[] log = FindNewest(recordSlot: _context.Journal.FindNewestSlot(), out _) ?? new byte[MarksOffset];
        _head = Bytes.Slice(log, 0, MarksOffset);
        int free = FindFree(log);
        for (int at = MarksOffset; at < free; at++)
        {
            Apply(log[at]);
        }

        return _head;
    }

    // Any other mark shows a write that the power cut short.
    private void Apply(int mark)
    {
        int offset = mark - AddOne;
        if (offset is StartsOffset or SerialOffset or DoubtsOffset)
        {
            Set(offset, At(offset) + 1);
        }
        else
        {
            Head[AttemptOffset] = (byte)((mark & ~AttemptBits) == 0 ? mark : 0);
        }
    }

    /// <summary>The newest log is the one that the ring will come round to last.</summary>
    private byte[]? FindNewest(int recordSlot, out int newestSlot)
    {
        byte[]? newest = null;
        int found = -1;
        int leastAge = Journal.SlotCount;
        _context.Journal.ReadAttachments(Magic, CrcOffset, (slot, log) =>
        {
            int age = (recordSlot - slot + Journal.SlotCount) % Journal.SlotCount;
            if (age < leastAge)
            {
                newest = log;
                found = slot;
                leastAge = age;
            }
        });

        newestSlot = found;
        return newest;
    }

    // A board whose flash takes no writes must still poll, or the fleet would never hear of it.
    private void Write(int mark, bool needsNewLog = false)
    {
        try
        {
            lock (_context.Journal.Lock)
            {
                Apply(mark);
                if (needsNewLog || !TryAppend((byte)mark))
                {
                    StartNewLog();
                }
            }
        }
        catch (UpdateException failure)
        {
            _context.Log("channel: the attempt could not be noted: " + failure.Message);
        }
    }

    private bool TryAppend(byte mark)
    {
        int recordSlot = _context.Journal.FindNewestSlot();
        byte[]? log = FindNewest(recordSlot, out int slot);
        if (log == null || FindFree(log) == log.Length || Journal.WritesBeforeErase(slot, recordSlot) < SpareWrites)
        {
            return false;
        }

        _context.Journal.AddToAttachment(slot, FindFree(log), mark);
        return true;
    }

    private void StartNewLog()
    {
        var log = new byte[JournalRecord.Size];
        for (int i = 0; i < log.Length; i++)
        {
            log[i] = i < MarksOffset ? Head[i] : (byte)Blank;
        }

        _context.Journal.Attach(Magic, CrcOffset, log);
    }
}
