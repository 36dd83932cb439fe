using Hn70ap.Manager;

namespace Hn70ap.Link;

/// <summary>What a device says after one console command, and what that means for the wait and the exit status.</summary>
internal sealed class Reply(string command, Action<string> output, IHostLine clock)
{
    public static readonly string[] Prompts = ["hn70ap> ", "nsh> "];

    private const string NothingToStart = "boot: nothing to start";

    private static readonly string[] Failures =
    [
        "error: ", SerialProtocol.RefusedPrefix, "nsh: ",
        "boot: update refused", "boot: install failed", "boot: rollback failed", NothingToStart,
        "installer: refused", "installer: the supply is not steady", "installer: sector 0 does not take",
    ];

    private TimeSpan _lastStep = clock.Now;
    private bool _rebooted;
    private bool _bootloaderBusy;
    private bool _bootloaderReplaced;

    public bool Echoed { get; private set; }

    public bool Failed { get; private set; }

    /// <summary>The board has restarted into firmware, which need not have a console.</summary>
    public bool NeedsNoPrompt => _rebooted && !_bootloaderBusy;

    /// <summary>When to give up on the prompt. Between two lines a command can wait for a stalled server, or hash two megabytes.</summary>
    public TimeSpan Deadline => _lastStep + TimeSpan.FromSeconds(NeedsNoPrompt || !Echoed ? 10 : 180);

    public static bool IsFailure(string text) => StartsWithAny(text, Failures);

    public void Take(string text)
    {
        if (!Echoed)
        {
            Echoed = text.EndsWith(command, StringComparison.Ordinal) || StartsWithAny(text, Prompts);
        }
        else if (text.Length > 0)
        {
            // The installer took the application's place, so recovery is how a successful replacement ends.
            _bootloaderReplaced |= StartsWithAny(text, ["installer: bootloader replaced"]);
            Failed |= IsFailure(text) && !(_bootloaderReplaced && text == NothingToStart);
            FollowBoot(text);
            output(text);
        }
    }

    // What new firmware prints does not put the deadline off, because it may never stop.
    private void FollowBoot(string text)
    {
        bool booting = StartsWithAny(text, ["rebooting ", "boot: ", "installer: "]);
        _rebooted |= booting;
        _bootloaderBusy = StartsWithAny(text, ["boot: "]) && text is not ("boot: starting" or "boot: serial recovery");
        _lastStep = booting || !_rebooted ? clock.Now : _lastStep;
    }

    private static bool StartsWithAny(string text, string[] prefixes) => prefixes.Any(prefix => text.StartsWith(prefix, StringComparison.Ordinal));
}
