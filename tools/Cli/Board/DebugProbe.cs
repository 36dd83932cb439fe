using Hn70ap.Board;
using Hn70ap.Boards;
using Hn70ap.Common;
using Hn70ap.Formats;
using Hn70ap.Images;

namespace Hn70ap.Cli;

/// <summary>Reads the files of --firmware and --bootloader, and flashes them as a debug probe would.</summary>
internal sealed class DebugProbe
{
    private readonly BoardFile _board;
    private readonly BootloaderBinary? _bootloader;
    private ImageFile? _image;
    private byte[]? _wholeFlash;

    public DebugProbe(BoardFile board, string? firmwarePath, string? bootloaderPath)
    {
        _board = board;
        if (firmwarePath is not null)
        {
            ReadFirmware(firmwarePath);
        }

        if (bootloaderPath is not null)
        {
            _bootloader = BootloaderBinary.Read(bootloaderPath);
            RequireSuits(bootloaderPath, _bootloader.Bytes);
        }
    }

    /// <summary>Those of the firmware, if it was an ELF file.</summary>
    public FirmwareSymbols? Symbols { get; private set; }

    public void Flash(StateFolder state)
    {
        BoardMemory memory = state.Memory;
        RequireAccess(memory);
        if (_wholeFlash is not null)
        {
            memory.ReadoutProtection = 0;
            memory.BootloaderProtected = false;
            memory.Probed = null;
            memory.EraseInternal();
            memory.Flash(BoardMemory.FlashAddress, _wholeFlash);
        }

        if (_bootloader is not null || (state.IsNew && _wholeFlash is null))
        {
            memory.BootloaderProtected = false;
            memory.Flash(BoardMemory.FlashAddress, (_bootloader ?? BootloaderBinary.Shipped(_board)).Bytes);
        }

        if (_image is not null)
        {
            memory.FlashImage(_image);
        }
    }

    // A factory file is flashed after a mass erase, which is the one thing that level 1 allows.
    private void RequireAccess(BoardMemory memory)
    {
        bool writes = _image is not null || _bootloader is not null || _wholeFlash is not null;
        if (writes && memory.ReadoutProtection > (_wholeFlash is null ? 0 : 1))
        {
            string wayOut = memory.ReadoutProtection == 1
                ? "Send it an update, or give --firmware a factory file, which erases the whole flash."
                : "Send it an update, or name an empty folder.";
            throw new RefusalException(
                $"The board has read-out protection level {memory.ReadoutProtection}, so no probe can flash it. "
                + wayOut);
        }
    }

    // A bootloader of somebody else's names no board.
    private void RequireSuits(string path, byte[] bootloader)
    {
        if (BootBlock.IsIn(bootloader))
        {
            BoardMap.Of(_board).RequireSameBoard(path, BoardTable.IdIn(bootloader));
        }
    }

    private void ReadFirmware(string path)
    {
        byte[] content = InputFile.Read(path, InputReader.MaxLength);
        Symbols = FirmwareSymbols.IsElf(content) ? FirmwareSymbols.Parse(path, content) : null;
        if (ImageFile.Recognises(content))
        {
            _image = new ImageFile(path, content).Verify();
            BoardMap.Of(_board).RequireSameBoard(path, _image.Header.BoardId);
            if (!_image.IsReadable)
            {
                throw new RefusalException($"{path} is encrypted, so no probe can flash it. Send it as an update.");
            }
        }
        else if (WholeFlashIn(path, content) is { } flash)
        {
            RequireSuits(path, flash);
            _wholeFlash = flash.Length <= _board.Processor.FlashSize ? flash : throw TooLarge(path);
        }
        else
        {
            _image = Packer.Pack(new PackRequest(new InputPath(path)) { Board = _board });
        }
    }

    /// <summary>Null unless the file starts at the start of the flash, with our bootloader.</summary>
    private static byte[]? WholeFlashIn(string path, byte[] content)
    {
        byte[] bytes = LinkedFile.TryRead(path, content) switch
        {
            null => content,
            { Range.Address: BoardMemory.FlashAddress } linked when linked.Range.End <= FlashRange.Flash.End =>
                linked.Flatten(),
            _ => [],
        };
        return BootBlock.IsIn(bytes) && bytes.Length > BoardMemory.BootloaderSize ? bytes : null;
    }

    private RefusalException TooLarge(string path) => new(
        $"{path} does not fit the board's {BoardMemory.SizeInWords(_board.Processor.FlashSize)} of flash. "
        + "Give a file for this board.");
}
