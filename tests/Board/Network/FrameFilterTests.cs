using CsCheck;
using Hn70ap.Board.Network;
using static Hn70ap.Board.Tests.Frames;

namespace Hn70ap.Board.Tests;

/// <summary>These frames stay in memory. None is given to a network.</summary>
public class FrameFilterTests
{
    private const string Outside = "192.0.2.1";
    private const int MoreFragments = 0x2000;

    private static readonly byte[] ToPort53 = [0, 9, 0, 53, 0, 8, 0, 0];
    private static readonly byte[] ToPort80 = [0, 9, 0, 80, 0, 8, 0, 0];

    public static TheoryData<string, byte[], string> Cases => new()
    {
        { "ARP", Arp(Host), "Slirp" },
        { "DHCP", DhcpDiscover(), "Slirp" },
        { "TCP to the host", Tcp(Host, 80, EthernetFrame.Syn), "Slirp" },
        { "UDP to the host", Udp(Host, 6969, []), "Slirp" },
        { "ping to the host", Ip(Host, EthernetFrame.Icmp, new byte[8]), "Slirp" },
        { "first fragment to the host", Ip(Host, EthernetFrame.Udp, ToPort80, MoreFragments), "Slirp" },
        { "later fragment to the host", Ip(Host, EthernetFrame.Udp, new byte[8], 1), "Slirp" },
        { "DNS", Udp(Services, 53, []), "NameServer" },
        { "DNS to the host", Udp(Host, 53, []), "NameServer" },
        { "DNS to the outside", Udp(Outside, 53, []), "NameServer" },
        { "NTP to the outside", Udp(Outside, 123, []), "TimeServer" },
        { "TCP to the outside", Tcp(Outside, 443, EthernetFrame.Syn), "Nobody" },
        { "UDP to the outside", Udp(Outside, 69, []), "Nobody" },
        { "DHCP to the outside", Udp(Outside, 67, []), "Nobody" },
        { "ping to the outside", Ip(Outside, EthernetFrame.Icmp, new byte[8]), "Nobody" },
        { "loopback by its own address", Tcp("127.0.0.1", 80, EthernetFrame.Syn), "Nobody" },
        { "another address of the subnet", Tcp(Services, 80, EthernetFrame.Syn), "Nobody" },
        { "broadcast", Udp("255.255.255.255", 9, []), "Nobody" },
        { "multicast DNS", Udp("224.0.0.251", 5353, []), "Nobody" },
        { "multicast DNS to the host", Udp(Host, 5353, []), "Nobody" },
        { "DNS over TCP", Tcp(Host, 53, EthernetFrame.Syn), "Nobody" },
        { "DNS in fragments", Ip(Host, EthernetFrame.Udp, ToPort53, MoreFragments), "Nobody" },
        { "fragment too short for its ports", Ip(Host, EthernetFrame.Udp, [0, 9], MoreFragments), "Nobody" },
        { "source route", Ip(Host, EthernetFrame.Udp, ToPort80, options: [131, 7, 4, 192, 0, 2, 1, 0]), "Nobody" },
        { "tunnel", Ip(Host, 4, Udp(Outside, 9, [])[14..]), "Nobody" },
        { "IPv6", [.. new byte[12], 0x86, 0xDD, 0x60, .. new byte[47]], "Nobody" },
        { "VLAN tag", [.. new byte[12], 0x81, 0, 0, 1, .. Udp(Host, 9, [])[12..]], "Nobody" },
    };

    [Theory]
    [MemberData(nameof(Cases))]
    public void A_frame_goes_only_where_it_may(string name, byte[] frame, string recipient) =>
        Assert.Equal((name, recipient), (name, FrameFilter.RecipientOf(new EthernetFrame(frame)).ToString()));

    [Fact]
    public void No_damage_to_a_frame_gets_it_to_another_address_or_upsets_a_server()
    {
        byte[][] frames =
            [Tcp(Host, 80, EthernetFrame.Syn), Udp(Host, 53, Question("a.test")), Udp(Host, 123, new byte[48])];
        Gen.Select(Gen.Int[0, 2], Gen.Select(Gen.Int[12, 63], Gen.Byte).Array[0, 3], Gen.Int[0, 200]).Sample(
            (kind, changes, length) =>
            {
                byte[] bytes = [.. frames[kind]];
                Array.ForEach(changes, change => bytes[change.Item1 % bytes.Length] = change.Item2);
                var frame = new EthernetFrame(bytes[..Math.Min(length, bytes.Length)]);
                Recipient recipient = FrameFilter.RecipientOf(frame);
                if (recipient is Recipient.NameServer or Recipient.TimeServer)
                {
                    _ = NameServer.Answer(frame.UdpPayload);
                    _ = TimeServer.Answer(frame.UdpPayload, DateTimeOffset.UnixEpoch);
                }

                Assert.True(recipient != Recipient.Slirp || bytes[12..14] is [8, 6] || bytes[30..34] is [10, 0, 2, 2]);
            },
            iter: 20_000);
    }
}
