using System.CommandLine;
using System.CommandLine.Parsing;
using Hn70ap.Common;
using Hn70ap.Images;
using Hn70ap.Manager;

namespace Hn70ap.Cli;

internal sealed class PackVerb : IVerb
{
    private readonly FilesArgument inputs = new("INPUT[@ADDRESS]")
    {
        Description = "ELF, Intel HEX, S-record or raw binary (at 0x08004000 unless told); .pe files, their folder or a deployment .bin; "
            + "an application for a kernel, at an address; another image. With nothing at 0x08004000, the image is partial.",
    };

    private readonly OutputOption output = new("IMAGE", "The image to write.");
    private readonly Option<FirmwareVersion> version = new("--version")
    {
        HelpName = "1.2.3",
        Description = "The version, up to 255.255.65535.",
        CustomParser = ParseVersion,
    };

    private readonly Option<bool> trial = new("--trial") { Description = "Roll back unless the new firmware confirms itself within three starts." };
    private readonly Option<bool> noTrial = new("--no-trial") { Description = "No trial, even if an input asks for one." };
    private readonly Option<string> key = new("--key") { HelpName = "KEY", Description = "Sign with this private key." };
    private readonly PasswordOption password = new();
    private readonly NumberOption counter = new("--security-counter", "N", "0 to 32767. Once the image is confirmed, the board refuses lower counters for good.");
    private readonly Option<string> underneath = new("--base") { HelpName = "IMAGE", Description = "A partial image installs only over this firmware." };
    private readonly Option<string> bootloader = new("--bootloader") { HelpName = "BIN", Description = "Replace the board's bootloader with this one." };
    private readonly NumberOption clearTo = new("--clear-to", "ADDRESS", "Also erase the sectors between the inputs and this address.");
    private readonly Option<bool> overwrite = new("--overwrite-configuration")
    {
        Description = "Allow data in 0x080E0000-0x080FFFFF, where nanoFramework keeps its settings.",
    };

    public IReadOnlyList<string> Examples { get; } =
    [
        "hn70ap pack app.elf -o app.img --version 1.2.3 --trial --key release.key",
        "hn70ap pack bin/Release --base runtime.img -o deployment.img",
        "hn70ap pack kernel.hex blink.tab@0x08040000 -o system.img",
        "hn70ap pack app.elf --bootloader bootloader.bin -o migrate.img",
    ];

    public Command Build()
    {
        var command = new Command("pack", "Make an update image from firmware, assemblies or applications.")
        {
            inputs, output, version, trial, noTrial, key, password, counter, underneath, bootloader, clearTo, overwrite,
        };
        var formats = new FormatOptions(command);
        command.SetAction(parsed => Pack(parsed, formats));
        return command;
    }

    private void Pack(ParseResult parsed, FormatOptions formats)
    {
        var request = new PackRequest([.. inputs.Paths(parsed).Select(InputPath.Parse)])
        {
            Fields = new HeaderFields(parsed.GetValue(version), ChooseTrial(parsed), parsed.GetValue(counter)),
            Key = parsed.GetValue(key) is { } keyPath ? SigningKey.Load(keyPath, password.Source(parsed)) : null,
            Base = parsed.GetValue(underneath) is { } basePath ? InputPath.Parse(basePath) : null,
            Bootloader = parsed.GetValue(bootloader) is { } bootloaderPath ? BootloaderBinary.Read(bootloaderPath) : null,
            ClearTo = parsed.GetValue(clearTo),
            OverwriteConfiguration = parsed.GetValue(overwrite),
            FormatFlags = formats.Given(parsed),
            Warn = Warnings.Print,
        };
        ImageFile image = Packer.Pack(request);
        string?[] sources =
        [
            .. request.Inputs.SelectMany(input => input.Files()).Select(file => file.Path),
            request.Base?.Path, request.Bootloader?.Name, parsed.GetValue(password),
        ];
        output.Write(parsed, image.Bytes, image.Summary() + Outlook(request), sources);
    }

    private bool? ChooseTrial(ParseResult parsed) => (parsed.GetValue(trial), parsed.GetValue(noTrial)) switch
    {
        (true, true) => throw new UsageException("--trial and --no-trial contradict each other. Leave one out."),
        (false, false) => parsed.GetResult(trial) is { Implicit: false } ? false : null,
        (bool wanted, _) => wanted,
    };

    private static string Outlook(PackRequest request) => request.Bootloader is null ? "" : $"""

        It replaces the bootloader with one that {request.Bootloader.DescribeTrust()}.
        A power cut while sector 0 is rewritten (under a second) leaves a board that only a debug probe revives.
        {(request.Inputs.Count > 0
            ? "Afterwards the application in this image runs."
            : "It holds no application: afterwards the board waits in serial recovery for 'hn70ap send'. For a board out of reach, add the application.")}
        """;

    private static FirmwareVersion? ParseVersion(ArgumentResult result)
    {
        string text = result.Tokens[0].Value;
        FirmwareVersion? parsed = FirmwareVersion.TryParse(text is ['v', ..] ? text[1..] : text);
        if (parsed is null)
        {
            result.AddError($"--version takes MAJOR.MINOR.PATCH, at most 255.255.65535, not '{text}'.");
        }

        return parsed;
    }
}
