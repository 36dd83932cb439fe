using System;

namespace Hn70ap.Manager;

/// <summary>
/// Copies the firmware that a staged trial will replace, while it still runs, so that the board is down for less time.
/// The bootloader makes its own copy if this one differs, or lacks a sector that will change (docs/on-flash.md).
/// </summary>
internal static class RollbackCopy
{
    private const int OfferOffset = 0x300;
    private const int ReadSize = ImageLayout.HeaderPagesSize;

    // No plain firmware may lie in the SPI flash of a board that encrypts.
    // A rollback that is still owed needs the copy that is there.
    public static bool IsWantedBy(BootloaderInfo bootloader) =>
        bootloader is { KeysAreKnown: true, IsAtLeast12: true, Encrypts: false, OwesRollback: false };

    public static void Save(IInternalMemory memory, Hardware hardware, Transfer transfer, ImageHeader header)
    {
        FlashGeometry geometry = hardware.Geometry;
        uint address = header.Address;
        int first = geometry.SectorOf(address);
        int end = geometry.SectorOf(address + header.PayloadSize - 1) + 1;
        int size = (int)((FlashGeometry.SectorStart(end) - address) & int.MaxValue);
        int start = Partition.UpdateSize - size;

        // A delta is expanded behind its patch.
        int endOfStaged = transfer.Position + (header.IsDelta ? FlashDriver.SectorSize + size : 0);

        // The bootloader then saves the sector of the vectors too, so this copy would be of no use.
        bool borrowsVectors = !hardware.UsesOneTimeArea && address != geometry.FirmwareStart;
        if (borrowsVectors || start < Bytes.RoundUp(endOfStaged, FlashDriver.LargeBlockSize))
        {
            return;
        }

        CheckedFlash flash = transfer.Flash;
        flash.Erase(start, size);
        for (int offset = 0; offset < size; offset += ReadSize)
        {
            // Asking takes longer than passing over blank pages does.
            bool isCancelled = offset % FlashDriver.SectorSize == 0 && transfer.Cancellation.IsRequested;
            byte[]? pages = memory.ReadPage(address + (uint)offset);
            if (pages == null || isCancelled)
            {
                return;
            }

            if (!hardware.Routines.IsBlank(pages, 0, ReadSize))
            {
                flash.StartProgram(start + offset, pages, 0, FlashDriver.PageSize);
                flash.StartProgram(
                    start + offset + FlashDriver.PageSize, pages, FlashDriver.PageSize, FlashDriver.PageSize);
            }
        }

        // The offer names the sectors by the bits that it clears.
        byte[] offer = BitConverter.GetBytes(~((1 << end) - (1 << first)));
        flash.Program(OfferOffset, offer, 0, offer.Length);
    }
}
