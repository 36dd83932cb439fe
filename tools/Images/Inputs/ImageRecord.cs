using Hn70ap.Common;
using Hn70ap.Formats;
using Hn70ap.Manager;

namespace Hn70ap.Images;

/// <summary>The header fields that HN70AP_IMAGE, in firmware/include/hn70ap.h, puts into firmware.</summary>
internal static class ImageRecord
{
    public const string Symbol = "hn70ap";
    public const int Length = 16;

    private const byte Format = 1;
    private const byte TrialFlag = 0x01;

    public static ReadOnlySpan<byte> Magic => "HN70"u8;

    public static HeaderFields Parse(string file, ReadOnlySpan<byte> record)
    {
        if (!record.StartsWith(Magic))
        {
            throw new RefusalException(
                $"{file} has a symbol '{Symbol}' that HN70AP_IMAGE did not make. "
                + "Define it with that macro from hn70ap.h, or rename it.");
        }

        byte format = record[4];
        byte flags = record[5];
        if (format != Format || (flags & ~TrialFlag) != 0)
        {
            throw new RefusalException(
                $"HN70AP_IMAGE in {file} has format {format} and flags 0x{flags:X2}. Use a newer hn70ap command.");
        }

        return new HeaderFields(
            new FirmwareVersion(record[6], record[7], record.U16(8)),
            Trial: flags == TrialFlag,
            SecurityCounter: record.U32(12));
    }

    /// <summary>The different records in a file that has no symbol to point at one.</summary>
    public static List<HeaderFields> Search(string file, ReadOnlySpan<byte> flash)
    {
        List<HeaderFields> found = [];
        for (int offset = flash.IndexOf(Magic); offset >= 0; offset = flash.IndexOf(Magic))
        {
            if (HasTheShape(flash[offset..]))
            {
                found.Add(Parse(file, flash[offset..]));
            }

            flash = flash[(offset + Magic.Length)..];
        }

        return [.. found.Distinct()];
    }

    // The magic alone also occurs in text and among the constants of hn70ap_confirm.
    private static bool HasTheShape(ReadOnlySpan<byte> bytes) =>
        bytes is [_, _, _, _, Format, < 8, _, _, _, _, 0, 0, _, _, _, 0, ..];
}
