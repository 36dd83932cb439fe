using Hn70ap.Manager;

namespace Hn70ap.Link;

/// <summary>What a device says after one console command, and what that means for the wait and the exit status.</summary>
internal sealed class Reply(string command, Action<string> output)
{
    public static readonly string[] Prompts = ["hn70ap> ", "nsh> "];

    private const string BootloaderPrefix = "boot: ";
    private const string Starting = BootloaderPrefix + "starting";

    private static readonly string[] FailurePrefixes = ["error: ", SerialProtocol.RefusedPrefix, "nsh: ", BootloaderPrefix + SerialProtocol.RefusedPrefix];

    public bool Echoed { get; private set; }

    public bool Failed { get; private set; }

    /// <summary>The board has restarted into firmware, which need not have a console.</summary>
    public bool Restarted { get; private set; }

    /// <summary>How long the device may say nothing. A command can wait for a stalled server, or hash two megabytes.</summary>
    public TimeSpan Patience => TimeSpan.FromSeconds(Restarted ? 3 : Echoed ? 180 : 10);

    public static bool IsFailure(string text) => FailurePrefixes.Any(prefix => text.StartsWith(prefix, StringComparison.Ordinal));

    public void Take(string text)
    {
        if (!Echoed)
        {
            Echoed = text.EndsWith(command, StringComparison.Ordinal) || Prompts.Any(prompt => text.StartsWith(prompt, StringComparison.Ordinal));
        }
        else if (text.Length > 0)
        {
            Failed |= IsFailure(text);
            Restarted = text.StartsWith(BootloaderPrefix, StringComparison.Ordinal) ? text.StartsWith(Starting, StringComparison.Ordinal) : Restarted;
            output(text);
        }
    }
}
