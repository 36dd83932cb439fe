using System.Buffers.Binary;

namespace Hn70ap.Board.Network;

/// <summary>Wraps an answer of the name server or the time server in a frame.</summary>
internal static class Datagram
{
    private static readonly byte[] ServicesMac = [0x52, 0x55, 10, 0, 2, 3];

    /// <summary>The reply seems to come from whichever address the request went to.</summary>
    public static byte[] ReplyTo(EthernetFrame request, byte[] payload)
    {
        const byte TimeToLive = 64;
        const int IpSourceOffset = 26;
        byte[] asked = request.Bytes;
        int udpLength = EthernetFrame.UdpHeader + payload.Length;
        int ipLength = EthernetFrame.ShortestIpHeader + udpLength;
        bool wasUnicast = asked[0] % 2 == 0;
        byte[] reply =
        [
            // Ethernet: to the sender, from the services, IPv4.
            .. asked[6..12], .. ServicesMac, 0x08, 0x00,

            // IP: version and header size, length, no fragments, no checksum yet, and the addresses swapped.
            0x45, 0, (byte)(ipLength >> 8), (byte)ipLength, 0, 0, 0, 0, TimeToLive, EthernetFrame.Udp, 0, 0,
            .. asked[30..34], .. asked[26..30],

            // UDP: the ports swapped, length, no checksum yet.
            .. asked[36..38], .. asked[34..36], (byte)(udpLength >> 8), (byte)udpLength, 0, 0,
            .. payload,
        ];
        if (!wasUnicast)
        {
            BinaryPrimitives.WriteUInt32BigEndian(reply.AsSpan(IpSourceOffset), Addresses.Services);
        }

        Checksums.Insert(reply, ChecksumInsertion.Everything);
        return reply;
    }
}
