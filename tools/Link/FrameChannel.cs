using System.Text;
using Hn70ap.Common;
using Hn70ap.Manager;

namespace Hn70ap.Link;

/// <summary>Frames, and the text between them, over a line whose rate can change.</summary>
internal sealed class FrameChannel(IHostLine line)
{
    private const int LongestAnswer = 64;
    private const int LongestLine = 256;
    private const int BitsPerByte = 10;

    private static readonly TimeSpan BaudAnswerPatience = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan SettlingAtNewRate = TimeSpan.FromMilliseconds(5);

    // A read is this short so that a cancellation is noticed.
    private static readonly TimeSpan LongestRead = TimeSpan.FromMilliseconds(250);

    private readonly FrameDecoder _decoder = new(LongestAnswer);
    private readonly StringBuilder _text = new();
    private readonly byte[] _received = new byte[256];
    private int _taken;
    private int _count;

    public TimeSpan Now => line.Now;

    public int BaudRate { get; private set; } = SerialProtocol.DefaultBaudRate;

    public CancellationToken Cancellation { get; set; }

    public TimeSpan TimeOnWire(int bytes) => TimeSpan.FromSeconds((double)bytes * BitsPerByte / BaudRate);

    public void SendText(string text) => line.Write(Encoding.ASCII.GetBytes(text));

    /// <summary>Returns the frame's length on the wire.</summary>
    public int Send(byte[] payload)
    {
        byte[] wire = Frame.Encode(payload);
        line.Write(wire);
        return wire.Length;
    }

    /// <summary>What arrives until <paramref name="patience"/> has passed, however much the device talks.</summary>
    public IEnumerable<Incoming> Listen(TimeSpan patience)
    {
        TimeSpan deadline = Now + patience;
        while (_taken < _count || Refill(deadline))
        {
            if (Take() is { } incoming)
            {
                yield return incoming;
            }
        }
    }

    public void Discard(TimeSpan duration) => _ = Listen(duration).Count();

    /// <summary>
    /// Asks the device for another rate and follows it there. False if the port or the device declines.
    /// </summary>
    public bool TrySwitchRate(int baudRate)
    {
        // The port is tried there and back first, so that the device never goes where it cannot follow.
        if (!line.TrySetBaudRate(baudRate) || !line.TrySetBaudRate(BaudRate))
        {
            return false;
        }

        Send(Request.Baud(baudRate));
        Incoming? answer = Listen(BaudAnswerPatience)
            .FirstOrDefault(incoming => incoming.Answers(SerialCommand.Baud, leastLength: 2));
        if (answer?.Frame is [_, not (byte)SerialStatus.Good, ..])
        {
            return false;
        }

        // With no answer the device may still have switched. Only talking at the new rate can tell.
        SetOwnRate(baudRate);
        Discard(SettlingAtNewRate);
        return true;
    }

    public void SetOwnRate(int baudRate)
    {
        if (baudRate != BaudRate && !line.TrySetBaudRate(baudRate))
        {
            throw new RefusalException($"The port would not go to {baudRate} baud. Plug the board in again.");
        }

        BaudRate = baudRate;
    }

    private bool Refill(TimeSpan deadline)
    {
        _taken = 0;
        _count = 0;
        for (TimeSpan left = deadline - Now; _count == 0 && left > TimeSpan.Zero; left = deadline - Now)
        {
            Cancellation.ThrowIfCancellationRequested();
            _count = line.Read(_received, left < LongestRead ? left : LongestRead);
        }

        return _count > 0;
    }

    // Each byte counts as both frame and text, so that one lost flag cannot swap the two for good.
    private Incoming? Take()
    {
        _decoder.Feed(_received, _taken, 1);
        byte value = _received[_taken++];
        if (value is not (Frame.Flag or (byte)'\n'))
        {
            if (_text.Length == LongestLine)
            {
                _text.Remove(0, 1);
            }

            _text.Append((char)value);
            return null;
        }

        string text = _text.ToString().Trim();
        _text.Clear();
        if (value == '\n')
        {
            return new Incoming(null, text);
        }

        return _decoder.Status == FrameStatus.Good ? new Incoming(_decoder.Payload[.._decoder.Length], null) : null;
    }
}
