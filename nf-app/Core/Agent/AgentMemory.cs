namespace Hn70ap.Manager.Agent;

/// <summary>
/// What the agent knows from the journal. It moves refusals and rollbacks from the history, which wraps, into the
/// settings, which last.
/// </summary>
internal sealed class AgentMemory
{
    private readonly TrialHistory _trials;
    private bool _takenDeltaNeedsBase;

    private AgentMemory(Journal journal)
    {
        _trials = new TrialHistory(journal);
        Record = journal.Read();
        Settings = new AgentSettings(Record.GetSettings());
    }

    public delegate void SettingsChange(AgentSettings settings);

    /// <summary>The record that was in force.</summary>
    public JournalRecord Record { get; }

    public AgentSettings Settings { get; }

    /// <summary>For the report; empty if the history has none.</summary>
    public string LastOutcome { get; private set; } = "";

    public FailedTrial? FailedTrial => _trials.Finish();

    /// <summary>
    /// A version that was rolled back before it had fetched its channel. The next poll shows whether the server or the
    /// network was to blame.
    /// </summary>
    public FirmwareVersion? Suspect { get; private set; }

    /// <summary>The history shows an install without a trial, and no new bootloader since.</summary>
    public bool HasSameBootloader { get; private set; }

    /// <summary>The id of the image that the agent staged last, or 0.</summary>
    public uint LastStagedId { get; private set; }

    /// <summary>The id of the delta or compressed image that the agent took last, or 0.</summary>
    public uint TakenDeltaId { get; private set; }

    /// <summary>The last thing that happened to an image is that one of the agent's deltas was refused.</summary>
    public bool DeltaWasJustRefused { get; private set; }

    /// <summary>The version of the last delta that was refused. The agent tries no other base for it.</summary>
    public FirmwareVersion? RefusedDeltaVersion { get; private set; }

    /// <summary>
    /// True if another try with the same image must end the same way. Damage on the way and a failing chip are not such
    /// reasons.
    /// </summary>
    public static bool IsFinal(Reason reason) => reason switch
    {
        Reason.PayloadCrc or Reason.PayloadSha256 => false,
        Reason.WrongProduct or Reason.WrongDeltaBase or Reason.NoRoomToExpand => true,
        _ => reason
            is (>= Reason.MalformedHeader and <= Reason.NoRoom) or (>= Reason.WrongBoard and < Reason.NoChannel),
    };

    /// <summary>Changes nothing in the journal.</summary>
    public static AgentMemory Read(Journal journal)
    {
        var memory = new AgentMemory(journal);
        journal.ReadHistory(memory.Learn);
        return memory;
    }

    /// <summary>Appends a record only if the history or <paramref name="change"/> alters the settings.</summary>
    public static AgentMemory Update(ManagerContext context, SettingsChange? change = null)
    {
        // The console's thread and the background thread must not undo each other's changes.
        lock (context)
        {
            AgentMemory memory = Read(context.Journal);
            change?.Invoke(memory.Settings);
            byte[] settings = memory.Settings.ToBytes();
            if (!context.Hardware.Routines.AreEqual(settings, 0, memory.Record.GetSettings(), 0, settings.Length))
            {
                context.Journal.Append(JournalEvent.SettingsChanged, record => record.SetSettings(settings));
            }

            return memory;
        }
    }

    private void Learn(JournalRecord record)
    {
        _trials.Learn(record);
        switch (record.Event)
        {
            case JournalEvent.SettingsChanged:
                LearnNote(record);
                break;
            case JournalEvent.Installed:
                HasSameBootloader = true;
                SetOutcome(DeviceReport.Installed, record);
                ForgetRefusals();
                break;
            case JournalEvent.Confirmed:
                SetOutcome(DeviceReport.Confirmed, record);
                ForgetRefusals();
                break;
            case JournalEvent.Refused:
                LearnRefusal(record);
                break;
            case JournalEvent.RolledBack or JournalEvent.RollbackFailed:
                LearnRollback(record);
                break;
            case JournalEvent.ReplacedFromOutside:
                LastOutcome = "";
                HasSameBootloader = false;
                ForgetRefusals();
                break;
            case JournalEvent.BootloaderReplaced:
                HasSameBootloader = false;
                ForgetRefusals();
                break;
        }
    }

    // Other firmware may be the base that was missing, and may have brought another bootloader or other keys.
    private void ForgetRefusals()
    {
        Settings.ForgetRefused();
        RefusedDeltaVersion = null;
    }

    private void LearnNote(JournalRecord record)
    {
        uint note = record.Detail;
        if (note == ManagerNote.StagedByAgent)
        {
            LastStagedId = record.Subject.Id;
            DeltaWasJustRefused = false;
        }
        else if (note == ManagerNote.SetupChanged)
        {
            ForgetRefusals();
        }
        else if (note == ManagerNote.ServerWasDown)
        {
            Suspect = null;
        }
        else if (ManagerNote.NamesSmallerImage(record))
        {
            TakenDeltaId = record.Subject.Id;
            _takenDeltaNeedsBase = note == ManagerNote.AgentTakesDelta;
        }
    }

    private void LearnRollback(JournalRecord record)
    {
        bool worked = record.Event == JournalEvent.RolledBack;
        SetOutcome(worked ? DeviceReport.RolledBack : DeviceReport.RollbackFailed, record);

        // An image of data goes by the firmware's version. Its rollback must not bar that firmware's repair.
        FirmwareVersion version = record.Subject.Version;
        bool versionStillRuns = worked && version.Equals(record.Installed.Version);
        Suspect = null;
        if (versionStillRuns || Settings.WasRolledBack(version))
        {
            return;
        }

        if (worked && _trials.LackedChannel)
        {
            Suspect = version;
        }
        else
        {
            Settings.AddRolledBack(version);
        }
    }

    private void LearnRefusal(JournalRecord record)
    {
        ImageName image = record.Subject;
        bool isOwnDelta = TakenDeltaId != 0 && image.Id == TakenDeltaId;
        if (isOwnDelta || IsFinal(record.Reason))
        {
            Settings.AddRefused(image.Id);
        }

        if (!isOwnDelta)
        {
            SetOutcome(DeviceReport.Refused, record);
            return;
        }

        // This says nothing against the release, so the fleet is not told.
        DeltaWasJustRefused = true;
        if (_takenDeltaNeedsBase)
        {
            RefusedDeltaVersion = image.Version;
        }
    }

    private void SetOutcome(string what, JournalRecord record)
    {
        LastOutcome = DeviceReport.Outcome(what, record.Subject.Version, record.Reason);
        DeltaWasJustRefused = false;
    }
}
