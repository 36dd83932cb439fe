namespace Hn70ap.Manager;

/// <summary>The commands that all SPI flash chips share.</summary>
internal enum FlashCommand
{
    PageProgram = 0x02,
    Read = 0x03,
    ReadStatus = 0x05,
    WriteEnable = 0x06,
    SectorErase = 0x20,
    ReadJedecId = 0x9F,
    BlockErase = 0xD8,
}
