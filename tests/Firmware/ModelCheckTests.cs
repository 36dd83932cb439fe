using System.Diagnostics;
using Xunit.Abstractions;

namespace Hn70ap.Firmware.Tests;

/// <summary>Spin goes through every life of the model in the folder spin, which runs the core's decisions.</summary>
public class ModelCheckTests(ITestOutputHelper output)
{
    private const string Unwatched = "unconfirmed firmware runs without the watchdog";
    private const string BeforeAttempt =
        "/* While an attempt is unfinished the mark is right, even if writes fail for now. */";
    private const string Stranded = "the board is stranded";

    /// <summary>Wrong decisions, most of them those of bootloader 1.1, and what Spin must say of each.</summary>
    private static readonly Dictionary<string, (string Failure, Change Change)> Faults = new()
    {
        ["a trial's install that ends on a poor supply stays open"] = (
            Unwatched,
            new("update/install.c", "now->state == STATE_INSTALLING || since_reset.supply", "since_reset.supply")),
        ["a poor supply puts off the end of a cut rollback, and the firmware is watched meanwhile"] = (
            "confirmed firmware has the watchdog",
            new(
                "boot.c",
                BeforeAttempt,
                "bool backup_is_in_place(const struct record *);"
                + "if (now->state == STATE_ROLLING_BACK && backup_is_in_place(now) && supply_is_poor()) return true;")),
        ["a dead power-good pin keeps a trial from being counted"] = (
            "never rolled back",
            new(
                "boot.c",
                BeforeAttempt,
                "if (now->state == STATE_TRIAL && !trial_is_given_up(now) && supply_is_poor()) return true;")),
        ["five failed attempts end all attempts"] = (
            Stranded,
            new(
                "boot.c",
                "if (!pause_before_attempt())",
                "if ((since_reset.attempts >= 5 && !application_bootable()) || !pause_before_attempt())")),
        ["one misreading of the copy ends a rollback"] = (
            Unwatched, new("update/trial.c", "now->starts = STARTS_ROLLBACK_OWED;", "")),
        ["one misreading ends a repair"] = (
            "damage is never repaired", new("update/integrity.c", "found.damage == DAMAGE_FOUND ||", "")),
        ["a silent chip leaves a trial unwatched"] = (Unwatched, new("boot.c", "& PORT_RESET_BY_WATCHDOG", "& 0")),
        ["one misreading wipes the only copy"] = (
            Stranded, new("update/install.c", "must_keep(now, update, reason))", "reason == REASON_FLASH_FAILED)")),
        ["the vectors are borrowed although their copy is lost"] = (
            Stranded, new("update/partial.c", "!backup_survey(&saved, now) ||", "(backup_survey(&saved, now), 0) ||")),
        ["an update that outlasts its refusal is tried again at once"] = (
            "being worn out", new("boot.c", "must_wait ? ATTEMPTS_FOR_STANDSTILL", "false ? 0")),
        ["attempts have no pause"] = ("being worn out", new("boot.c", "passed >= pause", "pause != 1")),
    };

    public static TheoryData<string> Names => [.. Faults.Keys];

    [Fact]
    public void Both_properties_hold_in_every_life()
    {
        string report = Check();

        Assert.Contains("errors: 0", report);
        Assert.DoesNotMatch("too small|not completed", report);
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void A_fault_that_is_put_back_fails_the_check(string name)
    {
        string report = Check(Faults[name].Change);

        Assert.Matches($"FAILED: .*{Faults[name].Failure}", report);
        Assert.Contains("errors: 1", report);
    }

    private string Check(params Change[] changes)
    {
        using var scratch = new Scratch();
        string verifier = Change.Link("out/spin", scratch, changes);

        // It writes the way to a failure into the current folder.
        var start = new ProcessStartInfo(verifier, "-n -m20000 -w20") { WorkingDirectory = scratch.PathOf("") };
        string report = Shell.Run(start).Output;
        output.WriteLine(report);
        return report;
    }
}
