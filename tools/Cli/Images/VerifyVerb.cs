using System.CommandLine;
using Hn70ap.Common;
using Hn70ap.Formats;
using Hn70ap.Images;

namespace Hn70ap.Cli;

internal sealed class VerifyVerb : IVerb
{
    private readonly Argument<string> path = new("FILE") { Description = "Any file that inspect reads." };
    private readonly NumberOption address = new("--at", "ADDRESS", "Where a region or dump starts in flash.");

    public IReadOnlyList<string> Examples { get; } =
    [
        "hn70ap verify app.img",
        "hn70ap verify app.img --key release.key.pub",
    ];

    public Command Build()
    {
        var command = new Command("verify", "Check a file's checksums, hashes and signatures; exit with 1 if one fails.") { path, address };
        var keys = new KeyOptions(command);
        command.SetAction(parsed => Verify(parsed.GetRequiredValue(path), keys.Load(parsed), parsed.GetValue(address)));
        return command;
    }

    private static void Verify(string name, TrustedKeys keys, uint? start)
    {
        Inspection inspection = Inspector.Inspect(ApplicationFile.Read(name), keys, start);
        foreach (Check check in inspection.Checks)
        {
            Console.WriteLine(SafeText.Line($"{check.Verdict.ToString().ToLowerInvariant(),-9}  {check.Name}: {check.Detail}"));
        }

        foreach (string warning in inspection.Warnings)
        {
            Warnings.Print(warning);
        }

        if (inspection.Checks.FirstOrDefault(check => check.Verdict == Verdict.Failed) is { } failure)
        {
            throw new RefusalException(SafeText.Line($"{name} is refused. {failure.Name}: {failure.Detail}"));
        }

        Console.WriteLine(SafeText.Line($"{name} is valid."));
    }
}
