using System;

namespace Hn70ap.Manager.Http;

/// <summary>Lines and bytes from a connection, through one small buffer and against a deadline.</summary>
internal sealed class ConnectionReader
{
    public const int MaxLineLength = 4096;
    public const int PatienceSeconds = 30;

    // Most responses have no longer line. The buffer grows for one that has.
    private const int UsualLineLength = 1024;

    private readonly IConnection _connection;
    private readonly IClock _clock;
    private byte[] _buffer = new byte[UsualLineLength];
    private int _start;
    private int _end;
    private long _deadline;

    public ConnectionReader(IConnection connection, IClock clock)
    {
        _connection = connection;
        _clock = clock;
        RenewDeadline();
    }

    /// <summary>The bytes that all lines so far have taken.</summary>
    public int LineBytes { get; private set; }

    /// <summary>The last <see cref="ReadLine"/> gave only a part of its line, and the next goes on with it.</summary>
    public bool LineGoesOn { get; private set; }

    public static HttpException ClosedEarly() =>
        new("the server closed the connection early. Try again: a download goes on from where it stopped.");

    public void RenewDeadline() => _deadline = _clock.Milliseconds + (PatienceSeconds * 1000);

    /// <summary>Waits for the next byte, and leaves it to be read.</summary>
    public byte Peek()
    {
        if (_start == _end)
        {
            Fill();
        }

        return _buffer[_start];
    }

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

    /// <summary>Tabs become spaces, and other bytes that are not printable ASCII are percent-encoded.</summary>
    public string ReadLine()
    {
        for (int length = 0; length < MaxLineLength; length++)
        {
            if (_start + length == _end)
            {
                Fill();
            }

            byte value = _buffer[_start + length];
            if (value == '\n')
            {
                LineGoesOn = false;
                return Take(length + 1);
            }

            if (value == '\t')
            {
                _buffer[_start + length] = (byte)' ';
            }
        }

        // The last byte stays, so that a carriage return is not parted from its line feed.
        LineGoesOn = true;
        return Take(MaxLineLength - 1);
    }

    private string Take(int count)
    {
        int length = count;
        while (length > 0 && (_buffer[_start + length - 1] == '\n' || _buffer[_start + length - 1] == '\r'))
        {
            length--;
        }

        string line = length == 0 ? "" : Percent.EncodeLine(_buffer, _start, length);
        _start += count;
        LineBytes += count;
        return line;
    }

    private void Fill()
    {
        int held = _end - _start;
        byte[] buffer = held == _buffer.Length ? new byte[MaxLineLength] : _buffer;
        if (held > 0 && (_start > 0 || buffer != _buffer))
        {
            Array.Copy(_buffer, _start, buffer, 0, held);
        }

        _buffer = buffer;
        _start = 0;
        _end = held;
        int count = Receive(_buffer, _end, _buffer.Length - _end);
        if (count <= 0)
        {
            throw ClosedEarly();
        }

        _end += count;
    }

    private int Receive(byte[] data, int offset, int count)
    {
        long left = _deadline - _clock.Milliseconds;
        return left > 0
            ? _connection.Receive(data, offset, count, (int)left)
            : throw new HttpException($"the server stalled for {PatienceSeconds} s.");
    }
}
