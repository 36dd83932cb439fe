using System.CommandLine;
using System.Text.Json.Nodes;
using Hn70ap.Common;
using Hn70ap.Link;

namespace Hn70ap.Cli;

internal sealed class ConsoleVerb : IVerb
{
    private readonly PortOption _port = new();

    private readonly NumberOption _waitForTrial = new(
        "--wait-for-trial",
        "SECONDS",
        "After the commands, wait this long for a download and a trial. Fails unless the firmware is confirmed.");

    private readonly Argument<string[]> _words = new("COMMAND")
    {
        Description = "Commands to run in turn, stopping at the first that fails. "
            + "Without any: those on standard input, or a terminal session. 'help' lists the board's commands.",
    };

    public IReadOnlyList<string> Examples { get; } =
    [
        "hn70ap console",
        "hn70ap console --port /dev/ttyUSB0 update status",
        "hn70ap console \"update http http://192.0.2.1/app.img\" \"update apply\"",
        "hn70ap console --wait-for-trial 600 update apply",
    ];

    public Command Build()
    {
        var command = new Command("console", "Run commands on the board's serial console, or open it as a terminal.")
        {
            _port, _waitForTrial, new JsonOption(), _words,
        };
        command.SetAction(Run);
        return command;
    }

    private void Run(ParseResult parsed)
    {
        string[] words = parsed.GetValue(_words) ?? [];
        bool waitsForTrial = parsed.GetValue(_waitForTrial) is not null;
        bool isSession = words.Length == 0 && !waitsForTrial && !Console.IsInputRedirected;
        if (isSession && JsonOption.IsGiven(parsed))
        {
            throw new UsageException("--json needs commands to run. A terminal session has no result.");
        }

        string port = PortFinder.Find(parsed.GetValue(_port));
        using PortLine line = PortLine.Open(port);
        if (isSession)
        {
            Console.Error.WriteLine($"Connected to {SafeText.Line(port)}. Ctrl-] or Ctrl-D leaves.");
            TerminalSession.Run(line);
            return;
        }

        bool readsInput = words.Length == 0 && !waitsForTrial;
        var console = new DeviceConsole(line) { Note = Console.Error.WriteLine };
        RunScript(parsed, console, readsInput ? ConsoleCommands.FromInput() : ConsoleCommands.FromArguments(words));
    }

    private void RunScript(ParseResult parsed, DeviceConsole console, IEnumerable<string> commands)
    {
        bool asJson = JsonOption.IsGiven(parsed);
        JsonArray results = [];
        string? failure = null;
        foreach (string command in commands)
        {
            List<string> lines = [];
            bool succeeded = RunOne(console, command, asJson ? lines : null);
            string shown = ConsoleCommands.WithoutSecrets(command);
            results.Add(new JsonObject
            {
                ["command"] = shown,
                ["succeeded"] = succeeded,
                ["output"] = JsonOption.ArrayOf(lines),
                ["fields"] = InfoFields.Read(lines),
            });
            if (!succeeded)
            {
                failure = $"'{shown}' failed on the board.";
                break;
            }
        }

        failure ??= FollowTrial(console, parsed.GetValue(_waitForTrial));
        if (asJson)
        {
            JsonOption.Print(new JsonObject { ["succeeded"] = failure is null, ["commands"] = results });
        }

        if (failure is not null)
        {
            throw new RefusalException(failure);
        }
    }

    /// <param name="kept">Takes the output, in place of standard output.</param>
    private static bool RunOne(DeviceConsole console, string command, List<string>? kept)
    {
        if (!InfoFields.AreAskedFor(command))
        {
            return console.Run(command, kept is null ? Console.WriteLine : kept.Add);
        }

        List<string> lines = kept ?? [];
        bool succeeded = console.Run(InfoFields.Command, lines.Add);
        if (kept is null)
        {
            Console.WriteLine(InfoFields.Read(lines)?.ToJsonString() ?? string.Join(Environment.NewLine, lines));
        }

        return succeeded;
    }

    /// <summary>Returns the failure, if there is one.</summary>
    private static string? FollowTrial(DeviceConsole console, uint? seconds)
    {
        if (seconds is not null)
        {
            string? why = console.AwaitEndOfTrial(TimeSpan.FromSeconds(seconds.Value));
            return why is null ? null : $"The firmware was not confirmed: {why}.";
        }

        if (console.StartedATrial)
        {
            Console.Error.WriteLine("The firmware started on trial. --wait-for-trial SECONDS waits for the verdict.");
        }

        return null;
    }
}
