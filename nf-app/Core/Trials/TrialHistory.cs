using System.Collections;

namespace Hn70ap.Manager;

/// <summary>
/// Works out why the latest trial failed, from the journal's records and from the texts that the firmware on trial
/// attached to them. docs/agent.md has the formats.
/// </summary>
internal sealed class TrialHistory
{
    /// <summary>RCC_CSR, whose flags say what has reset the chip since it was switched on (RM0090 6.3.21).</summary>
    public const uint ResetFlagsAddress = 0x40023874;

    /// <summary>For a text that says less than any other would.</summary>
    public const int OnlyText = 1;

    /// <summary>For a trouble that may yet pass. Such a text is kept once in a trial, however often it comes.</summary>
    public const int PassingTexts = 4;

    /// <summary>For what ends a start. More could push the trial's own records out of the ring.</summary>
    public const int LastTexts = 6;

    private const uint PinReset = 0x04000000;
    private const uint SoftwareReset = 0x10000000;
    private const uint WatchdogResets = 0x60000000;

    private const uint Magic = 0x484601; // "HF", format 1
    private const int LengthOffset = 3;
    private const int SequenceOffset = 4;
    private const int TextOffset = 8;
    private const int MaxTextLength = 60;
    private const int CrcOffset = TextOffset + MaxTextLength;

    private readonly ArrayList _texts = new();
    private readonly Journal _journal;

    // Of the trial that is being read.
    private uint _start;
    private uint _resetFlags;
    private Reason _missedDeadline;

    private uint _failedStart;

    public TrialHistory(Journal journal)
    {
        _journal = journal;
    }

    /// <summary>Null once other firmware has been installed. It has no text before <see cref="Finish"/>.</summary>
    public FailedTrial? Failed { get; private set; }

    /// <summary>At the last missed deadline, the firmware had yet to fetch its channel.</summary>
    public bool LackedChannel { get; private set; }

    public static FailedTrial? FindFailed(Journal journal) => Read(journal).Finish();

    /// <summary>Keeps a text for the case that the trial is rolled back. Outside a trial it does nothing.</summary>
    /// <param name="mostTexts">It is dropped if the trial has that many.</param>
    public static void NoteText(Journal journal, string? text, int mostTexts = LastTexts)
    {
        try
        {
            lock (journal.Lock)
            {
                JournalRecord now = journal.Read();
                if (now.State == UpdateState.OnTrial && text != null)
                {
                    Read(journal).Attach(text, now.Sequence, mostTexts);
                }
            }
        }
        catch (UpdateException)
        {
            // The caller is dealing with a failure already, and the rollback does not depend on the text.
        }
    }

    /// <summary>
    /// Bootloaders before 1.2 do not record the flags, but they leave them alone. So the firmware that a rollback has
    /// brought back can still read them, until the power goes.
    /// </summary>
    public static void NoteResetFlags(Journal journal, IInternalMemory? memory)
    {
        if (memory == null || Read(journal).Failed is not { Cause: Reason.NotConfirmed } failed)
        {
            return;
        }

        byte[]? page = memory.ReadPage(ResetFlagsAddress);
        uint flags = page == null ? 0 : Bytes.ReadLittleEndian(page, 0);
        if (CauseOf(flags) != Reason.NotConfirmed)
        {
            ManagerNote.Append(journal, ManagerNote.ResetFlags, new ImageName(flags, failed.Image.Version));
        }
    }

    /// <summary>Takes the records oldest first.</summary>
    public void Learn(JournalRecord record)
    {
        switch (record.Event)
        {
            case JournalEvent.TrialStarted when record.TrialStarts > 1:
            case JournalEvent.RollbackDecided:
                _resetFlags |= record.Detail;
                break;
            case JournalEvent.HealthDeadlineMissed:
                _missedDeadline = record.Reason;
                LackedChannel = record.Detail != 0;
                break;
            case JournalEvent.RolledBack:
                _failedStart = _start;
                StartOver(record, new FailedTrial(record.Subject, Explain(record.Reason)));
                break;
            case JournalEvent.RollbackCopySaved or JournalEvent.Installed or JournalEvent.Confirmed:
            case JournalEvent.ReplacedFromOutside:
                StartOver(record, failed: null);
                break;
            case JournalEvent.SettingsChanged when record.Detail == ManagerNote.ResetFlags && Failed != null:
                Failed.Cause = CauseOf(record.Subject.Id);
                break;
        }
    }

    public FailedTrial? Finish()
    {
        if (Failed != null)
        {
            Failed.Text = ReadTexts(_failedStart);
        }

        return Failed;
    }

    private static TrialHistory Read(Journal journal)
    {
        var history = new TrialHistory(journal);
        journal.ReadHistory(history.Learn);
        return history;
    }

    // Every reset pulls the pin, so without that flag the others were cleared or never recorded.
    private static Reason CauseOf(uint flags)
    {
        if ((flags & PinReset) == 0)
        {
            return Reason.NotConfirmed;
        }

        if ((flags & WatchdogResets) != 0)
        {
            return Reason.Watchdog;
        }

        return (flags & SoftwareReset) != 0 ? Reason.Restarted : Reason.PowerCut;
    }

    private Reason Explain(Reason recorded)
    {
        if (recorded != Reason.NotConfirmed)
        {
            return recorded;
        }

        return _missedDeadline != Reason.None ? _missedDeadline : CauseOf(_resetFlags);
    }

    private void StartOver(JournalRecord record, FailedTrial? failed)
    {
        Failed = failed;
        LackedChannel &= failed != null && failed.Cause == _missedDeadline;
        _start = record.Sequence;
        _resetFlags = 0;
        _missedDeadline = Reason.None;
    }

    /// <summary>Collects the texts from that sequence number on, and returns the latest.</summary>
    private string ReadTexts(uint start)
    {
        string latestText = "";
        uint latest = start;
        _journal.ReadAttachments(Magic, CrcOffset, (_, data) =>
        {
            uint sequence = Bytes.ReadLittleEndian(data, SequenceOffset);
            string text = Bytes.ToPrintable(data, TextOffset, Bytes.Min(data[LengthOffset], MaxTextLength));
            if (sequence >= start)
            {
                _texts.Add(text);
            }

            if (sequence >= latest)
            {
                latest = sequence;
                latestText = text;
            }
        });

        return latestText;
    }

    private void Attach(string text, uint sequence, int mostTexts)
    {
        byte[] ascii = Bytes.FromAscii(text.Length > MaxTextLength ? text.Substring(0, MaxTextLength) : text);
        string shown = Bytes.ToPrintable(ascii, 0, ascii.Length);
        bool isKept = ReadTexts(_start) == shown || (mostTexts == PassingTexts && _texts.Contains(shown));
        if (isKept || _texts.Count >= mostTexts)
        {
            return;
        }

        var data = new byte[JournalRecord.Size];
        data[LengthOffset] = (byte)ascii.Length;
        Bytes.WriteLittleEndian(data, SequenceOffset, sequence);
        System.Array.Copy(ascii, 0, data, TextOffset, ascii.Length);
        _journal.Attach(Magic, CrcOffset, data);
    }
}
