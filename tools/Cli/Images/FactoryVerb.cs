using System.CommandLine;
using Hn70ap.Boards;
using Hn70ap.Common;
using Hn70ap.Images;

namespace Hn70ap.Cli;

internal sealed class FactoryVerb : IVerb
{
    private readonly Argument<string> _image = new("IMAGE")
    {
        Description = "A whole image: the runtime and the application. Keep it, for the --base of later images.",
    };

    private readonly Option<string> _bootloader = new("--bootloader")
    {
        HelpName = "BIN",
        Description = "What 'hn70ap provision' wrote. The built-in one has no keys.",
    };

    private readonly Option<string> _format = new Option<string>("--format")
    {
        Description = "[default: hex if the output ends in .hex, else bin]",
    }.AcceptOnlyFromAmong("bin", "hex");

    private readonly Option<bool> _readProtect = new("--read-protect")
    {
        Description = "Have the printed command set read-out protection level 1, which keeps a probe from the flash.",
    };

    private readonly OutputOption _output = new("FILE", "The file to write.");
    private readonly BoardOption _board = new() { Description = "Needed only for a board that does not ship." };

    public IReadOnlyList<string> Examples { get; } =
    [
        "hn70ap factory first.img --bootloader trusted.bin -o factory.bin",
        "hn70ap factory first.img --bootloader trusted.bin --read-protect -o factory.hex",
    ];

    public Command Build()
    {
        var command = new Command("factory", "Join the bootloader and an image into one file for a new board.")
        {
            _image, _output, _bootloader, _format, _readProtect, _board, new JsonOption(),
        };
        command.SetAction(Write);
        return command;
    }

    private FactoryFile Join(ParseResult parsed)
    {
        ImageFile image = ImageFile.Read(parsed.GetRequiredValue(_image)).Verify();
        BoardFile? board = _board.ReadIfNamed(parsed);
        if (board is not null)
        {
            BoardMap.Of(board).RequireSameBoard(image.Name, image.Header.BoardId);
        }

        if (parsed.GetValue(_bootloader) is { } path)
        {
            return new FactoryFile(image, BootloaderBinary.Read(path));
        }

        board ??= image.Map.File ?? throw new RefusalException(
            $"{image.Name} is for {image.Map.Name}, which does not ship. Give its file with --board.");
        return new FactoryFile(image, BootloaderBinary.Shipped(board));
    }

    private void Write(ParseResult parsed)
    {
        FactoryFile file = Join(parsed);
        string path = parsed.GetRequiredValue(_output);
        bool namedHex = path.EndsWith(".hex", StringComparison.OrdinalIgnoreCase);
        bool hex = parsed.GetValue(_format) is { } format ? format == "hex" : namedHex;
        var command = new OpenOcdCommand(OutputOption.IsStandardOutput(path) ? "FILE" : path, hex)
        {
            WriteProtects = BoardTable.ProtectsItself(file.Bootloader.Bytes),
            ReadProtects = parsed.GetValue(_readProtect),
        };

        file.Warnings().ToList().ForEach(Warnings.Print);
        if (file.Bootloader.FleetKey is not null && !command.ReadProtects)
        {
            Warnings.Print("Any probe can read the fleet key from these boards. --read-protect prevents that.");
        }

        var output = new Output(
            hex ? file.ToHex() : file.ToBinary(), hex ? FileFormat.Hex : FileFormat.Raw, Summary(file, command))
        {
            IsSecret = file.Bootloader.HoldsSecret,
            Fields = new()
            {
                ["board"] = file.Image.Map.Name,
                ["image"] = $"{file.Image.Header.Id:x8}",
                ["keys"] = JsonOption.ArrayOf(file.Bootloader.Keys.Select(key => key.Id)),
                ["openocd"] = command.ToString(),
            },
        };
        _output.Write(parsed, output, file.Image.Name, parsed.GetValue(_bootloader), parsed.GetValue(_board));
    }

    private static string Summary(FactoryFile file, OpenOcdCommand command)
    {
        string otherWay = command is { WriteProtects: false, ReadProtects: false }
            ? "Drop it on a Nucleo's USB drive, or flash and verify it with:"
            : "Flash it, verify it and set the option bytes with:";
        string afterwards = command.ReadProtects ? "Then switch the board off and on. " : "";
        string secret = file.Bootloader.HoldsSecret ? ". It holds a secret: keep it private." : "";
        return $"""
            image {file.Image.Header.Id:x8}, behind a bootloader that {file.Bootloader.DescribeTrust()}{secret}
            {otherWay}
              {command}
            {afterwards}Keep {file.Image.Name}: it is the --base of later images.
            """;
    }
}
