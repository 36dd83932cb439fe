namespace Hn70ap.Manager;

/// <summary>The ways in which the manager ends a trial. Each throws if the firmware is not on trial.</summary>
internal static class Trial
{
    public const int MostStarts = 3;

    public static void Confirm(Journal journal) => Append(journal, JournalEvent.Confirmed, UpdateState.Idle, Reason.None);

    /// <summary>The bootloader does the work at the next reset.</summary>
    public static void RollBack(Journal journal) =>
        Append(journal, JournalEvent.RollbackDecided, UpdateState.RollingBack, Reason.RollbackRequested);

    public static void MissDeadline(Journal journal) =>
        Append(journal, JournalEvent.HealthDeadlineMissed, UpdateState.OnTrial, Reason.HealthDeadline);

    private static void Append(Journal journal, JournalEvent what, UpdateState state, Reason reason) => journal.Append(what, record =>
    {
        if (record.State != UpdateState.OnTrial)
        {
            throw new UpdateException("the firmware is not on trial. 'update history' shows what happened.");
        }

        record.State = state;
        record.Reason = reason;
    });
}
