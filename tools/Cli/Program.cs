using System.CommandLine;
using System.CommandLine.Help;
using Hn70ap.Common;

namespace Hn70ap.Cli;

internal static class Program
{
    private const int Refused = 1;
    private const int WrongUsage = 2;

    private static readonly string[] FirstSteps =
    [
        "hn70ap demo                         # watch updates on a virtual board",
        "hn70ap pack app.elf -o app.img      # make an image",
        "hn70ap send app.img                 # upload it over a serial cable,",
        "hn70ap console update apply         # and install it",
        "hn70ap publish app.img --to site    # or offer it to a fleet",
        "hn70ap pack --help                  # each command has options and examples",
    ];

    private static int Main(string[] args)
    {
        try
        {
            int status = Run(args switch
            {
                [] => ["--help"],
                ["help", .. var topic] => [.. topic, "--help"],
                _ => args,
            });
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
            string message = Environment.GetEnvironmentVariable("HN70AP_DEBUG") == "1"
                ? e.ToString()
                : $"internal error: {e.Message} Set HN70AP_DEBUG=1 for the details to report.";
            return Fail(Refused, message);
        }
    }

    private static int Run(string[] args)
    {
        // '@' joins a file to its address here, so it must not name a response file.
        var configuration = new ParserConfiguration { ResponseFileTokenReplacer = null };
        ParseResult parsed = BuildRoot(args[0]).Parse(args, configuration);
        UsageCheck.Run(parsed, args);

        // Main reports the exceptions, and each verb that runs for long handles Ctrl-C itself.
        return parsed.Invoke(new InvocationConfiguration
        {
            EnableDefaultExceptionHandler = false,
            ProcessTerminationTimeout = null,
        });
    }

    private static RootCommand BuildRoot(string firstWord)
    {
        var root = new RootCommand("Packs, signs, sends and publishes firmware updates for STM32F4 boards.");
        var examples = new Dictionary<Command, IReadOnlyList<string>> { [root] = FirstSteps };
        foreach (IVerb verb in VerbsFor(firstWord))
        {
            Command command = verb.Build();
            examples[command] = verb.Examples;
            root.Subcommands.Add(command);
        }

        HelpOption help = root.Options.OfType<HelpOption>().Single();
        help.Action = new HelpWithExamples((HelpAction)help.Action!, examples);
        return root;
    }

    /// <summary>Only the verb that the word names, since building the rest takes time. All, if it names none.</summary>
    private static IEnumerable<IVerb> VerbsFor(string word)
    {
        List<Type> all = [.. typeof(Program).Assembly.GetTypes().Where(IsVerb).OrderBy(type => type.Name)];
        List<Type> needed = all.Find(type => NameOfVerb(type) == word) is { } named ? [named] : all;
        return needed.Select(type => (IVerb)Activator.CreateInstance(type)!);
    }

    private static bool IsVerb(Type type) => type.IsClass && type.IsAssignableTo(typeof(IVerb));

    private static string NameOfVerb(Type type) => type.Name.Replace("Verb", "").ToLowerInvariant();

    private static int Fail(int status, string message)
    {
        Console.Error.WriteLine($"hn70ap: {SafeText.Lines(message)}");
        return status;
    }
}
