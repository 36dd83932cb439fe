using System.Text.RegularExpressions;

namespace Hn70ap.Boards;

public enum ProcessorFamily
{
    F411,

    /// <summary>The F427, F429, F437 and F439.</summary>
    F42x,
}

/// <summary>What a part number says, by the ordering tables and pinouts of ST's datasheets.</summary>
public sealed partial record Processor(string Part, ProcessorFamily Family, char Package, int FlashSize)
{
    public const string Examples = "STM32F411RE, STM32F411CE, STM32F427VI, STM32F429ZG or STM32F439ZI";

    private const int KiB = 1024;

    /// <summary>From 0x20000000.</summary>
    public int RamSize => (Family == ProcessorFamily.F411 ? 128 : 192) * KiB;

    /// <summary>From 0x10000000.</summary>
    public int CcmSize => Family == ProcessorFamily.F411 ? 0 : 64 * KiB;

    public bool HasEthernet => Family == ProcessorFamily.F42x;

    /// <summary>Null for another part. Letters after the flash size, such as T6, do not matter.</summary>
    public static Processor? TryParse(string part)
    {
        Match match = PartNumber().Match(part.ToUpperInvariant());
        if (!match.Success)
        {
            return null;
        }

        ProcessorFamily family = match.Groups["line"].Value == "11" ? ProcessorFamily.F411 : ProcessorFamily.F42x;
        int kib = match.Groups["flash"].Value switch
        {
            "C" => 256,
            "E" => 512,
            "G" => 1024,
            _ => 2048,
        };
        return new Processor(match.Groups["part"].Value, family, match.Groups["package"].Value[0], kib * KiB);
    }

    /// <summary>Whether the package brings this pin out.</summary>
    public bool Has(Pin pin) => (PinsOfPort(pin.Port) & (1 << pin.Number)) != 0 && !IsSupplyPin(pin);

    /// <summary>The pins of this package that can carry a signal, such as "SPI2" and "SCK".</summary>
    public IReadOnlyList<ConnectedPin> PinsFor(string peripheral, string signal) =>
        [.. PinFunctions.Of(Family, peripheral, signal).Where(choice => Has(choice.Pin))];

    [GeneratedRegex("""
        ^(?<part>STM32F4(
            (?<line>11)(?<package>[CRV])(?<flash>[CE])
            | (?<line>[23][79])(?<package>[VZAIBN])(?<flash>[EGI])
        ))[A-Z0-9]{0,4}\z
        """, RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex PartNumber();

    // The F411 has its regulator's capacitor where larger parts have PB11, except in the BGA package.
    private bool IsSupplyPin(Pin pin) => Family == ProcessorFamily.F411 && Package != 'V' && pin == new Pin('B', 11);

    /// <summary>Bit n stands for pin n.</summary>
    private int PinsOfPort(char port) => (Package, port) switch
    {
        (_, 'A' or 'B') => 0xFFFF,
        ('C' or 'R' or 'V' or 'Z', 'H') => 0x0003,
        ('C', 'C') => 0xE000,
        ('R', 'C') => 0xFFFF,
        ('R', 'D') => 0x0004,
        ('V', <= 'E') or ('Z', <= 'G') or ('I', <= 'H') or ('B' or 'N', <= 'J') => 0xFFFF,
        ('A', <= 'E' or 'H') => 0xFFFF,
        ('A', 'F') => 0xFC3F,
        ('A', 'G') => 0x9DF7,
        ('A', 'I') => 0x06FF,
        ('I', 'I') => 0x0FFF,
        ('B' or 'N', 'K') => 0x00FF,
        _ => 0,
    };
}
