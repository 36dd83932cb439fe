using Hn70ap.Common;
using Hn70ap.Formats;
using Hn70ap.Manager;

namespace Hn70ap.Images;

/// <summary>The ELF symbol that HN70AP_IMAGE in firmware/include/hn70ap.h defines.</summary>
internal static class HeaderSymbol
{
    public const string Name = "hn70ap";
    public const int Length = 16;

    private const byte Format = 1;
    private const byte TrialFlag = 0x01;

    public static HeaderFields Parse(string file, ReadOnlySpan<byte> symbol)
    {
        if (!symbol.StartsWith("HN70"u8))
        {
            throw new RefusalException($"{file} has a symbol '{Name}' that HN70AP_IMAGE did not make. Define it with that macro from hn70ap.h, or rename it.");
        }

        if (symbol[4] != Format || (symbol[5] & ~TrialFlag) != 0)
        {
            throw new RefusalException($"The symbol '{Name}' in {file} has format {symbol[4]} and flags 0x{symbol[5]:X2}. Use a newer hn70ap command.");
        }

        return new HeaderFields(
            new FirmwareVersion(symbol[6], symbol[7], symbol.U16(8)),
            Trial: symbol[5] == TrialFlag,
            SecurityCounter: symbol.U32(12));
    }
}
