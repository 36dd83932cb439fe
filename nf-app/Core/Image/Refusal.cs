namespace Hn70ap.Manager;

/// <summary>Why something was not done. A check that passes gives null instead.</summary>
public sealed class Refusal
{
    public Refusal(Reason reason, uint detail = 0)
    {
        Reason = reason;
        Detail = detail;
    }

    public Reason Reason { get; }

    public uint Detail { get; }

    /// <summary>What the user can do about it, as a sentence; empty if there is nothing.</summary>
    public string Remedy => Reason switch
    {
        Reason.HeaderCrc or Reason.MalformedHeader => "Use a file made by hn70ap pack.",
        Reason.NewerFormat => "Update the bootloader and the manager first.",
        Reason.Size or Reason.Region => "Pack an image that fits this part's flash.",
        Reason.PayloadCrc or Reason.PayloadSha256 or Reason.EndedEarly or Reason.PatchDamaged =>
            "Check the file with hn70ap verify and try again.",
        Reason.VectorTable => "Link the application with the board's app.ld.",
        Reason.NotSigned or Reason.WrongSignature or Reason.RetiredKey or Reason.CannotRetire =>
            "Sign it with one of this board's keys.",
        Reason.CounterTooLow => "Pack it with a --security-counter of at least the floor.",
        Reason.CounterFull => "Pack it with the security counter of the installed firmware.",
        Reason.WrongBase => "Install the firmware that it was packed against, or a whole image.",
        Reason.NoRoom => "Make the image smaller, or pack it without --trial.",
        Reason.FlashFailed => "Try again; if it fails again, the board needs repair.",
        Reason.Busy => "Wait for it, or end it with 'update cancel'.",
        Reason.TrialPending => "End the trial with 'update confirm' or 'update rollback'.",
        Reason.WrongProduct => "Pack it with the --product that this board was provisioned for.",
        Reason.WrongBoard => "Pack it with this board's --board.",
        Reason.CannotDecrypt or Reason.WrongFleetKey => "Pack it for the fleet key that this board has, if any.",
        Reason.WrongDeltaBase => "Send the whole image, or a delta from the firmware that the board runs.",
        Reason.NoRoomToExpand => "Send the whole image.",
        Reason.WriteProtected => "Lift the write protection of the application's sectors with a probe.",
        Reason.SupplyLow => "Restore the supply, then reset the board.",
        Reason.FirmwareDamaged => "Install the firmware again.",
        _ => "",
    };

    /// <summary>Whether a delta that was refused for this reason says nothing against its whole image.</summary>
    public static bool AsksForWholeImage(Reason reason) => reason switch
    {
        Reason.NewerFormat or Reason.WrongDeltaBase or Reason.PatchDamaged or Reason.NoRoomToExpand => true,
        Reason.NoRoom or Reason.PayloadCrc or Reason.PayloadSha256 => true,
        _ => false,
    };

    /// <summary>The reason in the words of docs/image-format.md.</summary>
    public static string Describe(Reason reason) => reason switch
    {
        Reason.None => "none",
        Reason.HeaderCrc => "header CRC",
        Reason.MalformedHeader => "malformed header",
        Reason.NewerFormat => "newer format",
        Reason.Size => "size",
        Reason.Region => "region",
        Reason.PayloadCrc => "payload CRC",
        Reason.PayloadSha256 => "payload SHA-256",
        Reason.VectorTable => "vector table",
        Reason.NotSigned => "unsigned",
        Reason.WrongSignature => "wrong signature",
        Reason.CounterTooLow => "counter too low",
        Reason.CounterFull => "counter full",
        Reason.WrongBase => "wrong base",
        Reason.NoRoom => "no room",
        Reason.FlashFailed => "a flash chip failed",
        Reason.NotConfirmed => "not confirmed in three starts",
        Reason.RollbackRequested => "rollback was requested",
        Reason.HealthDeadline => "the health check missed its deadline",
        Reason.RollbackCopyDamaged => "the rollback copy is damaged",
        Reason.Superseded => "superseded by an upload in recovery",
        Reason.Busy => "another transfer has the partition",
        Reason.EndedEarly => "the transfer ended early",
        Reason.TrialPending => "a trial still needs the rollback copy",
        Reason.WrongProduct => "wrong product",
        Reason.WrongDeltaBase => "wrong delta base",
        Reason.PatchDamaged => "damaged patch",
        Reason.NoRoomToExpand => "no room to expand",
        Reason.WriteProtected => "a sector is write-protected",
        Reason.SupplyLow => "the supply is low",
        Reason.FirmwareDamaged => "the installed firmware is damaged",
        Reason.WrongBoard => "wrong board",
        Reason.RetiredKey => "signed with a retired key",
        Reason.CannotRetire => "a key cannot retire itself",
        Reason.CannotDecrypt => "cannot decrypt",
        Reason.WrongFleetKey => "wrong fleet key",
        Reason.NoChannel => "it could not fetch its channel",
        Reason.Watchdog => "the watchdog reset it",
        Reason.PowerCut => "the power was cut",
        Reason.Restarted => "it restarted itself",
        _ => $"reason {(int)reason}",
    };

    public override string ToString() => Describe(Reason) + Reason switch
    {
        Reason.Size => Detail == 0 ? " (the payload is empty)" : $" ({Detail} bytes over)",
        Reason.CounterTooLow => $" (the floor is {Detail})",
        Reason.NoRoom => $" (the rollback copy is {Detail} bytes short)",
        Reason.NoRoomToExpand => $" ({Detail} bytes short)",
        _ => "",
    };
}
