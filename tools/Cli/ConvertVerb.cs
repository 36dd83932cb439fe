using System.CommandLine;
using System.Globalization;
using Hn70ap.Common;
using Hn70ap.Formats;

namespace Hn70ap.Cli;

internal sealed class ConvertVerb : IVerb
{
    /// <summary>Reproducible builds set this to the time that their outputs are to record, in Unix seconds.</summary>
    private const string BuildTimeVariable = "SOURCE_DATE_EPOCH";

    private readonly Argument<string[]> _files = new("ELF")
    {
        Description = "The linked application. A TAB takes one for each build, as ELF or as ELF,ARCHITECTURE.",
    };

    private readonly Option<string> _format = new("--format")
    {
        HelpName = string.Join('|', ApplicationMaker.Kinds),
        Description = "What to make. Default: the output's extension.",
    };

    private readonly Option<string> _name = new("--name", "-n", "--package-name")
    {
        HelpName = "NAME",
        Description = "A Tock application's package name, or a game's title.",
    };

    private readonly OutputOption _output = new("FILE", "The application to write.");

    private readonly List<Option> _formatOptions =
        [.. ApplicationMaker.Flags.GroupBy(flag => flag.Name).Select(uses => OptionFor([.. uses]))];

    public IReadOnlyList<string> Examples { get; } =
    [
        "hn70ap convert blink.elf --format tbf --name blink --kernel-version 2.1 -o blink.tbf",
        "hn70ap convert cortex-m0.elf cortex-m4.elf --format tab --name blink --sha256 -o blink.tab",
        "hn70ap convert sensor.elf --format cbf --manifest Component.toml -o sensor.cbf",
        "hn70ap convert snake.elf --format blit --manifest metadata.yml -o snake.blit",
    ];

    public Command Build()
    {
        var command = new Command("convert", "Make a Tock, Hubris or 32blit application from an ELF file.")
        {
            _files, _format, _output, _name, new JsonOption(),
        };
        _output.Aliases.Add("--output-file");
        _formatOptions.ForEach(command.Options.Add);
        var credentials = new CredentialOptions(command, "Tock: sign with this P-256 or RSA key. May be repeated.");
        credentials.Keys.Aliases.Add("--ecdsa-nist-p256-private");
        credentials.Keys.Aliases.Add("--rsa4096-private");
        command.SetAction(parsed => Run(parsed, credentials));
        return command;
    }

    private static Option OptionFor(List<ConvertFlag> uses)
    {
        ConvertFlag flag = uses[0];
        Option option = flag switch
        {
            { ValueName: null } => new Option<bool>(flag.Name, [.. flag.Aliases]),
            { TakesSeveral: true } => new Option<string[]>(flag.Name, [.. flag.Aliases]),
            _ => new Option<string>(flag.Name, [.. flag.Aliases]),
        };
        option.AllowMultipleArgumentsPerToken = flag.TakesSeveral;
        option.HelpName = flag.ValueName;
        option.Description = string.Join(' ', uses.Select(use => use.Help));
        return option;
    }

    private static (string Path, string? Architecture) SplitArchitecture(string argument) =>
        argument.LastIndexOf(',') is > 0 and int comma && !Path.Exists(argument) && Path.Exists(argument[..comma])
            ? (argument[..comma], argument[(comma + 1)..])
            : (argument, null);

    private static DateTimeOffset? BuildTime(bool deterministic) =>
        Environment.GetEnvironmentVariable(BuildTimeVariable) switch
        {
            null or "" => deterministic ? null : DateTimeOffset.Now,
            string text when uint.TryParse(text, CultureInfo.InvariantCulture, out uint seconds) =>
                DateTimeOffset.FromUnixTimeSeconds(seconds),
            string text =>
                throw new UsageException(
                    $"{BuildTimeVariable} is '{text}'. Set it to seconds since 1970, or unset it."),
        };

    private void Run(ParseResult parsed, CredentialOptions credentials)
    {
        string kind = Kind(parsed);
        List<(string Path, string? Architecture)> files =
            [.. (parsed.GetValue(_files) ?? []).Select(SplitArchitecture)];
        if (files.Count == 0)
        {
            throw new UsageException("Name the ELF file to convert, before any flag that takes several values.");
        }

        List<ConversionInput> inputs =
            files.ConvertAll(
                file => new ConversionInput(ElfProgram.Read(ApplicationFile.Read(file.Path)), file.Architecture));
        var conversion = new Conversion(kind, inputs, GivenFlags(parsed), Warnings.Print)
        {
            Name = parsed.GetValue(_name),
            Credentials = credentials.Load(parsed),
            BuildTime = BuildTime(credentials.IsDeterministic(parsed)),
        };
        Output output = ApplicationOutput.Of(ApplicationMaker.Convert(conversion), kind, conversion.Credentials);
        _output.Write(
            parsed,
            output,
            [.. files.Select(file => file.Path), .. conversion.FilesRead, .. credentials.Paths(parsed)]);
    }

    private string Kind(ParseResult parsed)
    {
        string? given = parsed.GetValue(_format);
        string kind = (given ?? Path.GetExtension(parsed.GetRequiredValue(_output))).TrimStart('.').ToLowerInvariant();
        string fault = given is null ? "The output's name does not say what to make" : $"'{given}' is no format";
        return ApplicationMaker.Kinds.Contains(kind)
            ? kind
            : throw new UsageException(
                $"{fault}. Give --format with one of {string.Join(", ", ApplicationMaker.Kinds)}.");
    }

    private Dictionary<string, string[]> GivenFlags(ParseResult parsed)
    {
        Dictionary<string, string[]> given = [];
        foreach (Option option in _formatOptions)
        {
            bool isOff = option is Option<bool> flag && !parsed.GetValue(flag);
            if (!isOff && parsed.GetResult(option) is { Implicit: false } result)
            {
                given[option.Name] = [.. result.Tokens.Select(token => token.Value)];
            }
        }

        return given;
    }
}
