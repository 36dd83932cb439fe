using System;

namespace Hn70ap.Manager.Http;

/// <summary>One response on a connection of its own.</summary>
internal sealed class Response : IDisposable
{
    // The deadline is renewed only after this many bytes, so a server cannot hold the board with a trickle.
    private const int BytesPerDeadline = 1024;

    private readonly IConnection _connection;
    private readonly ConnectionReader _reader;
    private int _left;
    private int _sinceRenewal;
    private bool _moreChunks;
    private bool _inChunk;

    public Response(Url url, IConnection connection, IClock clock)
    {
        Url = url;
        _connection = connection;
        _reader = new ConnectionReader(connection, clock);
        Head = ResponseHeadReader.Read(_reader);
        _moreChunks = Head.Chunked;
        if (!Head.Chunked)
        {
            // A body without a length ends when the connection does.
            _left = Head.ContentLength < 0 ? int.MaxValue : Head.ContentLength;
        }

        _reader.RenewDeadline();
    }

    /// <summary>Where the redirects ended.</summary>
    public Url Url { get; }

    public ResponseHead Head { get; }

    /// <summary>Returns 0 at the end of the body.</summary>
    public int Read(byte[] data, int offset, int count)
    {
        if (_left == 0 && !StartChunk())
        {
            return 0;
        }

        count = _reader.Read(data, offset, Bytes.Min(count, _left));
        if (count == 0 && (Head.Chunked || Head.ContentLength >= 0))
        {
            throw ConnectionReader.ClosedEarly();
        }

        _left -= count;
        _sinceRenewal += count;
        if (_sinceRenewal >= BytesPerDeadline)
        {
            _sinceRenewal = 0;
            _reader.RenewDeadline();
        }

        return count;
    }

    /// <summary>Fills the array, unless the body ends first.</summary>
    public int ReadAll(byte[] data)
    {
        int total = 0;
        for (int count = 1; count > 0 && total < data.Length; total += count)
        {
            count = Read(data, total, data.Length - total);
        }

        return total;
    }

    public void Dispose() => _connection.Dispose();

    private bool StartChunk()
    {
        if (!_moreChunks)
        {
            return false;
        }

        bool previousEnded = !_inChunk || _reader.ReadLine() == "";
        int size = previousEnded ? ReadChunkSize() : -1;
        if (size < 0)
        {
            throw new HttpException("the server sent a malformed chunk.");
        }

        _left = size;
        _inChunk = true;
        _moreChunks = size > 0;
        return _moreChunks;
    }

    private int ReadChunkSize()
    {
        string digits = Ascii.Before(_reader.ReadLine(), ';').Trim();
        return _reader.LineGoesOn ? -1 : Ascii.Number(digits, 16);
    }
}
