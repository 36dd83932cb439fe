using System.Buffers.Binary;

namespace Hn70ap.Board.Network;

/// <summary>The virtual network's time server (RFC 4330).</summary>
internal static class TimeServer
{
    private const int Length = 48;
    private const int ModeMask = 7;
    private const int VersionMask = 0x38;
    private const int Client = 3;
    private const int Server = 4;

    // Where the fields start.
    private const int Stratum = 1;
    private const int PollInterval = 2;
    private const int ReferenceId = 12;
    private const int Reference = 16;
    private const int Originate = 24;
    private const int Receive = 32;
    private const int Transmit = 40;

    private static readonly DateTimeOffset Epoch = new(1900, 1, 1, 0, 0, 0, TimeSpan.Zero);

    /// <summary>Null if the message is not a client's request.</summary>
    public static byte[]? Answer(ReadOnlySpan<byte> request, DateTimeOffset now)
    {
        if (request.Length < Length || (request[0] & ModeMask) != Client)
        {
            return null;
        }

        byte[] response = new byte[Length];
        response[0] = (byte)((request[0] & VersionMask) | Server);
        response[Stratum] = 1;
        response[PollInterval] = request[PollInterval];
        "LOCL"u8.CopyTo(response.AsSpan(ReferenceId));
        request.Slice(Transmit, 8).CopyTo(response.AsSpan(Originate));
        ulong timestamp = (ulong)(((Int128)(now - Epoch).Ticks << 32) / TimeSpan.TicksPerSecond);
        foreach (int field in (int[])[Reference, Receive, Transmit])
        {
            BinaryPrimitives.WriteUInt64BigEndian(response.AsSpan(field), timestamp);
        }

        return response;
    }
}
