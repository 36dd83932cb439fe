using System.Buffers.Binary;

namespace Hn70ap.Board.Network;

/// <summary>Which checksums to fill in, numbered as in an Ethernet transmit descriptor.</summary>
internal enum ChecksumInsertion
{
    None,
    IpHeader,

    /// <summary>The payload's too, whose field already holds the sum of the pseudo-header.</summary>
    Payload,
    Everything,
}

/// <summary>The checksums of IPv4, ICMP, UDP and TCP (RFC 1071).</summary>
internal static class Checksums
{
    public static void Insert(byte[] bytes, ChecksumInsertion insertion)
    {
        var frame = new EthernetFrame(bytes);
        if (insertion == ChecksumInsertion.None || !frame.IsIp)
        {
            return;
        }

        Span<byte> header = IpHeader(frame);
        header[10..12].Clear();
        BinaryPrimitives.WriteUInt16BigEndian(header[10..], Complement(Sum(header)));
        int field = frame.Protocol switch
        {
            EthernetFrame.Icmp => 2,
            EthernetFrame.Udp => 6,
            EthernetFrame.Tcp => 16,
            _ => -1,
        };
        bool hasField = field >= 0 && !frame.IsFragment && frame.IpPayload.Length >= field + 2;
        if (insertion == ChecksumInsertion.IpHeader || !hasField)
        {
            return;
        }

        // As in the MAC, the field is summed with the rest for ICMP, so it must be zero there.
        bool addsPseudoHeader = insertion == ChecksumInsertion.Everything && frame.Protocol != EthernetFrame.Icmp;
        if (addsPseudoHeader)
        {
            frame.IpPayload.Slice(field, 2).Clear();
        }

        ushort checksum = Complement(Sum(frame.IpPayload) + (addsPseudoHeader ? PseudoHeaderSum(frame) : 0));
        if (checksum == 0 && frame.Protocol == EthernetFrame.Udp)
        {
            checksum = ushort.MaxValue;
        }

        BinaryPrimitives.WriteUInt16BigEndian(frame.IpPayload[field..], checksum);
    }

    /// <summary>For an IP packet. A UDP datagram may go without a checksum of its own.</summary>
    public static bool AreRight(EthernetFrame packet)
    {
        bool payloadHasOne = !packet.IsFragment
            && (packet.IsTcp || (packet.IsUdp && packet.IpPayload[6..8] is not [0, 0]));
        return Complement(Sum(IpHeader(packet))) == 0
            && (!payloadHasOne || Complement(Sum(packet.IpPayload) + PseudoHeaderSum(packet)) == 0);
    }

    private static Span<byte> IpHeader(EthernetFrame frame) =>
        frame.Bytes.AsSpan(EthernetFrame.EthernetHeader, frame.IpHeaderLength);

    private static int PseudoHeaderSum(EthernetFrame frame) =>
        Sum(IpHeader(frame)[12..20]) + frame.Protocol + frame.IpPayload.Length;

    private static int Sum(ReadOnlySpan<byte> bytes)
    {
        int sum = 0;
        for (int i = 0; i < bytes.Length; i++)
        {
            sum += i % 2 == 0 ? bytes[i] << 8 : bytes[i];
        }

        return sum;
    }

    private static ushort Complement(int sum)
    {
        while (sum > ushort.MaxValue)
        {
            sum = (sum & 0xFFFF) + (sum >> 16);
        }

        return (ushort)~sum;
    }
}
