namespace Hn70ap.Manager.Http;

/// <summary>Says what a server sent, when that is not the file that was wanted.</summary>
internal static class WrongContent
{
    private const int MostBytesJudged = 512;

    // The stack pointer and the reset vector, with which firmware starts.
    private const int VectorsSize = 8;

    // The first bytes of other kinds of file, read as a big-endian number.
    private const uint GzipMagic = 0x1F8B08;
    private const uint ZstdMagic = 0x28B52FFD;
    private const uint XzMagic = 0xFD377A58;
    private const uint ZipMagic = 0x504B0304;
    private const uint ElfMagic = 0x7F454C46;
    private const uint NanoAssemblyMagic = 0x4E464D52;

    /// <summary>Like the other overload, but also knows of compression that only the headers show.</summary>
    public static string? Describe(byte[] data, int count, ResponseHead head) =>
        head.Encoded && !IsText(data, Bytes.Min(count, MostBytesJudged))
            ? "a compressed body (turn compression off for this file)"
            : Describe(data, count, head.ContentType);

    /// <summary>Words that can follow "the server sent", or null if the bytes are of no known kind.</summary>
    public static string? Describe(byte[] data, int count, string contentType)
    {
        count = Bytes.Min(count, MostBytesJudged);
        if (count == 0)
        {
            return "an empty file";
        }

        if (IsText(data, count))
        {
            return DescribeText(Letters(data, count), contentType);
        }

        return count >= VectorsSize ? DescribeBinary(data) : null;
    }

    private static string DescribeText(string text, string contentType)
    {
        if (Ascii.StartsWith(text, "<"))
        {
            bool isXml = Ascii.StartsWith(text, "<?xml") && !Ascii.Contains(text, "html");
            return isXml ? "an XML document" : "a web page";
        }

        if (Ascii.StartsWith(text, "version https://git-lfs"))
        {
            return "a Git LFS pointer";
        }

        if (Ascii.StartsWith(text, "hn70ap-channel"))
        {
            return "a channel file";
        }

        if (Ascii.StartsWith(text, "{") || Ascii.StartsWith(text, "["))
        {
            return "a JSON document";
        }

        if (StartsWithRecord(text, ":"))
        {
            return "an Intel HEX file";
        }

        if (StartsWithRecord(text, "s"))
        {
            return "an S-record file";
        }

        return Ascii.Contains(contentType, "html") ? "a web page" : "text";
    }

    private static bool StartsWithRecord(string text, string mark) =>
        text.Length > 8 && Ascii.StartsWith(text, mark) && Ascii.Number(text.Substring(1, 7), 16) >= 0;

    private static string? DescribeBinary(byte[] data)
    {
        uint magic = Bytes.ReadBigEndian(data, 0);
        if (magic >> 8 == GzipMagic)
        {
            return "a gzip-compressed file";
        }

        switch (magic)
        {
            case ZstdMagic or XzMagic:
                return "a compressed file";
            case ZipMagic:
                return "a zip archive";
            case ElfMagic:
                return "an ELF file";
            case NanoAssemblyMagic:
                return "a nanoFramework assembly";
        }

        // RAM starts at 0x10000000 and 0x20000000, and flash at 0x08000000. The address of Thumb code is odd.
        bool hasStackInRam = data[3] is 0x10 or 0x20 && data[2] <= 3;
        bool hasEntryInFlash = data[7] == 0x08 && (data[4] & 1) == 1;
        return hasStackInRam && hasEntryInFlash ? "firmware that 'hn70ap pack' has not packed" : null;
    }

    // An image's header is padded with 0xFF and holds zeros. UTF-8 has neither, and UTF-16 starts with its mark.
    private static bool IsText(byte[] data, int count)
    {
        bool isUtf16 = count >= 2 && Bytes.ReadBigEndian16(data, 0) is 0xFFFE or 0xFEFF;
        for (int i = isUtf16 ? 2 : 0; i < count; i++)
        {
            bool isControl = data[i] < '\t' || (data[i] > '\r' && data[i] < ' ');
            if (data[i] == 0xFF || (isControl && !(isUtf16 && data[i] == 0)))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>The ASCII of a text in lower case, without a byte-order mark and leading white space.</summary>
    private static string Letters(byte[] data, int count)
    {
        var letters = new char[count];
        int length = 0;
        for (int i = 0; i < count; i++)
        {
            bool isVisible = data[i] > ' ' && data[i] <= '~';
            if (isVisible || (data[i] == ' ' && length > 0))
            {
                letters[length++] = (char)data[i];
            }
        }

        return length == 0 ? "" : Ascii.Lower(new string(letters, 0, length));
    }
}
