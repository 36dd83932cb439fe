using System.CommandLine;
using Hn70ap.Board;
using Hn70ap.Common;
using Hn70ap.Images;
using Hn70ap.Manager;
using Hn70ap.Manager.Devices;

namespace Hn70ap.Cli;

internal sealed class BoardVerb : IVerb
{
    private const int LongestId = 32;

    private readonly Option<string> _state = new("--state") { HelpName = "DIR", Required = true, Description = "The folder that keeps the board's flash. A new one is a new board." };
    private readonly Option<string> _firmware = new("--firmware") { HelpName = "IMAGE", Description = "Flash this image (or ELF or HEX file) first, as over SWD." };
    private readonly Option<string> _bootloader = new("--bootloader") { HelpName = "BIN", Description = "Flash this bootloader first. A new board otherwise gets the built-in one." };
    private readonly Option<string> _pty = new("--pty") { HelpName = "LINK", Description = "Put the console on a pseudo-terminal and link it here, instead of on this terminal." };
    private readonly Option<bool> _button = new("--button") { Description = "Hold the button at the first boot, which enters serial recovery." };
    private readonly NumberOption _cut = new("--cut-power", "N", "Cut the power inside the Nth erase or program, then switch on again.");
    private readonly Option<int> _flash = new("--flash-mib") { Description = "The internal flash of a new board.", DefaultValueFactory = _ => 2 };
    private readonly Option<string> _authority = new("--ca") { HelpName = "PEM", Description = "The certificate that the manager trusts for HTTPS." };
    private readonly Option<string> _id = new("--id") { HelpName = "NAME", Description = "The device id that the manager reports, instead of the chip's own." };

    public IReadOnlyList<string> Examples { get; } =
    [
        "hn70ap board --state board1 --firmware app.img",
        "hn70ap board --state board1 --pty port --button &",
        "kill -USR1 $!    # reset it; USR2 cuts and restores the power, TERM stops it",
    ];

    public Command Build()
    {
        const string Description = "Run the real bootloader and update manager on a virtual board.";
        _flash.AcceptOnlyFromAmong("1", "2");
        var command = new Command("board", Description) { _state, _firmware, _bootloader, _pty, _button, _cut, _flash, _authority, _id };
        command.SetAction(Run);
        return command;
    }

    private static ImageFile ReadFirmware(string path)
    {
        byte[] content = InputFile.Read(path, 64 << 20);
        return ImageFile.Recognises(content) ? new ImageFile(path, content).Verify() : Packer.Pack(new PackRequest(new InputPath(path)));
    }

    private static TlsNetwork ReadAuthority(string path)
    {
        try
        {
            return new TlsNetwork(SavedText.Decode(InputFile.Read(path, 1 << 20)));
        }
        catch (UpdateException e)
        {
            throw new RefusalException($"{path}: {e.Message}", e);
        }
    }

    private void Run(ParseResult parsed)
    {
        CheckUsage(parsed);
        TlsNetwork? tls = parsed.GetValue(_authority) is { } pem ? ReadAuthority(pem) : null;
        using StateFolder state = OpenState(parsed);
        using var board = new VirtualBoard(state.Memory, new Conditions { ButtonHeld = parsed.GetValue(_button) })
        {
            SecureNetwork = tls,
            DeviceId = parsed.GetValue(_id) ?? Convert.ToHexStringLower(state.Memory.DeviceId),
        };
        if (parsed.GetValue(_cut) is uint operation)
        {
            board.CutPowerInside((int)operation - 1, seed: (int)operation);
        }

        using var session = new BoardSession(board, Path.Combine(parsed.GetRequiredValue(_state), "button"));
        session.Run(parsed.GetValue(_pty));
    }

    private void CheckUsage(ParseResult parsed)
    {
        if (parsed.GetValue(_id) is { } id && (id.Length is 0 or > LongestId || !id.All(c => char.IsAsciiLetterOrDigit(c) || c == '-')))
        {
            throw new UsageException($"--id takes 1 to {LongestId} letters, digits and hyphens, not '{id}'.");
        }

        if (parsed.GetValue(_cut) is 0 or > int.MaxValue)
        {
            throw new UsageException($"--cut-power counts flash operations from 1 to {int.MaxValue:N0}.");
        }
    }

    // The files are read first, so that a mistake in one leaves the board as it was.
    private StateFolder OpenState(ParseResult parsed)
    {
        ImageFile? firmware = parsed.GetValue(_firmware) is { } image ? ReadFirmware(image) : null;
        BootloaderBinary? bootloader = parsed.GetValue(_bootloader) is { } binary ? BootloaderBinary.Read(binary) : null;
        var state = new StateFolder(parsed.GetRequiredValue(_state), parsed.GetValue(_flash));
        if (bootloader is not null || state.IsNew)
        {
            state.Memory.BootloaderProtected = false;
            state.Memory.Flash(BoardMemory.FlashAddress, (bootloader ?? BootloaderBinary.Shipped()).Bytes);
        }

        if (firmware is not null)
        {
            state.Memory.FlashImage(firmware);
        }

        // It is not put back unasked: a cut while the bootloader is replaced leaves a real board just so.
        if (!state.Memory.Internal.AsSpan(0, BoardMemory.BootloaderSize).ContainsAnyExcept(byte.MaxValue))
        {
            Console.Error.WriteLine("board: sector 0 is blank, so nothing can start. Flash it with --bootloader; 'hn70ap examples' copies one out.");
        }

        return state;
    }
}
