using System;

namespace Hn70ap.Manager.Http;

/// <summary>
/// One attempt at an image. The head is fetched first and by itself: it says whether the image is wanted, and its hashes say
/// whether what an earlier attempt left belongs to the same file.
/// </summary>
internal sealed class ImageDownload : IDisposable
{
    private const int BufferSize = 2048;

    private readonly byte[] _head = new byte[ImageLayout.HeadSize];
    private readonly HttpGetter _getter;
    private readonly IByteRoutines _routines;
    private readonly Url _url;
    private Cancellation _cancellation;
    private Response? _response;
    private string _eTag = "";
    private int _fileSize;
    private int _position;

    public ImageDownload(Hardware hardware, Url url, Cancellation cancellation)
    {
        _url = url;
        _routines = hardware.Routines;
        _cancellation = cancellation;
        _getter = new HttpGetter(hardware, new Cancellation(() => _cancellation.IsRequested));
        try
        {
            FetchHead();
        }
        catch
        {
            Dispose();
            throw;
        }

        Header = ImageHeader.Parse(_head);
    }

    public ImageHeader Header { get; }

    private int End => ImageLayout.PayloadOffset + (int)(Header.PayloadSize & int.MaxValue);

    /// <summary>Returns once the image is staged.</summary>
    public void Stage(Transfer transfer)
    {
        _cancellation = transfer.Cancellation;
        bool usable = Header.Check(new FlashGeometry()) == null;
        if (usable && _fileSize >= 0 && _fileSize < End)
        {
            throw new HttpException($"the file on the server is cut short: it has {_fileSize} of {End} bytes. Copy it there again.");
        }

        transfer.Write(0, _head, 0, _head.Length);
        var buffer = new byte[BufferSize];
        while (!transfer.IsComplete)
        {
            Receive(_response ?? FetchRest(transfer), transfer, buffer);
            Dispose();
        }
    }

    public void Dispose()
    {
        _response?.Dispose();
        _response = null;
    }

    private static HttpException Changed() => new("the file changed on the server during the download. Try again.");

    private void FetchHead()
    {
        Response response = Request(0, ImageLayout.HeadSize - 1);
        _eTag = Ascii.StartsWith(response.Head.ETag, "\"") ? response.Head.ETag : "";
        _fileSize = response.Head.FileSize;
        _position = response.ReadAll(_head);
        if (_head[0] == '<' && ImageHeader.Parse(_head).Fault != null)
        {
            throw new HttpException("the server sent a web page, not an image. Check the address.");
        }

        if (_position < _head.Length)
        {
            throw new HttpException($"the server sent only {_position} bytes, which is no image. Check the address.");
        }

        // A server that ignores ranges is now sending the whole file, which is kept open rather than asked for twice.
        if (response.Head.Status == ResponseHead.PartialContent)
        {
            Dispose();
        }
    }

    private Response FetchRest(Transfer transfer)
    {
        Response response = Request(transfer.Position, End - 1);
        if (_fileSize >= 0 && response.Head.FileSize >= 0 && response.Head.FileSize != _fileSize)
        {
            throw Changed();
        }

        // Nobody has judged another head, so it must not reach the stager.
        if (_position < _head.Length)
        {
            var head = new byte[_head.Length - _position];
            int count = response.ReadAll(head);
            if (count < head.Length || !_routines.AreEqual(head, 0, _head, _position, count))
            {
                throw Changed();
            }

            _position = _head.Length;
        }

        return response;
    }

    private Response Request(int first, int last)
    {
        _response = _getter.Get(_url, HttpGetter.Header("Range", $"bytes={first}-{last}") + HttpGetter.Header("If-Range", _eTag));
        ResponseHead head = _response.Head;
        if (head.Status != ResponseHead.PartialContent)
        {
            head.RequireWholeFile();
        }

        _position = head.Status == ResponseHead.Ok ? 0 : head.RangeFirst;
        return _position >= 0 && _position <= first && (head.Status == ResponseHead.Ok || head.RangeLast >= first)
            ? _response
            : throw new HttpException("the server sent another part of the file than the one asked for.");
    }

    private void Receive(Response response, Transfer transfer, byte[] buffer)
    {
        bool wholeFile = response.Head.Status == ResponseHead.Ok;
        if (wholeFile && transfer.Position > ImageLayout.PayloadOffset)
        {
            transfer.StartOver();
        }

        int count;
        while (!transfer.IsComplete && (count = response.Read(buffer, 0, buffer.Length)) > 0)
        {
            transfer.Write(_position, buffer, 0, count);
            _position += count;
        }

        // A cache may answer with only a part of the range. Any other early end is left to the next attempt.
        if (wholeFile || _position <= response.Head.RangeLast)
        {
            transfer.ThrowIfIncomplete();
        }
    }
}
