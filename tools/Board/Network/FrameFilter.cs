namespace Hn70ap.Board.Network;

/// <summary>The addresses of the virtual network, 10.0.2.0/24.</summary>
internal static class Addresses
{
    public const uint Network = 0x0A000200;
    public const uint Mask = 0xFFFFFF00;
    public const uint Broadcast = 0xFFFFFFFF;

    /// <summary>The gateway, which also stands for the host's loopback address.</summary>
    public const uint Host = Network + 2;

    /// <summary>The name server and time server.</summary>
    public const uint Services = Network + 3;

    public const uint Board = Network + 15;
    public const uint Loopback = 0x7F000001;
}

/// <summary>Who gets a frame that the firmware has sent.</summary>
internal enum Recipient
{
    Nobody,
    Slirp,
    NameServer,
    TimeServer,
}

/// <summary>
/// Keeps the firmware on this machine. libslirp opens a real socket to any address that it is asked for, so it gets
/// only what is listed here: ARP, DHCP, and traffic for the host's loopback that is not for a resolver.
/// </summary>
internal static class FrameFilter
{
    private const ushort Dns = 53;
    private const ushort Dhcp = 67;
    private const ushort Ntp = 123;

    // DNS over TCP and over TLS, multicast DNS and LLMNR.
    private static readonly ushort[] ResolverPorts = [Dns, 853, 5353, 5355];

    public static Recipient RecipientOf(EthernetFrame frame)
    {
        // An IP option can name another destination.
        if (!frame.IsIp || frame.IpHeaderLength != EthernetFrame.ShortestIpHeader)
        {
            return frame.IsArp ? Recipient.Slirp : Recipient.Nobody;
        }

        bool isDatagram = frame.IsUdp && !frame.IsFragment;
        return (isDatagram ? frame.DestinationPort : 0) switch
        {
            Dns => Recipient.NameServer,
            Ntp => Recipient.TimeServer,
            Dhcp when frame.Destination == Addresses.Broadcast => Recipient.Slirp,
            _ when frame.Destination == Addresses.Host && MayReachHost(frame) => Recipient.Slirp,
            _ => Recipient.Nobody,
        };
    }

    // A later fragment starts past the ports, so it is of no use unless the first one has been let through.
    private static bool MayReachHost(EthernetFrame frame) => frame.Protocol switch
    {
        EthernetFrame.Icmp => true,
        EthernetFrame.Udp or EthernetFrame.Tcp when frame.IsLaterFragment => true,
        _ => (frame.IsUdp || frame.IsTcp) && !ResolverPorts.Contains(frame.DestinationPort),
    };
}
