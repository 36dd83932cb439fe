using System.Globalization;

namespace Hn70ap.Boards;

/// <summary>A pin of the processor, such as PB10.</summary>
/// <remarks>A class, since lists of a struct would be compiled at each start of the command.</remarks>
public sealed record Pin(char Port, int Number)
{
    /// <summary>Port × 16 + number, as nanoFramework and the bootloader count.</summary>
    public int Index => ((Port - 'A') * 16) + Number;

    public static Pin? TryParse(string text) =>
        text.ToUpperInvariant() is ['P', >= 'A' and <= 'K' and var port, .. var digits]
        && int.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out int number)
        && number < 16
            ? new Pin(port, number)
            : null;

    public override string ToString() => $"P{Port}{Number}";
}

/// <summary>A pin, with the number of the alternate function that connects it to its peripheral.</summary>
public sealed record ConnectedPin(Pin Pin, int Function);
