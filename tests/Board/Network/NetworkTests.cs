using System.Buffers.Binary;
using System.Diagnostics;
using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;
using System.Text;
using Hn70ap.Board.Network;
using static Hn70ap.Board.Tests.Frames;

namespace Hn70ap.Board.Tests;

/// <summary>
/// Firmware carries frames between its console and its Ethernet MAC, and the test is its network stack.
/// </summary>
public sealed class NetworkTests : IDisposable
{
    private static readonly TimeSpan Forever = TimeSpan.FromMinutes(2);

    private readonly VirtualNetwork _network = new(seed: 1);
    private readonly Machine _machine;
    private readonly string _greeting;

    public NetworkTests()
    {
        _machine = TestFirmware.Of("ethernet").Start(_network);
        _greeting = _machine.RunUntil("partner") + _machine.RunUntil("\n");
        Assert.NotNull(Exchange(Arp(Host)));
    }

    public void Dispose()
    {
        _machine.Dispose();
        _network.Dispose();
        Assert.Empty(_machine.Violations);
    }

    [Fact]
    public void The_phy_answers_at_address_0_and_takes_time_to_get_a_link()
    {
        Assert.Equal(TestFirmware.Expected("ethernet"), _greeting);
        Assert.InRange(_machine.Time.TotalSeconds, 1.5, 1.6);
    }

    [Fact]
    public void Dhcp_offers_an_address_a_gateway_and_a_name_server()
    {
        string offer = Convert.ToHexString(Exchange(DhcpDiscover()).Value.UdpPayload);
        Assert.Equal("0A00020F", offer[32..40]);
        Assert.Contains("03040A000202", offer);
        Assert.Contains("06040A000203", offer);
        Assert.True(Exchange(Arp(Services)).Value.IsArp);
    }

    [Theory]
    [InlineData("host.test", 1, 0, Host)]
    [InlineData("Updates.HOST.test", 1, 0, Host)]
    [InlineData("0.pool.ntp.org", 1, 0, Services)]
    [InlineData("time.example", 1, 0, Services)]
    [InlineData("host.test", 28, 0, null)]
    [InlineData("localhost", 1, 3, null)]
    [InlineData("nothost.test", 1, 3, null)]
    public void Names_are_answered_from_a_short_list(string name, byte type, int error, string? address)
    {
        byte[] answer = Exchange(Udp(Services, 53, Question(name, type))).Value.UdpPayload.ToArray();

        Assert.Equal((0x12, 0x34, error), (answer[0], answer[1], answer[3] & 0xF));
        Assert.Equal(address, answer[7] == 0 ? null : new IPAddress(answer[^4..]).ToString());
        Assert.Equal([name.ToLowerInvariant()], _network.Lookups);
    }

    [Fact]
    public void The_time_server_gives_the_date_and_echoes_the_request_s_stamp()
    {
        _network.Date = DateTimeOffset.UnixEpoch.AddSeconds(1.5);
        byte[] answer = Exchange(Udp(Services, 123, [0x23, .. new byte[39], .. "stamp123"u8])).Value.UdpPayload
            .ToArray();

        Assert.Equal((0x24, "stamp123"), (answer[0], Encoding.ASCII.GetString(answer[24..32])));
        Assert.Equal(2_208_988_801UL << 32 | 0x80000000, BinaryPrimitives.ReadUInt64BigEndian(answer.AsSpan(40)));
    }

    [Fact]
    public void Each_fault_silences_the_network_until_it_is_lifted()
    {
        Action<bool>[] faults =
        [
            on => _network.DnsSilent = on,
            on => _network.LossRate = on ? 1 : 0,
            on => _network.Drop = frame => on && frame[0] == 2,
            on => _network.Connected = !on,
        ];
        foreach (Action<bool> fault in faults)
        {
            fault(true);
            Assert.Null(LookUp());
            fault(false);
            _machine.Run(Halt.TimeUp, TimeSpan.FromSeconds(2));
            Assert.NotNull(LookUp());
        }
    }

    [Fact]
    public void Loss_and_delay_count_in_each_direction()
    {
        TimeSpan before = Timed(() => LookUp());
        _network.Delay += TimeSpan.FromMilliseconds(40);
        Assert.InRange((Timed(() => LookUp()) - before).TotalMilliseconds, 79.9, 80.1);

        _network.LossRate = 0.5;
        Assert.InRange(Enumerable.Range(0, 100).Count(_ => LookUp() is not null), 15, 35);
    }

    [Fact]
    public async Task A_datagram_reaches_the_loopback_and_a_slow_answer_costs_no_modelled_time()
    {
        _network.HostGrace = Forever;
        _network.HostPatience = Forever;
        using var server = new UdpClient(new IPEndPoint(IPAddress.Loopback, 0));
        byte[] payload = Programs.Noise(1000, seed: 1);
        Task<int> served = Task.Run(async () =>
        {
            UdpReceiveResult request = await server.ReceiveAsync();
            await Task.Delay(300);
            await server.SendAsync(request.Buffer, request.RemoteEndPoint);
            return request.RemoteEndPoint.Port;
        });
        List<TimeSpan> times = [];
        _network.Drop = _ =>
        {
            times.Add(_machine.Time);
            return false;
        };

        EthernetFrame answer = Exchange(Udp(Host, PortOf(server.Client), payload)).Value;

        Assert.Equal(payload, answer.UdpPayload.ToArray());

        // The board's own socket cannot be reached from outside either.
        Assert.Contains(
            new IPEndPoint(IPAddress.Loopback, await served),
            IPGlobalProperties.GetIPGlobalProperties().GetActiveUdpListeners());
        Assert.InRange((times[1] - times[0]).TotalMilliseconds, 0.1, 0.2);
    }

    [Fact]
    public async Task A_connection_carries_a_request_and_an_answer_that_comes_in_parts()
    {
        _network.HostGrace = _network.HostPatience = 8 * Forever;
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        Task served = Task.Run(async () =>
        {
            using Socket peer = await listener.AcceptSocketAsync();
            await peer.ReceiveAsync(new byte[16]);
            await peer.SendAsync("first"u8.ToArray());
            await Task.Delay(300);
            await peer.SendAsync("second"u8.ToArray());
        });
        int port = PortOf(listener.Server);
        uint next = Exchange(Tcp(Host, port, EthernetFrame.Syn)).Value.TcpSequence + 1;

        string text = "";
        for (Send(Tcp(Host, port, EthernetFrame.Ack, 1, next, "get")); text.Length < "firstsecond".Length;)
        {
            EthernetFrame segment = Receive().Value;
            if (segment.TcpPayloadLength > 0 && segment.TcpSequence == next + text.Length)
            {
                text += Encoding.ASCII.GetString(segment.IpPayload[^segment.TcpPayloadLength..]);
                Send(Tcp(Host, port, EthernetFrame.Ack, 4, next + (uint)text.Length));
            }
        }

        await served;
        Assert.Equal("firstsecond", text);
        Assert.InRange(_machine.Time.TotalSeconds, 1.5, 1.7);
    }

    [Fact]
    public void A_closed_port_refuses()
    {
        using var bound = new Socket(SocketType.Stream, ProtocolType.Tcp);
        bound.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        Assert.Equal(
            EthernetFrame.Rst,
            Exchange(Tcp(Host, PortOf(bound), EthernetFrame.Syn)).Value.TcpFlags & EthernetFrame.Rst);
    }

    [Fact]
    public void A_silent_server_gets_real_time_until_the_patience_ends()
    {
        using var server = new UdpClient(new IPEndPoint(IPAddress.Loopback, 0));
        _network.HostGrace = TimeSpan.Zero;
        _network.HostPatience = Forever;
        var host = Stopwatch.StartNew();
        Send(Udp(Host, PortOf(server.Client), [1]));
        _machine.Run(Halt.TimeUp, TimeSpan.FromSeconds(0.5));
        Assert.True(host.Elapsed > TimeSpan.FromSeconds(0.45));

        _network.HostPatience = TimeSpan.Zero;
        host.Restart();
        _machine.Run(Halt.TimeUp, Forever);
        Assert.True(host.Elapsed < Forever);
    }

    private static int PortOf(Socket socket) => ((IPEndPoint)socket.LocalEndPoint).Port;

    private EthernetFrame? LookUp() => Exchange(Udp(Services, 53, Question("host.test")));

    private TimeSpan Timed(Action action)
    {
        TimeSpan start = _machine.Time;
        action();
        return _machine.Time - start;
    }

    private EthernetFrame? Exchange(byte[] frame)
    {
        Send(frame);
        return Receive();
    }

    private void Send(byte[] frame) => _machine.Serial.Write(Convert.ToHexString(frame) + "\n");

    private EthernetFrame? Receive()
    {
        if (_machine.Run(Halt.Output, TimeSpan.FromSeconds(1)) != Halt.Output)
        {
            return null;
        }

        byte[] bytes = Convert.FromHexString(_machine.RunUntil("\n").TrimEnd());
        Assert.Equal(System.IO.Hashing.Crc32.Hash(bytes[..^4]), bytes[^4..]);
        var frame = new EthernetFrame(bytes[..^4]);
        Assert.True(frame.IsArp || Checksums.AreRight(frame));
        return frame;
    }
}
