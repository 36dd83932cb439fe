using System.Buffers.Binary;
using System.Text;

namespace Hn70ap.Board.Network;

/// <summary>
/// The virtual network's name server (RFC 1035). It knows a few names and asks nobody about the rest.
/// </summary>
internal static class NameServer
{
    private const int HeaderLength = 12;
    private const int LongestLabel = 63;
    private const byte IsResponse = 0x80;
    private const byte Authoritative = 0x04;
    private const byte RecursionDesired = 0x01;
    private const byte RecursionAvailable = 0x80;
    private const byte NoSuchName = 3;
    private const byte SecondsToLive = 60;

    /// <summary>Null if the message is not a query about one name.</summary>
    public static (string Name, byte[] Response)? Answer(ReadOnlySpan<byte> query)
    {
        bool isOneStandardQuestion = query is [_, _, < 0x08, _, 0, 1, ..];
        if (!isOneStandardQuestion || ReadName(query, out int nameEnd) is not string name)
        {
            return null;
        }

        ReadOnlySpan<byte> question = query[HeaderLength..(nameEnd + 4)];
        uint? address = AddressOf(name);
        bool asksForIPv4 = question[^4..] is [0, 1, 0, 1];
        bool answers = address is not null && asksForIPv4;
        byte[] header =
        [
            query[0], query[1], // The query's id.
            (byte)(IsResponse | Authoritative | (query[2] & RecursionDesired)),
            (byte)(RecursionAvailable | (address is null ? NoSuchName : 0)),
            0, 1, // Questions.
            0, (byte)(answers ? 1 : 0), // Answers.
            0, 0, 0, 0, // Other records.
        ];

        // The record's name is a pointer to the question's.
        byte[] record = [0xC0, HeaderLength, 0, 1, 0, 1, 0, 0, 0, SecondsToLive, 0, 4, 0, 0, 0, 0];
        BinaryPrimitives.WriteUInt32BigEndian(record.AsSpan(^4), address ?? 0);
        return (name, [.. header, .. question, .. answers ? record : []]);
    }

    // Firmware comes with the name of some public time server built in, and needs the date for certificates.
    private static uint? AddressOf(string name)
    {
        if (name == "host.test" || name.EndsWith(".host.test", StringComparison.Ordinal))
        {
            return Addresses.Host;
        }

        return name.Contains("ntp", StringComparison.Ordinal) || name.StartsWith("time", StringComparison.Ordinal)
            ? Addresses.Services
            : null;
    }

    private static string? ReadName(ReadOnlySpan<byte> query, out int end)
    {
        List<string> labels = [];
        for (end = HeaderLength; end < query.Length && query[end] is > 0 and <= LongestLabel; end += 1 + query[end])
        {
            labels.Add(Encoding.Latin1.GetString(query[(end + 1)..Math.Min(query.Length, end + 1 + query[end])]));
        }

        bool complete = end + 5 <= query.Length && query[end] == 0;
        end++;
        return complete ? string.Join('.', labels).ToLowerInvariant() : null;
    }
}
