using System.Text;

namespace Hn70ap.Board;

/// <summary>The host's end of the console cable. Bytes take their time on it, and a wrong rate garbles them.</summary>
public sealed class SerialLine
{
    private const int DefaultBaud = 230400;
    private const int Burst = 64;
    private const double Tolerance = 0.03;

    private readonly Circuit _circuit;
    private readonly Queue<(byte Value, long Time, int? Baud)> _toBoard = new();
    private readonly Queue<long> _burstEnds = new();
    private readonly Queue<byte> _toHost = new();
    private readonly StringBuilder _transcript = new();
    private readonly List<long> _times = [];
    private long _lastArrival;
    private int _boardBaud = DefaultBaud;

    internal SerialLine(Circuit circuit)
    {
        _circuit = circuit;
        circuit.PowerFailed += DropInput;
    }

    /// <summary>The host's rate. With none, the host follows the board, as on a pseudo-terminal.</summary>
    public int? Baud { get; set; } = DefaultBaud;

    /// <summary>The highest rate that the cable carries.</summary>
    public int TopBaud { get; set; } = 3_000_000;

    public int Available => _toHost.Count;

    /// <summary>Bytes that the host has written and the board has not yet received.</summary>
    public int InFlight => _toBoard.Count;

    /// <summary>All that the board has sent since <see cref="Forget"/>, read or not, one character a byte.</summary>
    public string Text => _transcript.ToString();

    internal long NextArrival { get; private set; } = Picoseconds.Never;

    /// <summary>
    /// Firmware that receives by DMA need not be woken for each byte, only after a few or at the end of a write.
    /// </summary>
    internal long NextBurstEnd => _burstEnds.TryPeek(out long time) ? time : Picoseconds.Never;

    /// <summary>Counts the bytes that have crossed, either way.</summary>
    internal long Traffic { get; private set; }

    public void Write(string text) => Write(Encoding.Latin1.GetBytes(text));

    public void Write(ReadOnlySpan<byte> bytes)
    {
        for (int i = 0; i < bytes.Length && _circuit.Powered; i++)
        {
            _lastArrival = Math.Max(_lastArrival, _circuit.Now) + CharacterTime(Baud ?? _boardBaud);
            _toBoard.Enqueue((bytes[i], _lastArrival, Baud));
            NextArrival = Math.Min(NextArrival, _lastArrival);
            if (i % Burst == Burst - 1 || i == bytes.Length - 1)
            {
                _burstEnds.Enqueue(_lastArrival);
            }
        }
    }

    /// <summary>Takes what has arrived, without running the board.</summary>
    public int Read(Span<byte> buffer)
    {
        int count = Math.Min(buffer.Length, _toHost.Count);
        for (int i = 0; i < count; i++)
        {
            buffer[i] = _toHost.Dequeue();
        }

        return count;
    }

    /// <summary>When the character at this index of <see cref="Text"/> arrived.</summary>
    public TimeSpan TimeOf(int index) => Picoseconds.ToSpan(_times[index]);

    /// <summary>Drops all that the board has sent so far.</summary>
    public void Forget()
    {
        _toHost.Clear();
        _transcript.Clear();
        _times.Clear();
    }

    internal static long CharacterTime(int baud) => 10 * Picoseconds.Second / baud;

    internal void Emit(byte value, int baud, long time)
    {
        Traffic++;
        _boardBaud = baud;
        if (!Carries(baud, Baud))
        {
            value = Garble(value);
        }

        _toHost.Enqueue(value);
        _transcript.Append((char)value);
        _times.Add(time);
    }

    internal (byte Value, bool Garbled) Arrive(int baud)
    {
        Traffic++;
        (byte value, long time, int? sentAt) = _toBoard.Dequeue();
        if (time == NextBurstEnd)
        {
            _burstEnds.Dequeue();
        }

        NextArrival = _toBoard.TryPeek(out var next) ? next.Time : Picoseconds.Never;
        if (baud > 0)
        {
            _boardBaud = baud;
        }

        return Carries(baud, sentAt) ? (value, false) : (Garble(value), true);
    }

    private static byte Garble(byte value) => (byte)((value * 37) | 0x80);

    // Time stands still while the power is off, so these bytes would otherwise reach the next boot.
    private void DropInput()
    {
        _toBoard.Clear();
        _burstEnds.Clear();
        _lastArrival = 0;
        NextArrival = Picoseconds.Never;
    }

    private bool Carries(int board, int? host) =>
        board <= TopBaud * (1 + Tolerance) && (host is not int rate || Math.Abs(board - rate) <= rate * Tolerance);
}
