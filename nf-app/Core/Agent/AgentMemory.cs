namespace Hn70ap.Manager.Agent;

/// <summary>What the agent knows from the journal. It moves refusals and rollbacks from the history, which wraps, into the settings, which last.</summary>
internal sealed class AgentMemory
{
    private AgentMemory(AgentSettings settings) => Settings = settings;

    public delegate void SettingsChange(AgentSettings settings);

    public AgentSettings Settings { get; }

    /// <summary>For the report; empty if the history has none.</summary>
    public string LastOutcome { get; private set; } = "";

    /// <summary>True if another try with the same image must end the same way. Damage on the way and a failing chip are not such reasons.</summary>
    public static bool IsFinal(Reason reason) =>
        reason is >= Reason.MalformedHeader and <= Reason.NoRoom and not Reason.PayloadCrc and not Reason.PayloadSha256;

    /// <summary>Appends a record only if the history or <paramref name="change"/> alters the settings.</summary>
    public static AgentMemory Update(ManagerContext context, SettingsChange? change = null)
    {
        // The console's thread and the background thread must not undo each other's changes.
        lock (context)
        {
            JournalRecord now = context.Journal.Read();
            var memory = new AgentMemory(new AgentSettings(now.GetSettings()));
            context.Journal.ReadHistory(memory.Learn);
            change?.Invoke(memory.Settings);
            byte[] settings = memory.Settings.ToBytes();
            if (!context.Hardware.Routines.AreEqual(settings, 0, now.GetSettings(), 0, settings.Length))
            {
                context.Journal.Append(JournalEvent.SettingsChanged, record => record.SetSettings(settings));
            }

            return memory;
        }
    }

    private void Learn(JournalRecord record)
    {
        ImageName subject = record.Subject;
        switch (record.Event)
        {
            case JournalEvent.Installed:
            case JournalEvent.Confirmed:
                Note(record.Event == JournalEvent.Installed ? DeviceReport.Installed : DeviceReport.Confirmed, subject, Reason.None);
                break;
            case JournalEvent.Refused:
                Note(DeviceReport.Refused, subject, record.Reason);
                if (IsFinal(record.Reason))
                {
                    Settings.AddRefused(subject.Id);
                }

                break;
            case JournalEvent.RolledBack:
            case JournalEvent.RollbackFailed:
                Note(record.Event == JournalEvent.RolledBack ? DeviceReport.RolledBack : DeviceReport.RollbackFailed, subject, record.Reason);
                Settings.AddRolledBack(subject.Version);
                break;
            case JournalEvent.ReplacedFromOutside:
                LastOutcome = "";
                break;
        }
    }

    private void Note(string what, ImageName subject, Reason reason) => LastOutcome = DeviceReport.Outcome(what, subject.Version, reason);
}
