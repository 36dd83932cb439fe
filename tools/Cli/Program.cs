using System.CommandLine;
using System.CommandLine.Help;
using Hn70ap.Common;

namespace Hn70ap.Cli;

internal static class Program
{
    private const int Refused = 1;
    private const int WrongUsage = 2;

    private static int Main(string[] args)
    {
        try
        {
            int status = Run(args.Length == 0 ? ["--help"] : args);
            return args.Length == 0 ? WrongUsage : status;
        }
        catch (UsageException e)
        {
            return Fail(WrongUsage, e.Message);
        }
        catch (Exception e) when (e is RefusalException or IOException or UnauthorizedAccessException)
        {
            return Fail(Refused, e.Message);
        }
        catch (Exception e)
        {
            bool debug = Environment.GetEnvironmentVariable("HN70AP_DEBUG") == "1";
            return Fail(Refused, debug ? e.ToString() : $"internal error: {e.Message} Set HN70AP_DEBUG=1 for the details to report.");
        }
    }

    private static int Run(string[] args)
    {
        // '@' joins a file to its address here, so it must not name a response file.
        ParseResult parsed = BuildRoot().Parse(args, new ParserConfiguration { ResponseFileTokenReplacer = null });
        if (parsed.Errors.Count > 0)
        {
            Command command = parsed.CommandResult.Command;
            throw new UsageException(command is RootCommand
                ? $"'{args[0]}' is not a command. The commands are {string.Join(", ", command.Subcommands.Select(verb => verb.Name))}."
                : $"{string.Join('\n', parsed.Errors.Select(e => e.Message))}\nSee 'hn70ap {command.Name} --help'.");
        }

        return parsed.Invoke(new InvocationConfiguration { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null });
    }

    private static RootCommand BuildRoot()
    {
        var root = new RootCommand("Packs, signs, sends and publishes firmware updates for the hn70ap board.");
        var examples = new Dictionary<Command, IReadOnlyList<string>> { [root] = ["hn70ap demo", "hn70ap pack --help"] };
        foreach (Type type in typeof(Program).Assembly.GetTypes().Where(t => t.IsClass && t.IsAssignableTo(typeof(IVerb))).OrderBy(t => t.Name))
        {
            var verb = (IVerb)Activator.CreateInstance(type)!;
            Command command = verb.Build();
            examples[command] = verb.Examples;
            root.Subcommands.Add(command);
        }

        HelpOption help = root.Options.OfType<HelpOption>().Single();
        help.Action = new HelpWithExamples((HelpAction)help.Action!, examples);
        return root;
    }

    private static int Fail(int status, string message)
    {
        Console.Error.WriteLine($"hn70ap: {SafeText.Lines(message)}");
        return status;
    }
}
