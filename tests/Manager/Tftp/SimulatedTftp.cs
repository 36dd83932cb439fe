using System.Text;

namespace Hn70ap.Manager.Tests;

/// <summary>A TFTP server after RFC 1350 and 2348, and the network in front of it, on a simulated clock.</summary>
internal sealed class SimulatedTftp(ManualClock clock, byte[] file, int seed = 0) : INetwork
{
    private const int ResendMilliseconds = 1000;
    private const int Resends = 12;

    private readonly PriorityQueue<Action, (long Time, int Order)> _events = new();
    private readonly Random _random = new(seed);
    private int _order;
    private int _nextPort = 5000;

    public Impairment Impairment { get; init; } = new();

    /// <summary>
    /// What a request with options is answered with instead of the usual acceptance; empty for silence.
    /// </summary>
    public byte[] AnswerToOptions { get; init; }

    /// <summary>0 for a server that ignores options.</summary>
    public int LargestBlock { get; init; } = 65464;

    public int LargestDatagram { get; init; } = 1472;

    /// <summary>The server falls silent after this many blocks.</summary>
    public int LastBlock { get; init; } = int.MaxValue;

    public int BlockSizeUsed { get; private set; }

    public int DataPackets { get; private set; }

    public bool SawLastAcknowledgement { get; private set; }

    public bool SawError { get; private set; }

    public IConnection Connect(string host, int port, int timeoutMilliseconds, Cancellation cancellation) =>
        throw new NotSupportedException();

    public IDatagramChannel OpenDatagrams(string host, int timeoutMilliseconds, Cancellation cancellation) =>
        new Channel(this);

    /// <summary>Lets events happen until the condition holds or the time is up.</summary>
    public void Run(int milliseconds, Func<bool> until)
    {
        long end = clock.Milliseconds + milliseconds;
        while (!until() && _events.TryPeek(out _, out (long Time, int) next) && next.Time <= end)
        {
            clock.Sleep((int)(next.Time - clock.Milliseconds));
            _events.Dequeue()();
        }

        clock.Sleep(until() ? 0 : (int)(end - clock.Milliseconds));
    }

    private void After(int milliseconds, Action action) =>
        _events.Enqueue(action, (clock.Milliseconds + milliseconds, _order++));

    private void Carry(byte[] packet, Action arrive)
    {
        foreach (int delay in packet.Length > LargestDatagram ? [] : Impairment.Delays(_random))
        {
            After(5 + delay, arrive);
        }
    }

    private byte[] Block(int number, int size) =>
        [0, 3, (byte)(number >> 8), (byte)number, .. file.AsSpan(
            (number - 1) * size, Math.Min(size, file.Length - ((number - 1) * size)))];

    private int BlockCount(int size) => (file.Length / size) + 1;

    private sealed class Channel(SimulatedTftp network) : IDatagramChannel
    {
        private readonly Queue<(byte[] Packet, int Port)> _arrived = new();
        private readonly Dictionary<int, Session> _sessions = [];

        public void Send(byte[] data, int count, int port)
        {
            byte[] packet = data[..count];
            network.Carry(packet, () => (port == 69 ? Accept() : _sessions[port]).Take(packet));
        }

        public int Receive(byte[] buffer, int timeoutMilliseconds, out int port)
        {
            network.Run(timeoutMilliseconds, () => _arrived.Count > 0);
            (byte[] packet, port) = _arrived.Count > 0 ? _arrived.Dequeue() : (null, 0);
            packet?.AsSpan(0, Math.Min(packet.Length, buffer.Length)).CopyTo(buffer);
            return Math.Min(packet?.Length ?? -1, buffer.Length);
        }

        public void Dispose() => _arrived.Clear();

        private Session Accept()
        {
            int port = network._nextPort++;
            return _sessions[port] =
                new Session(network, packet => network.Carry(packet, () => _arrived.Enqueue((packet, port))));
        }
    }

    private sealed class Session(SimulatedTftp server, Action<byte[]> send)
    {
        private int _size = 512;
        private int _block;
        private bool _ended;

        public void Take(byte[] packet)
        {
            if (packet[1] == 1)
            {
                Start(Encoding.ASCII.GetString(packet[2..]).Split('\0'));
            }
            else if (packet[1] == 5)
            {
                _ended = true;
                server.SawError = true;
            }
            else if (!_ended && ((packet[2] << 8) | packet[3]) == (_block & 0xFFFF))
            {
                SendNext();
            }
        }

        private void Start(string[] request)
        {
            Assert.Equal(["fw.img", "octet"], request[..2]);
            if (request[2] != "blksize" || server.LargestBlock == 0)
            {
                SendNext();
            }
            else if (server.AnswerToOptions is { } answer)
            {
                send(answer);
            }
            else
            {
                _size = Math.Min(int.Parse(request[3], provider: null), server.LargestBlock);
                SendUntilAcknowledged([0, 6, .. Encoding.ASCII.GetBytes($"BlkSize\0{_size}\0")], 0, Resends);
            }
        }

        private void SendNext()
        {
            server.SawLastAcknowledgement |= _block == server.BlockCount(_size);
            _ended = _block == Math.Min(server.BlockCount(_size), server.LastBlock);
            if (!_ended)
            {
                server.BlockSizeUsed = _size;
                _block++;
                SendUntilAcknowledged(server.Block(_block, _size), _block, Resends);
            }
        }

        private void SendUntilAcknowledged(byte[] packet, int block, int resends)
        {
            if (!_ended && block == _block && resends >= 0)
            {
                server.DataPackets++;
                send(packet);
                server.After(ResendMilliseconds, () => SendUntilAcknowledged(packet, block, resends - 1));
            }
        }
    }
}
