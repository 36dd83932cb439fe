using Hn70ap.Manager.Http;

namespace Hn70ap.Manager;

/// <summary>Reads one file over TFTP (RFC 1350), asking for larger blocks first (RFC 2348).</summary>
internal sealed class TftpClient
{
    private const int WellKnownPort = 69;
    private const int ResolveMilliseconds = 10000;

    private readonly INetwork _network;
    private readonly IClock _clock;
    private readonly string _host;
    private readonly string _file;
    private readonly int _port = WellKnownPort;

    /// <param name="server">A name or an IPv4 address, and optionally a colon and a port.</param>
    public TftpClient(Hardware hardware, string server, string file)
    {
        _network = hardware.Network ?? throw new UpdateException("this board has no network. Use 'update serial'.");
        _clock = hardware.Clock;
        _file = file;

        string[] parts = server.Split(':');
        _host = parts.Length == 0 ? "" : parts[0];
        bool portIsGood = parts.Length == 1
            || (parts.Length == 2 && Bytes.TryParseDecimal(parts[1], ushort.MaxValue, out _port) && _port > 0);
        if (_host.Length == 0 || !portIsGood)
        {
            throw new UpdateException($"'{server}' is not SERVER or SERVER:PORT, with a port from 1 to 65535.");
        }
    }

    public void Download(Transfer transfer)
    {
        // Old servers reject or ignore a request with options, and some paths lose the larger blocks.
        if (!TryDownload(transfer, withOptions: true) && !TryDownload(transfer, withOptions: false))
        {
            throw new UpdateException(
                $"no TFTP answer from {_host}:{_port}. Check the address, the server and any firewall.");
        }

        transfer.ThrowIfIncomplete();
    }

    // Each try has a port of its own, so that late packets of the first cannot be taken for the second's.
    private bool TryDownload(Transfer transfer, bool withOptions)
    {
        using IDatagramChannel channel = _network.OpenDatagrams(_host, ResolveMilliseconds, transfer.Cancellation);
        var exchange = new TftpExchange(channel, _clock, _port, _file, withOptions);
        try
        {
            return Receive(exchange, transfer);
        }
        finally
        {
            exchange.Close();
        }
    }

    private bool Receive(TftpExchange exchange, Transfer transfer)
    {
        int position = 0;
        while (!transfer.IsComplete && !exchange.IsAtEnd)
        {
            int count = exchange.NextBlock();
            if (count < 0)
            {
                if (position == 0)
                {
                    return false;
                }

                throw new UpdateException($"{_host} stopped sending after {position} bytes. Try again.");
            }

            if (position == 0)
            {
                RefuseOtherKindsOfFile(Bytes.Slice(exchange.Packet, TftpPacket.DataOffset, count));
            }

            transfer.Write(position, exchange.Packet, TftpPacket.DataOffset, count);
            position += count;
        }

        exchange.Linger();
        return true;
    }

    private void RefuseOtherKindsOfFile(byte[] firstBlock)
    {
        bool isJudged = firstBlock.Length >= ImageLayout.HeadSize && ImageHeader.Parse(firstBlock).Fault != null;
        string? content = isJudged ? WrongContent.Describe(firstBlock, firstBlock.Length, "") : null;
        if (content != null)
        {
            throw new UpdateException($"{_file} is {content}, not an image. Check the name.");
        }
    }
}
