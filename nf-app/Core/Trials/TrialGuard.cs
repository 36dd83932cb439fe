namespace Hn70ap.Manager;

/// <summary>Ends a start of a trial that never got as far as starting the manager.</summary>
internal static class TrialGuard
{
    /// <summary>Confirmed firmware is left alone: whether it starts a manager is its own affair.</summary>
    public static void RebootIfUnmanaged(Hardware hardware)
    {
        var journal = new Journal(hardware.UpdatePartition, hardware.Routines);
        if (hardware.HasManager || journal.Read().State != UpdateState.OnTrial)
        {
            return;
        }

        try
        {
            TrialHistory.NoteText(journal, "the manager was not started", TrialHistory.OnlyText);
            Trial.MissDeadline(journal, Reason.HealthDeadline, lacksChannel: false);
        }
        finally
        {
            hardware.Platform.Reboot();
        }
    }
}
