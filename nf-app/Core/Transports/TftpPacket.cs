using System;

namespace Hn70ap.Manager;

internal enum TftpOpcode
{
    ReadRequest = 1,
    Data = 3,
    Acknowledgement = 4,
    Error = 5,
    OptionsAccepted = 6,
}

internal enum TftpError
{
    Other = 0,
    FileNotFound = 1,
    AccessViolation = 2,
    UnknownTransfer = 5,
}

internal static class TftpPacket
{
    public const int OpcodeSize = 2;
    public const int DataOffset = 4;
    public const int PlainBlockSize = 512;

    /// <summary>Whole flash pages, and small enough for a tunnel's MTU.</summary>
    public const int WantedBlockSize = 1024;

    private const int SmallestBlockSize = 8;
    private const int LongestMessage = 100;
    private const string BlockSizeOption = "blksize";

    public static byte[] Request(string file, bool withOptions)
    {
        byte[] request = Append(Append(new byte[] { 0, (byte)TftpOpcode.ReadRequest }, file), "octet");
        return withOptions ? Append(Append(request, BlockSizeOption), $"{WantedBlockSize}") : request;
    }

    public static byte[] Acknowledgement(int block) =>
        new byte[] { 0, (byte)TftpOpcode.Acknowledgement, (byte)(block >> 8), (byte)block };

    public static byte[] Error(TftpError code, string message) =>
        Append(new byte[] { 0, (byte)TftpOpcode.Error, 0, (byte)code }, message);

    /// <summary>The block size that the server accepted, or -1 if it is not one that was offered.</summary>
    public static int ReadBlockSize(byte[] packet, int length)
    {
        const int NameStart = OpcodeSize;
        int nameEnd = FindZero(packet, NameStart, length);
        if (nameEnd == NameStart)
        {
            return PlainBlockSize;
        }

        // The option's name may come in any letter case.
        for (int i = NameStart; i < nameEnd; i++)
        {
            packet[i] |= 'a' - 'A';
        }

        if (nameEnd >= length || Bytes.ToPrintable(packet, NameStart, nameEnd - NameStart) != BlockSizeOption)
        {
            return -1;
        }

        string digits = ReadText(packet, nameEnd + 1, length);
        return Bytes.TryParseDecimal(digits, WantedBlockSize, out int size) && size >= SmallestBlockSize ? size : -1;
    }

    public static string ReadText(byte[] packet, int offset, int length) =>
        Bytes.ToPrintable(packet, offset, Bytes.Min(FindZero(packet, offset, length) - offset, LongestMessage));

    private static int FindZero(byte[] packet, int offset, int length)
    {
        while (offset < length && packet[offset] != 0)
        {
            offset++;
        }

        return offset;
    }

    // Strings end at a NUL on the nanoCLR, so the terminator can only be added to the bytes.
    private static byte[] Append(byte[] packet, string text)
    {
        var longer = new byte[packet.Length + text.Length + 1];
        Array.Copy(packet, longer, packet.Length);
        Array.Copy(Bytes.FromAscii(text), 0, longer, packet.Length, text.Length);
        return longer;
    }
}
