using System.CommandLine;
using System.Text;
using Hn70ap.Common;
using Hn70ap.Link;

namespace Hn70ap.Cli;

internal sealed class ConsoleVerb : IVerb
{
    private const int LongestCommand = 1024;

    private static readonly TimeSpan KeyInterval = TimeSpan.FromMilliseconds(20);

    public IReadOnlyList<string> Examples { get; } =
    [
        "hn70ap console",
        "hn70ap console --port /dev/ttyUSB0 update status",
        "hn70ap console \"update http http://192.0.2.1/app.img\" \"update apply\"",
    ];

    public Command Build()
    {
        var port = new PortOption();
        var words = new Argument<string[]>("COMMAND")
        {
            Description = "Commands to run in turn, stopping at the first that fails. Without any: those on standard input, or a terminal session.",
        };
        var command = new Command("console", "Talk to the board's console.") { port, words };
        command.SetAction(parsed => Run(parsed.GetValue(port), parsed.GetValue(words) ?? []));
        return command;
    }

    private static void Run(string? port, string[] words)
    {
        if (words.FirstOrDefault(word => word.StartsWith('-')) is { } option)
        {
            throw new UsageException($"'{option}' is not an option of this command.\nSee 'hn70ap console --help'.");
        }

        port = PortFinder.Find(port);
        using PortLine line = PortLine.Open(port);
        if (words.Length == 0 && !Console.IsInputRedirected)
        {
            Console.Error.WriteLine($"Connected to {SafeText.Line(port)}. Ctrl-] or Ctrl-D leaves.");
            Converse(line);
            return;
        }

        var console = new DeviceConsole(line) { Note = Console.Error.WriteLine };
        IEnumerable<string> commands = words.Length > 0 ? Commands(words).SelectMany(text => text.Split('\r', '\n')) : PipedCommands();
        foreach (string command in commands.Select(text => text.Trim()).Where(text => text.Length > 0))
        {
            if (!console.Run(command, Console.WriteLine))
            {
                throw new RefusalException($"'{command}' failed on the board.");
            }
        }
    }

    // Each argument is a command, but `update status` should not need quotes: a bare "update" takes the rest.
    private static string[] Commands(string[] words)
    {
        int update = Array.IndexOf(words, "update");
        return update < 0 ? words : [.. words[..update], string.Join(' ', words[update..].Select(Quoted))];
    }

    private static string Quoted(string word) => word.Contains(' ', StringComparison.Ordinal) ? $"\"{word}\"" : word;

    private static IEnumerable<string> PipedCommands()
    {
        using var input = new StreamReader(Console.OpenStandardInput(), detectEncodingFromByteOrderMarks: true);
        var command = new StringBuilder();
        for (int next = 0; next >= 0;)
        {
            next = input.Read();
            if (next is -1 or '\r' or '\n')
            {
                // UTF-16 with no byte-order mark is read as ASCII and zeros.
                yield return command.Replace("\0", "").ToString();
                command.Clear();
            }
            else if (command.Append((char)next).Length > LongestCommand)
            {
                throw new RefusalException($"Standard input has a line of over {LongestCommand} characters. Give it one console command a line.");
            }
        }
    }

    private static void Converse(PortLine line)
    {
        // Ctrl-C goes to the board, where it ends a download.
        Console.TreatControlCAsInput = true;
        var filter = new DeviceText();
        byte[] received = new byte[1024];
        line.Write("\r"u8);
        while (ForwardKeys(line))
        {
            Console.Write(filter.Filter(received.AsSpan(0, line.Read(received, KeyInterval))));
        }

        Console.WriteLine();
    }

    private static bool ForwardKeys(PortLine line)
    {
        while (Console.KeyAvailable)
        {
            if (Keyboard.Read() is not { } key)
            {
                return false;
            }

            line.Write(key);
        }

        return true;
    }
}
