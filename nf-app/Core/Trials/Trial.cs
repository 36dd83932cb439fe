namespace Hn70ap.Manager;

/// <summary>The ways in which the manager ends a trial. Each throws if the firmware is not on trial.</summary>
internal static class Trial
{
    public static void Confirm(Journal journal) => journal.Append(JournalEvent.Confirmed, record =>
    {
        Move(record, UpdateState.Idle, Reason.None);

        // The seal has done its work. The list of keys takes its place again, so that it never leaves the ring.
        if (journal.FindKeyList(record) is { } listing)
        {
            record.CopyKeyList(listing);
        }
    });

    /// <summary>The bootloader does the work at the next reset.</summary>
    public static void RollBack(Journal journal) => journal.Append(
        JournalEvent.RollbackDecided, record => Move(record, UpdateState.RollingBack, Reason.RollbackRequested));

    public static void MissDeadline(Journal journal, Reason reason, bool lacksChannel) =>
        journal.Append(JournalEvent.HealthDeadlineMissed, record =>
        {
            Move(record, UpdateState.OnTrial, reason);
            record.Detail = lacksChannel ? 1u : 0;
        });

    private static void Move(JournalRecord record, UpdateState state, Reason reason)
    {
        if (record.State != UpdateState.OnTrial)
        {
            throw new UpdateException("the firmware is not on trial. 'update history' shows what happened.");
        }

        record.State = state;
        record.Reason = reason;
    }
}
