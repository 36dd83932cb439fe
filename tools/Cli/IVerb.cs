using System.CommandLine;

namespace Hn70ap.Cli;

/// <summary>
/// One subcommand. Every class that implements this is added to the command line.
/// Name it after its verb, as <see cref="PackVerb"/> is.
/// </summary>
internal interface IVerb
{
    /// <summary>Whole command lines, shown under the verb's help.</summary>
    IReadOnlyList<string> Examples { get; }

    Command Build();
}
