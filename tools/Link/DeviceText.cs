using System.Text;
using Hn70ap.Common;

namespace Hn70ap.Link;

/// <summary>Makes a device's output safe for a terminal while keeping what a line editor needs.</summary>
public sealed class DeviceText
{
    internal const string EraseToEnd = "\e[K";

    private readonly Decoder _utf8 = Encoding.UTF8.GetDecoder();

    // The start of what may become EraseToEnd, kept until the next bytes tell.
    private string _heldBack = "";

    /// <summary>
    /// Line ends, tabs, backspace and "erase to the end of the line" pass. Every other control is spelled out.
    /// </summary>
    public string Filter(ReadOnlySpan<byte> bytes)
    {
        char[] decoded = new char[Encoding.UTF8.GetMaxCharCount(bytes.Length)];
        int count = _utf8.GetChars(bytes, decoded, flush: false);
        string text = _heldBack + new string(decoded, 0, count);

        _heldBack = UnfinishedErase(text);
        string[] betweenErases = text[..^_heldBack.Length].Split(EraseToEnd);
        return string.Join(EraseToEnd, betweenErases.Select(SpellControls));
    }

    private static string UnfinishedErase(string text)
    {
        for (int length = 1; length < EraseToEnd.Length; length++)
        {
            if (text.EndsWith(EraseToEnd[..length], StringComparison.Ordinal))
            {
                return EraseToEnd[..length];
            }
        }

        return "";
    }

    private static string SpellControls(string text) => string.Concat(text.Select(Spell));

    private static string Spell(char c) =>
        c is '\r' or '\n' or '\b' or '\t' ? c.ToString() : SafeText.Line(c.ToString());
}
