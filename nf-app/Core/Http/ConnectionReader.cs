using System;

namespace Hn70ap.Manager.Http;

/// <summary>Lines and bytes from a connection, through one fixed buffer and against a deadline.</summary>
internal sealed class ConnectionReader
{
    public const int MaxLineLength = 2048;
    public const int PatienceSeconds = 30;

    private readonly byte[] _buffer = new byte[MaxLineLength];
    private readonly IConnection _connection;
    private readonly IClock _clock;
    private int _start;
    private int _end;
    private long _deadline;
    private bool _inLongLine;

    public ConnectionReader(IConnection connection, IClock clock)
    {
        _connection = connection;
        _clock = clock;
        RenewDeadline();
    }

    /// <summary>The bytes that all lines so far have taken, those of overlong ones included.</summary>
    public int LineBytes { get; private set; }

    public static HttpException ClosedEarly() => new("the server closed the connection early. Try again: a download goes on from where it stopped.");

    public void RenewDeadline() => _deadline = _clock.Milliseconds + (PatienceSeconds * 1000);

    /// <summary>Returns 0 once the peer has closed.</summary>
    public int Read(byte[] data, int offset, int count)
    {
        if (_start == _end)
        {
            return Receive(data, offset, count);
        }

        count = Bytes.Min(count, _end - _start);
        Array.Copy(_buffer, _start, data, offset, count);
        _start += count;
        return count;
    }

    /// <summary>Null for a piece of a line that is too long for the buffer; the last piece too.</summary>
    public string? ReadLine()
    {
        for (int length = 0; length < MaxLineLength; length++)
        {
            if (_start + length == _end)
            {
                Fill();
            }

            if (_buffer[_start + length] == '\n')
            {
                return Take(length + 1, true);
            }

            if (_buffer[_start + length] == '\t')
            {
                _buffer[_start + length] = (byte)' ';
            }
        }

        return Take(MaxLineLength, false);
    }

    private string? Take(int count, bool endsLine)
    {
        int ending = count > 1 && _buffer[_start + count - 2] == '\r' ? 2 : 1;
        string? line = endsLine && !_inLongLine ? Bytes.ToPrintable(_buffer, _start, count - ending) : null;
        _inLongLine = !endsLine;
        _start += count;
        LineBytes += count;
        return line;
    }

    private void Fill()
    {
        if (_start > 0 && _start < _end)
        {
            Array.Copy(_buffer, _start, _buffer, 0, _end - _start);
        }

        _end -= _start;
        _start = 0;
        int count = Receive(_buffer, _end, _buffer.Length - _end);
        _end += count > 0 ? count : throw ClosedEarly();
    }

    private int Receive(byte[] data, int offset, int count)
    {
        long left = _deadline - _clock.Milliseconds;
        return left > 0
            ? _connection.Receive(data, offset, count, (int)left)
            : throw new HttpException($"the server stalled for {PatienceSeconds} s.");
    }
}
