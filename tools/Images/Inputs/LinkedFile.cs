using System.Text.RegularExpressions;
using Hn70ap.Common;

namespace Hn70ap.Images;

/// <summary>The files that carry their own addresses: ELF, Intel HEX and S-record.</summary>
internal static partial class LinkedFile
{
    // Room for blank lines before the first record, even in UTF-32.
    private const int SniffLength = 1024;

    /// <summary>Null for any other file. The content decides; the name only keeps a damaged file from passing for raw bytes.</summary>
    public static Input? TryRead(string name, byte[] content)
    {
        if (content.AsSpan().StartsWith("\u007FELF"u8))
        {
            return ElfFile.Read(name, content);
        }

        string start = SavedText.Decode(content[..Math.Min(content.Length, SniffLength)]);
        return (FirstRecord().Match(start).Groups["mark"].Value, Path.GetExtension(name).ToLowerInvariant()) switch
        {
            (":", _) or ("", ".hex" or ".ihex" or ".ihx") => new Input(name, InputKind.Linked, IntelHex.Read(name, content)),
            ("S" or "s", _) or ("", ".srec" or ".s19" or ".s28" or ".s37" or ".mot") => new Input(name, InputKind.Linked, SRecord.Read(name, content)),
            (_, ".elf" or ".axf") => throw new RefusalException($"{name} does not start like an ELF file. Link or copy it again; if it is raw bytes, name it .bin."),
            _ => null,
        };
    }

    [GeneratedRegex(@"^\s*((?<mark>:)|(?<mark>[Ss])[0-9])[0-9A-Fa-f]{8}")]
    private static partial Regex FirstRecord();
}
