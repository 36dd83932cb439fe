using System.Globalization;

namespace Hn70ap.Common;

public static class Numbers
{
    /// <summary>Reads a decimal or 0x number.</summary>
    public static bool TryParse(string text, out uint value) =>
        text.StartsWith("0x", StringComparison.OrdinalIgnoreCase)
            ? uint.TryParse(text.AsSpan(2), NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out value)
            : uint.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out value);
}
