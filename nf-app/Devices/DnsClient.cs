using System;
using System.Net;

namespace Hn70ap.Manager.Devices;

/// <summary>
/// Looks names up over a socket of its own. The nanoCLR's look-up stops the whole interpreter, and with silent
/// servers it does so for longer than the watchdog allows.
/// </summary>
internal sealed class DnsClient
{
    public const int WellKnownPort = 53;

    private const int RepeatMilliseconds = 1000;
    private const int MostFailuresPerServer = 2;

    private readonly string[] _servers;
    private readonly int _port;

    /// <param name="servers">At least one dotted address. They are asked in turn.</param>
    public DnsClient(string[] servers, int port)
    {
        _servers = servers;
        _port = port;
    }

    /// <summary>Empty if the name does not exist or has no IPv4 address.</summary>
    public IPAddress[] LookUp(string host, int timeoutMilliseconds, Cancellation cancellation)
    {
        var question = new DnsQuestion(host, new Random().Next(0x10000));
        var reply = new byte[DnsQuestion.MaxReplySize];
        using var socket = new SocketDatagrams(IPAddress.Parse(_servers[0]), cancellation);

        int failures = 0;
        long end = Environment.TickCount64 + timeoutMilliseconds;
        for (int turn = 0; Environment.TickCount64 < end; turn++)
        {
            socket.SendTo(question.Packet, question.Packet.Length, _servers[turn % _servers.Length], _port);
            int length = AwaitReply(socket, question, reply);
            if (length < 0)
            {
                continue;
            }

            if (!DnsQuestion.IsServerFailure(reply))
            {
                return question.ReadAddresses(reply, length);
            }

            failures++;
            if (failures == MostFailuresPerServer * _servers.Length)
            {
                break;
            }
        }

        string cause = failures > 0 ? "the DNS server reports a failure" : "no DNS server answers";
        throw new UpdateException($"cannot look up {host}: {cause}. Check the network, or use an IP address.");
    }

    /// <summary>Returns the reply's length, or -1 when it is time to ask again.</summary>
    private int AwaitReply(SocketDatagrams socket, DnsQuestion question, byte[] reply)
    {
        long end = Environment.TickCount64 + RepeatMilliseconds;
        for (long left = RepeatMilliseconds; left > 0; left = end - Environment.TickCount64)
        {
            int length = socket.ReceiveFromAny(reply, (int)left, out string address, out int port);
            if (port == _port && IsServer(address) && question.IsAnsweredBy(reply, length))
            {
                return length;
            }
        }

        return -1;
    }

    private bool IsServer(string address)
    {
        foreach (string server in _servers)
        {
            if (server == address)
            {
                return true;
            }
        }

        return false;
    }
}
