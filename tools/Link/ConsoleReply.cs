using Hn70ap.Manager;

namespace Hn70ap.Link;

/// <summary>What a device says after a console command, and what that means for the wait and the exit status.</summary>
internal sealed class ConsoleReply(string command, Action<string> output, IHostLine clock)
{
    private const string NothingToStart = "boot: nothing to start";
    private const string RollingBack = "boot: rolling back";

    private static readonly string[] Failures =
    [
        "error: ", SerialProtocol.RefusedPrefix, "nsh: ",
        "boot: update refused", "boot: install failed", "boot: rollback failed", NothingToStart,
        "installer: refused", "installer: the supply is not steady", "installer: sector 0 does not take",
    ];

    // Between two lines, a command can wait for a stalled server or hash two megabytes.
    private static readonly TimeSpan WorkPatience = TimeSpan.FromMinutes(3);
    private static readonly TimeSpan FirmwarePatience = TimeSpan.FromSeconds(10);

    // Firmware that hangs on trial says nothing until the watchdog resets it: after 30 s if its oscillator is slow.
    private static readonly TimeSpan TrialPatience = TimeSpan.FromSeconds(35);

    private TimeSpan _lastStep = clock.Now;
    private Phase _phase = Phase.Command;
    private bool _bootloaderReplaced;

    private enum Phase
    {
        Command,
        Bootloader,
        Firmware,
    }

    public bool Failed { get; private set; }

    /// <summary>The board has restarted into firmware that may still be rolled back.</summary>
    public bool OnTrial { get; private set; }

    /// <summary>The board has restarted into firmware, which need not have a console.</summary>
    public bool NeedsNoPrompt => _phase == Phase.Firmware;

    /// <summary>When to give up on the prompt.</summary>
    public TimeSpan Deadline => _lastStep + Patience;

    private TimeSpan Patience => _phase switch
    {
        Phase.Firmware when OnTrial => TrialPatience,
        Phase.Firmware => FirmwarePatience,
        _ => WorkPatience,
    };

    public static bool IsFailure(string text) => StartsWithAny(text, Failures);

    public static bool IsFromABoot(string text) => StartsWithAny(text, "rebooting ", "boot: ", "installer: ");

    public void Take(string text)
    {
        if (text.Length == 0)
        {
            return;
        }

        if (StartsWithAny(text, "installer: bootloader replaced"))
        {
            _bootloaderReplaced = true;
        }

        if (FailsTheCommand(text))
        {
            Failed = true;
        }

        FollowBoot(text);
        output(text);
    }

    private static bool StartsWithAny(string text, params string[] prefixes) =>
        prefixes.Any(prefix => text.StartsWith(prefix, StringComparison.Ordinal));

    private bool FailsTheCommand(string text)
    {
        if (StartsWithAny(text, RollingBack, "boot: rolled back"))
        {
            return !CommandIs("update", "rollback");
        }

        if (StartsWithAny(text, "boot: waiting for a good supply"))
        {
            return !CommandIs("reboot");
        }

        // The installer took the application's place, so recovery is how a successful replacement ends.
        return IsFailure(text) && !(_bootloaderReplaced && text == NothingToStart);
    }

    private bool CommandIs(params string[] words) =>
        command.Replace("\"", "", StringComparison.Ordinal)
            .Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries)
            .SequenceEqual(words, StringComparer.OrdinalIgnoreCase);

    private void FollowBoot(string text)
    {
        if (IsFromABoot(text))
        {
            bool bootloaderGoesOn = StartsWithAny(text, "boot: ")
                && text is not ("boot: starting" or "boot: serial recovery");
            _phase = bootloaderGoesOn ? Phase.Bootloader : Phase.Firmware;
            OnTrial = StartsWithAny(text, "boot: on trial") || (OnTrial && !StartsWithAny(text, RollingBack));
            _lastStep = clock.Now;
        }
        else if (_phase == Phase.Command)
        {
            // What new firmware prints does not put the deadline off, because it may never stop.
            _lastStep = clock.Now;
        }
    }
}
