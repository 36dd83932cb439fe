using System.CommandLine;
using Hn70ap.Common;
using Hn70ap.Formats;

namespace Hn70ap.Cli;

internal sealed class LayoutVerb : IVerb
{
    private readonly FilesArgument files = new("FILE") { Description = "Applications of one format, to add or to replace older ones." };
    private readonly NumberOption at = new("--at", "ADDRESS", "Where in flash the region starts.") { Required = true };
    private readonly OutputOption output = new("BIN", "The region to write. It may be REGION itself.");
    private readonly Option<string> from = new("--from") { HelpName = "REGION", Description = "Start from this region, not from erased flash." };
    private readonly Option<string[]> remove = new("--remove") { HelpName = "NAME", Description = "Take out an application: its name or address, as inspect lists it." };
    private readonly Option<string[]> enable = new("--enable") { HelpName = "NAME", Description = "Let an application start." };
    private readonly Option<string[]> disable = new("--disable") { HelpName = "NAME", Description = "Keep an application, but do not start it." };
    private readonly Option<bool> force = new("--force") { Description = "Go on despite sticky flags, dependencies, versions, or damaged applications in REGION." };

    public IReadOnlyList<string> Examples =>
    [
        "hn70ap layout blink.tab sensors.tab --at 0x08040000 --arch cortex-m4 -o apps.bin",
        "hn70ap layout --from apps.bin radio.tab --remove blink --at 0x08040000 -o apps.bin",
    ];

    public Command Build()
    {
        var command = new Command("layout", "Build or change a flash region of applications, by the rules of their format.")
        {
            files, at, output, from, remove, enable, disable, force,
        };
        var formats = new FormatOptions(command, forLayout: true);
        command.SetAction(parsed => Run(parsed, formats.TargetAt(parsed.GetValue(at)!.Value, parsed)));
        return command;
    }

    private void Run(ParseResult parsed, Target target)
    {
        var region = new ApplicationFile(parsed.GetRequiredValue(output), Applications.Layout(ReadChanges(parsed), target));
        Inspection? listing = Applications.List(region, address: target.Address);
        string summary = $"{region.Content.Length:N0} bytes for 0x{target.Address:X8}\n{listing?.FieldsToText() ?? "no applications"}";
        output.Write(parsed, region.Content, summary, files.Paths(parsed));
    }

    private RegionChanges ReadChanges(ParseResult parsed)
    {
        string[] paths = files.Paths(parsed);
        if (paths.Length == 0 && parsed.GetValue(from) is null)
        {
            throw new UsageException("Name the applications to lay out, or a region to change with --from.");
        }

        return new RegionChanges
        {
            From = parsed.GetValue(from) is { } region ? ApplicationFile.Read(region) : null,
            Add = [.. paths.Select(ApplicationFile.Read)],
            Remove = parsed.GetValue(remove) ?? [],
            Enable = parsed.GetValue(enable) ?? [],
            Disable = parsed.GetValue(disable) ?? [],
            Force = parsed.GetValue(force),
        };
    }
}
