namespace Hn70ap.Manager;

/// <summary>The text of <c>update status</c> and <c>update history</c>.</summary>
internal static class Reports
{
    private const int LabelWidth = 11;

    public static string DescribeStaged(ImageHeader header) =>
        $"staged {ImageName.Of(header)}. 'update apply' or any reset installs it.";

    /// <summary>The journal has no name for firmware that a probe or the original bootloader put there.</summary>
    public static string DescribePrevious(JournalRecord record) => record.Previous.IsKnown ? record.Previous.ToString() : "the earlier firmware";

    public static void ShowStatus(ManagerContext context, CommandCall call)
    {
        JournalRecord record = context.Journal.Read();
        Show(call, "running", $"{context.VersionIn(record)}, {DescribeState(record)}");

        Transfer? active = context.Stager.Active;
        if (active != null)
        {
            ImageWriter? writer = active.Writer;
            string progress = writer == null ? "waiting for the header" : $"{ImageName.Of(writer.Header)}, {writer.Written} of {writer.Size} bytes";
            Show(call, "download", $"{active.Source}, {progress}");
            return;
        }

        var flash = new CheckedFlash(context.Hardware, call.Cancellation);
        if (flash.IsBlank(0, ImageLayout.HeaderSize))
        {
            Show(call, "staged", flash.IsBlank(0, Sst26.SectorSize) ? "nothing" : "nothing; an interrupted download can resume");
            return;
        }

        // Only now, so that a script which polls the status does not turn the agent away.
        using Transfer claim = context.Stager.Claim("status", call.Cancellation);
        Refusal? fault = ShowStaged(context, claim.Flash, call);
        if (fault != null)
        {
            throw new UpdateException($"the bootloader will refuse the staged image: {fault}. Drop it with 'update cancel'.");
        }
    }

    public static void ShowHistory(Journal journal, CommandCall call)
    {
        bool any = false;
        journal.ReadHistory(record =>
        {
            if (record.Event != JournalEvent.SettingsChanged)
            {
                string why = record.Reason == Reason.None ? "" : $": {new Refusal(record.Reason, record.Detail)}";
                call.WriteLine($"{record.Sequence}".PadLeft(5) + "  " + DescribeEvent(record) + why);
                any = true;
            }
        });

        if (!any)
        {
            call.WriteLine("no update has been recorded");
        }
    }

    private static Refusal? ShowStaged(ManagerContext context, CheckedFlash flash, CommandCall call)
    {
        byte[] head = context.Stager.ReadHead();
        ImageHeader header = ImageHeader.Parse(head);
        Refusal? headFault = context.Stager.Examine(header, head);
        if (headFault != null)
        {
            return headFault;
        }

        Show(call, "staged", ImageName.Of(header).ToString() + (header.IsTrial ? ", trial" : "") + (header.IsPartial ? ", partial" : ""));
        Show(call, "size", $"{header.PayloadSize} bytes at 0x{Bytes.ToHex(header.Address)}: ok");
        var payload = new PayloadCheck(context.Hardware, flash, header);
        Show(call, "CRC-32", Bytes.ToHex(header.PayloadCrc) + Mark(payload.CrcMatches));
        byte[]? sha256 = header.PayloadSha256;
        Show(call, "SHA-256", sha256 == null ? "none in the header" : Bytes.ToHex(sha256) + Mark(payload.Sha256Matches));
        Show(call, "signature", header.Signature == null ? "none" : DescribeSignature(context.Hardware.Routines.CheckSignature(head)));
        return payload.Fault;
    }

    private static void Show(CommandCall call, string label, string text) => call.WriteLine(label.PadRight(LabelWidth) + text);

    private static string Mark(bool matches) => matches ? ": ok" : ": MISMATCH";

    private static string DescribeSignature(SignatureStatus status) => status switch
    {
        SignatureStatus.Valid => "ok",
        SignatureStatus.NoKeys => "not needed: this board has no keys",
        _ => "left to the bootloader",
    };

    private static string DescribeState(JournalRecord record) => record.State switch
    {
        UpdateState.Idle => "confirmed",
        UpdateState.OnTrial => $"on trial (start {record.TrialStarts} of {Trial.MostStarts}); a rollback brings back {DescribePrevious(record)}",
        UpdateState.RollingBack => "to be rolled back at the next reset",
        _ => "with an install that the next reset finishes",
    };

    private static string DescribeEvent(JournalRecord record) => record.Event switch
    {
        JournalEvent.Installed => $"installed {record.Subject}",
        JournalEvent.Refused => $"refused {record.Subject}",
        JournalEvent.RollbackCopySaved => $"saved a rollback copy before {record.Subject}",
        JournalEvent.TrialStarted => $"started {record.Subject} on trial, start {record.TrialStarts} of {Trial.MostStarts}",
        JournalEvent.Confirmed => $"confirmed {record.Subject}",
        JournalEvent.RollbackDecided => $"gave up on {record.Subject}",
        JournalEvent.RolledBack => $"rolled back {record.Subject}",
        JournalEvent.RollbackFailed => $"could not roll back {record.Subject}",
        JournalEvent.ReplacedFromOutside => "found the firmware replaced from outside",
        JournalEvent.HealthDeadlineMissed => $"rebooted {record.Subject}",
        _ => $"event {(int)record.Event} for {record.Subject}",
    };
}
