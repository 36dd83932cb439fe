namespace Hn70ap.Manager;

/// <summary>
/// One request and its blocks, each delivered once and in order whatever the network does to the packets. The first
/// fitting answer decides who the server is from then on, whichever address it comes from.
/// </summary>
internal sealed class TftpExchange
{
    private const int FirstAnswerMilliseconds = 5000;
    private const int StallMilliseconds = 20000;
    private const int LingerMilliseconds = 1000;
    private const int ShortestRetryMilliseconds = 100;
    private const int LongestRetryMilliseconds = 1000;
    private const int NoBlock = -1;
    private const int Rejected = -2;

    private readonly IDatagramChannel _channel;
    private readonly IClock _clock;
    private readonly string _file;
    private readonly bool _withOptions;
    private byte[] _lastSent;
    private TftpPeer _server;
    private bool _serverHasAnswered;
    private bool _hasData;
    private int _block;
    private int _blockSize = TftpPacket.PlainBlockSize;
    private int _retryMilliseconds = LongestRetryMilliseconds / 2;

    public TftpExchange(IDatagramChannel channel, IClock clock, int port, string file, bool withOptions)
    {
        _channel = channel;
        _clock = clock;
        _server = TftpPeer.Server(channel, port);
        _file = file;
        _withOptions = withOptions;
        _lastSent = TftpPacket.Request(file, withOptions);
        Resend();
    }

    /// <summary>One byte longer than any good packet, so that a truncated one shows.</summary>
    public byte[] Packet { get; } = new byte[TftpPacket.DataOffset + TftpPacket.WantedBlockSize + 1];

    /// <summary>The server has sent its last block, or an error.</summary>
    public bool IsAtEnd { get; private set; }

    /// <summary>
    /// Returns the length of the data in <see cref="Packet"/>, or less than 0 if the server is silent or
    /// rejects the options.
    /// </summary>
    public int NextBlock() => AwaitBlock(_hasData ? StallMilliseconds : FirstAnswerMilliseconds);

    /// <summary>
    /// A file that is a multiple of the block size ends with an empty block, and the server waits to
    /// have it acknowledged.
    /// </summary>
    public void Linger()
    {
        try
        {
            if (!IsAtEnd)
            {
                AwaitBlock(LingerMilliseconds);
            }
        }
        catch (UpdateException)
        {
            // The image is staged by now, whatever the server says.
        }
    }

    public void Close()
    {
        if (_serverHasAnswered && !IsAtEnd)
        {
            _server.Send(TftpPacket.Error(TftpError.Other, "the board ended the transfer"));
        }
    }

    private int AwaitBlock(int patience)
    {
        long start = _clock.Milliseconds;
        int wait = _retryMilliseconds;
        while (_clock.Milliseconds - start < patience)
        {
            int count = Listen(_clock.Milliseconds + wait);
            if (count != NoBlock)
            {
                // Only the answer to a packet that was sent once tells how long a round trip takes.
                int estimate = wait == _retryMilliseconds
                    ? ShortestRetryMilliseconds + (2 * (int)(_clock.Milliseconds - start))
                    : wait;
                _retryMilliseconds = Bytes.Min(estimate, LongestRetryMilliseconds);
                return count;
            }

            Resend();
            wait = Bytes.Min(2 * wait, LongestRetryMilliseconds);
        }

        return NoBlock;
    }

    private int Listen(long until)
    {
        for (long left = until - _clock.Milliseconds; left > 0; left = until - _clock.Milliseconds)
        {
            int length = TftpPeer.Receive(_channel, Packet, (int)left, out TftpPeer sender);
            int count = length < TftpPacket.OpcodeSize ? NoBlock : Take(length, sender);
            if (count != NoBlock)
            {
                return count;
            }
        }

        return NoBlock;
    }

    private int Take(int length, TftpPeer sender)
    {
        int opcode = Bytes.ReadBigEndian16(Packet, 0);
        if (_serverHasAnswered && !sender.IsSameAs(_server))
        {
            // A repeated request starts a second transfer on the server.
            if (opcode != (int)TftpOpcode.Error)
            {
                sender.Send(TftpPacket.Error(TftpError.UnknownTransfer, "unknown transfer"));
            }

            return NoBlock;
        }

        return (TftpOpcode)opcode switch
        {
            TftpOpcode.OptionsAccepted when _withOptions && !_serverHasAnswered => TakeOptions(length, sender),
            TftpOpcode.Data when length >= TftpPacket.DataOffset => TakeData(length - TftpPacket.DataOffset, sender),
            TftpOpcode.Error when length >= TftpPacket.DataOffset => TakeError(length),
            _ => NoBlock,
        };
    }

    private int TakeOptions(int length, TftpPeer sender)
    {
        _server = sender;
        _serverHasAnswered = true;
        _blockSize = TftpPacket.ReadBlockSize(Packet, length);
        if (_blockSize < 0)
        {
            return Rejected;
        }

        Acknowledge(0);
        return NoBlock;
    }

    // Repeats are not acknowledged: with a careless server that would double every later packet.
    // The timer covers a lost acknowledgement.
    private int TakeData(int count, TftpPeer sender)
    {
        int block = Bytes.ReadBigEndian16(Packet, TftpPacket.OpcodeSize);
        if (block != ((_block + 1) & 0xFFFF) || count > _blockSize)
        {
            return NoBlock;
        }

        _server = sender;
        _serverHasAnswered = true;
        _hasData = true;
        IsAtEnd = count < _blockSize;

        // Before the block is written, so that the next one travels meanwhile.
        Acknowledge(block);
        return count;
    }

    private int TakeError(int length)
    {
        IsAtEnd = true;
        int code = Bytes.ReadBigEndian16(Packet, TftpPacket.OpcodeSize);
        bool aboutTheFile = code == (int)TftpError.FileNotFound || code == (int)TftpError.AccessViolation;
        if (_withOptions && !_hasData && !aboutTheFile)
        {
            return Rejected;
        }

        string message = TftpPacket.ReadText(Packet, TftpPacket.DataOffset, length);
        throw new UpdateException($"the TFTP server did not send {_file}: {message} (code {code}). "
            + "Check the name and the file's permissions.");
    }

    private void Acknowledge(int block)
    {
        _block = block;
        _lastSent = TftpPacket.Acknowledgement(block);
        Resend();
    }

    private void Resend() => _server.Send(_lastSent);
}
