using Hn70ap.Boards;

namespace Hn70ap.Firmware.Tests;

/// <summary>A bug that is planted in the core. The sweep must find it, which shows that the sweep can fail.</summary>
/// <param name="Failure">A pattern for what the sweep then reports.</param>
internal sealed record PlantedBug(string File, string Sound, string Planted, Hazard ShownBy, string Failure)
{
    private const string NeverHeld = "bytes that the board never held were started";
    private const string HalfProgrammed = "half-programmed flash was started";
    private const string WeakCellHarms = $"may not last|needs help|{NeverHeld}|{HalfProgrammed}";

    public static Dictionary<string, PlantedBug> All { get; } = new()
    {
        ["a copy is sealed although it did not read back"] = new(
            "update/backup.c",
            "copy.changed == 0 && backup_seal(&copy, now->seal)",
            "backup_seal(&copy, now->seal) && copy.changed == 0",
            Hazard.Adversary,
            NeverHeld),
        ["a chunk is programmed although it changed after the survey"] = new(
            "update/flash_copy.c", "!as_surveyed || ", "", Hazard.LyingSpiBlock, NeverHeld),
        ["the supply is ignored"] = new(
            "chips/supply.c",
            "since_reset.supply = SUPPLY_DIPPED;",
            "",
            Hazard.SaggingSupply,
            "written on a poor supply|may not last"),
        ["the commit bit is not written again"] = new(
            "update/flash_copy.c",
            "!application_bootable() || !copy->is_first_attempt",
            "!application_bootable()",
            Hazard.WeakCells,
            WeakCellHarms),
        ["a resumed install trusts what reads right"] = new(
            "update/flash_copy.c",
            "copy->sectors & ~copy->untouched & ~port_flash_protected()",
            "copy->sectors & VECTORS",
            Hazard.WeakCells,
            WeakCellHarms),
        ["write protection is not looked at"] = new(
            "update/flash_copy.c",
            "(copy->changed & port_flash_protected()) != 0",
            "false",
            Hazard.ProtectedSector,
            "erased for an update that could not succeed"),
        ["attempts have no pause"] = new(
            "boot.c", "passed >= pause", "pause != 1", Hazard.ShortLivedSupply, "being worn out"),
        ["a silent chip leaves a trial unwatched"] = new(
            "boot.c", "& PORT_RESET_BY_WATCHDOG", "& 0", Hazard.SilentSpiFlash, "has no watchdog"),
        ["a failed rollback is given up"] = new(
            "update/trial.c", "now->starts = STARTS_ROLLBACK_OWED;", "", Hazard.LyingSpiBlock, "has no watchdog"),
        ["a mark bit that will not clear is left raised"] = new(
            "state/unfinished_mark.c",
            "!raised && unfinished_mark_is_raised()",
            "false",
            Hazard.StuckOtpBits,
            "needs help"),
        ["a locked mark counts"] = new(
            "state/unfinished_mark.c", " && !otp_is_locked(address)", "", Hazard.StuckOtpBits, "needs help"),
        ["recovery writes the header first"] = new(
            "recovery/stager.c",
            "stager->phase = STAGER_WRITING;",
            "nor_write(0, stager->update.header_pages, HEADER_PAGES_SIZE); stager->phase = STAGER_WRITING;",
            Hazard.None,
            "a header stands before half a payload"),
        ["the update is wiped before it is installed"] = new(
            "update/install.c",
            "log_value(LOG_INSTALLING",
            "update_wipe(); log_value(LOG_INSTALLING",
            Hazard.None,
            "needs help|the update was lost|names other firmware"),
        ["the vector table is not held"] = new(
            "update/flash_copy.c", "words[0] |= APPLICATION_HOLD_BIT;", "", Hazard.None, HalfProgrammed),
        ["the mark is not raised"] = new(
            "update/flash_copy.c", "unfinished_mark_set(true);", "", Hazard.None, HalfProgrammed)
        {
            FailureAmongAllHazards = NeverHeld,
        },
        ["only the journal knows of a partial image, without the one-time area"] = new(
            "update/flash_copy.c", "holds_vectors || !USES_OTP", "holds_vectors", Hazard.None, HalfProgrammed)
        {
            FailureAmongAllHazards = $"{NeverHeld}|{HalfProgrammed}",
            Target = new(KnownBoards.Find("nucleo-f411re")),
        },
        ["a torn record counts"] = new(
            "state/journal_ring.c",
            "error == 0 && ",
            "",
            Hazard.None,
            "settings were lost|names other|forgotten|was lost|not idle|stayed"),
        ["a rolled-back counter stays proposed"] = new(
            "update/trial.c", "proposals_withdraw(now);", "", Hazard.None, "not match the firmware"),
        ["a delta cannot go on without its base"] = new(
            "update/update.c",
            "reason == REASON_WRONG_DELTA_BASE || ",
            "",
            Hazard.None,
            "needs help|was lost|not repaired"),
    };

    public static TheoryData<string> Names => [.. All.Keys];

    /// <summary>Another hazard may expose the bug sooner, through another check.</summary>
    public string FailureAmongAllHazards { get; private init; } = Failure;

    public SweepTarget Target { get; private init; } = SweepTarget.Default;

    public Change Change => new(File, Sound, Planted);
}
