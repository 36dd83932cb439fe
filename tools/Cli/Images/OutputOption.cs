using System.CommandLine;
using Hn70ap.Common;
using Hn70ap.Images;

namespace Hn70ap.Cli;

/// <summary>The file that a verb writes.</summary>
internal sealed class OutputOption : Option<string>
{
    public OutputOption(string helpName, string description)
        : base("--output", "-o")
    {
        HelpName = helpName;
        Description = description;
        Required = true;
    }

    /// <summary>Writes the file, unless that would destroy a private key or one of <paramref name="inputs"/>, and reports it.</summary>
    public void Write(ParseResult parsed, byte[] content, string summary, params IEnumerable<string?> inputs)
    {
        string path = parsed.GetRequiredValue(this);
        if (File.Exists(path) && inputs.Any(input => File.Exists(input) && Resolve(input) == Resolve(path)))
        {
            throw new RefusalException($"{path} is also an input, and would be lost. Give -o another name.");
        }

        if (File.Exists(path) && KeyPairFiles.HoldsPrivateKey(path))
        {
            throw new RefusalException($"{path} is a private key, and keys are never overwritten. Give -o another name.");
        }

        OutputFile.Write(path, content);
        (path is "/dev/stdout" or "/dev/fd/1" ? Console.Error : Console.Out).WriteLine(SafeText.Lines($"{path}: {summary}"));
    }

    private static string Resolve(string path) => File.ResolveLinkTarget(Path.GetFullPath(path), returnFinalTarget: true)?.FullName ?? Path.GetFullPath(path);
}
