using System.CommandLine;
using System.Text.Json.Nodes;
using Hn70ap.Common;
using Hn70ap.Formats;

namespace Hn70ap.Cli;

internal sealed class LayoutVerb : IVerb
{
    private readonly Argument<string[]> _files = new("FILE")
    {
        Description = "Applications of one format, to add or to replace older ones.",
    };

    private readonly NumberOption _at = new("--at", "ADDRESS", "Where in flash the region starts.") { Required = true };
    private readonly OutputOption _output = new("BIN", "The region to write. It may be REGION itself.");

    private readonly Option<string> _from = new("--from")
    {
        HelpName = "REGION",
        Description = "Start from this region, not from erased flash.",
    };

    private readonly Option<string[]> _remove =
        ByName("--remove", "Take out an application: its name or address, as inspect lists it.");

    private readonly Option<string[]> _enable = ByName("--enable", "Let an application start.");
    private readonly Option<string[]> _disable = ByName("--disable", "Keep an application, but do not start it.");
    private readonly Option<string[]> _sticky = ByName("--sticky", "Tock: make removing an application need --force.");
    private readonly Option<string[]> _noSticky = ByName("--no-sticky", "Tock: clear an application's sticky flag.");

    private readonly Option<bool> _force = new("--force")
    {
        Description = "Go on despite sticky flags, dependencies, versions, or damaged applications in REGION.",
    };

    public IReadOnlyList<string> Examples { get; } =
    [
        "hn70ap layout blink.tab sensors.tab --at 0x08040000 --arch cortex-m4 -o apps.bin",
        "hn70ap layout --from apps.bin radio.tab --remove blink --at 0x08040000 -o apps.bin",
        "hn70ap layout --from apps.bin --sticky radio --key release.key --at 0x08040000 -o apps.bin",
    ];

    public Command Build()
    {
        var command = new Command("layout", "Build or change a flash region of applications, by their format's rules.")
        {
            _files, _at, _output, _from, _remove, _enable, _disable, _sticky, _noSticky, _force, new JsonOption(),
        };
        var credentials = new CredentialOptions(
            command,
            "Tock: renew this key's signatures where a change voids them. May be repeated.",
            offerHashes: false);
        var formats = new FormatOptions(command, forLayout: true);
        command.SetAction(parsed => Run(parsed, credentials, formats.TargetAt(parsed.GetValue(_at)!.Value, parsed)));
        return command;
    }

    private static Option<string[]> ByName(string flag, string description) =>
        new(flag) { HelpName = "NAME", Description = description };

    private void Run(ParseResult parsed, CredentialOptions credentials, Target target)
    {
        byte[] region = Applications.Layout(ReadChanges(parsed, credentials), target);
        Inspection? listing =
            Applications.List(new ApplicationFile(parsed.GetRequiredValue(_output), region), target.Address);
        string summary =
            $"{region.Length:N0} bytes for 0x{target.Address:X8}\n{listing?.FieldsToText() ?? "no applications"}";
        var fields = new JsonObject
        {
            ["address"] = target.Address,
            ["applications"] = listing?.ToJson()["applications"]?.DeepClone() ?? new JsonArray(),
        };
        _output.Write(
            parsed,
            new Output(region, FileFormat.Raw, summary) { Fields = fields },
            [.. parsed.GetValue(_files) ?? [], .. credentials.Paths(parsed)]);
    }

    private RegionChanges ReadChanges(ParseResult parsed, CredentialOptions credentials)
    {
        string[] paths = parsed.GetValue(_files) ?? [];
        if (paths.Length == 0 && parsed.GetValue(_from) is null)
        {
            throw new UsageException("Name the applications to lay out, or a region to change with --from.");
        }

        string[] Names(Option<string[]> option) => parsed.GetValue(option) ?? [];
        if (Names(_sticky).Intersect(Names(_noSticky)).FirstOrDefault() is { } both)
        {
            throw new UsageException($"{_sticky.Name} and {_noSticky.Name} both name '{both}'. Give one of them.");
        }

        return new RegionChanges
        {
            From = parsed.GetValue(_from) is { } region ? ApplicationFile.Read(region) : null,
            Add = [.. paths.Select(ApplicationFile.Read)],
            Remove = Names(_remove),
            Enable = Names(_enable),
            Disable = Names(_disable),
            SetSticky = Names(_sticky),
            ClearSticky = Names(_noSticky),
            Keys = credentials.Load(parsed).Keys,
            Force = parsed.GetValue(_force),
        };
    }
}
