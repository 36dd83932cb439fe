using System.CommandLine;
using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Nodes;
using Hn70ap.Common;
using Hn70ap.Formats;
using Hn70ap.Images;

namespace Hn70ap.Cli;

internal sealed class InspectVerb : IVerb
{
    private static readonly JsonSerializerOptions Indented = new() { WriteIndented = true };

    private readonly Argument<string> path = new("FILE") { Description = "An image, a bootloader, assemblies, an application, or a region or dump of applications." };
    private readonly Option<bool> json = new("--json") { Description = "Print JSON." };
    private readonly NumberOption address = new("--at", "ADDRESS", "Where a region or dump starts in flash.");
    private readonly Option<string> pictures = new("--pictures") { HelpName = "DIR", Description = "Save an application's icon and splash there, as PNG." };

    public IReadOnlyList<string> Examples { get; } =
    [
        "hn70ap inspect app.img",
        "hn70ap inspect blink.tab --json",
        "hn70ap inspect game.blit --pictures art",
        "hn70ap inspect dump.bin --at 0x08000000",
    ];

    public Command Build()
    {
        var command = new Command("inspect", "Show what a file holds and, for an image, what it does to the flash.") { path, json, address, pictures };
        var keys = new KeyOptions(command);
        command.SetAction(parsed => Inspect(parsed, keys.Load(parsed)));
        return command;
    }

    private void Inspect(ParseResult parsed, TrustedKeys keys)
    {
        var file = ApplicationFile.Read(parsed.GetRequiredValue(path));
        Inspection inspection = Inspector.Inspect(file, keys, parsed.GetValue(address));
        if (parsed.GetValue(pictures) is { } folder)
        {
            SavePictures(file, inspection, folder);
        }

        Console.WriteLine(parsed.GetValue(json) ? ToJson(file, inspection) : inspection.ToText());
    }

    private static string ToJson(ApplicationFile file, Inspection inspection)
    {
        JsonObject description = inspection.ToJson();
        description.TryAdd("size", file.Content.Length);
        description.TryAdd("sha256", Convert.ToHexStringLower(SHA256.HashData(file.Content)));
        return description.ToJsonString(Indented);
    }

    private static void SavePictures(ApplicationFile file, Inspection inspection, string folder)
    {
        if (inspection.Pictures.Count == 0)
        {
            throw new RefusalException($"{file.Name} holds no pictures. Leave out --pictures.");
        }

        Directory.CreateDirectory(folder.Length > 0 ? folder : throw new UsageException("--pictures needs the name of a folder."));
        foreach (Picture picture in inspection.Pictures)
        {
            string target = Path.Combine(folder, picture.Name + ".png");
            OutputFile.Write(target, picture.Png);
            Console.Error.WriteLine($"Saved {SafeText.Line(target)}");
        }
    }
}
