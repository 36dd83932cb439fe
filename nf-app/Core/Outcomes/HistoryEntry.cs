using System.Collections;

namespace Hn70ap.Manager;

/// <summary>One thing that was installed, refused or rolled back.</summary>
public sealed class HistoryEntry
{
    internal const int MostTrialStarts = 3;

    private readonly int _trialStarts;

    internal HistoryEntry(JournalRecord record)
    {
        Number = record.Sequence;
        Event = record.Event;
        Image = record.Subject;
        Refusal = record.Reason == Reason.None ? null : new Refusal(record.Reason, record.Detail);
        _trialStarts = record.TrialStarts;
    }

    /// <summary>Later entries have higher numbers.</summary>
    public uint Number { get; }

    public JournalEvent Event { get; }

    public ImageName Image { get; }

    /// <summary>The reason, for an event that has one.</summary>
    public Refusal? Refusal { get; }

    /// <summary>The entry in the words of <c>update history</c>.</summary>
    public override string ToString() => Refusal == null ? DescribeEvent() : $"{DescribeEvent()}: {Refusal}";

    /// <summary>Oldest first.</summary>
    internal static HistoryEntry[] ReadAll(Journal journal)
    {
        var entries = new ArrayList();
        bool followsInstaller = false;
        journal.ReadHistory(record =>
        {
            if (record.Event == JournalEvent.SettingsChanged)
            {
                return;
            }

            // The installer records a new bootloader, which does so again once it has removed the installer.
            bool isReplacement = record.Event == JournalEvent.BootloaderReplaced;
            bool isRepeat = isReplacement && followsInstaller;
            followsInstaller = isReplacement && record.State == UpdateState.RollingBack;
            if (!isRepeat)
            {
                entries.Add(new HistoryEntry(record));
            }
        });

        var array = new HistoryEntry[entries.Count];
        entries.CopyTo(array, 0);
        return array;
    }

    private string DescribeEvent() => Event switch
    {
        JournalEvent.Installed => $"installed {Image}",
        JournalEvent.Refused => $"refused {Image}",
        JournalEvent.RollbackCopySaved => $"saved a rollback copy before {Image}",
        JournalEvent.TrialStarted => $"started {Image} on trial, start {_trialStarts} of {MostTrialStarts}",
        JournalEvent.Confirmed => $"confirmed {Image}",
        JournalEvent.RollbackDecided => $"gave up on {Image}",
        JournalEvent.RolledBack => $"rolled back {Image}",
        JournalEvent.RollbackFailed => $"could not roll back {Image}",
        JournalEvent.ReplacedFromOutside => "found the firmware replaced from outside",
        JournalEvent.HealthDeadlineMissed => $"rebooted {Image}",
        JournalEvent.BootloaderReplaced or JournalEvent.SupplyOverridden => JournalEvents.Describe(Event),
        _ => $"{JournalEvents.Describe(Event)} for {Image}",
    };
}
