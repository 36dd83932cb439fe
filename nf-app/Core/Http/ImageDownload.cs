using System;

namespace Hn70ap.Manager.Http;

/// <summary>
/// One attempt at an image. The header pages are read first. They say whether the image is wanted, and their hashes say
/// whether what an earlier attempt left belongs to the same file. ETags cannot say that: two servers behind one address
/// may give the same file different ones.
/// </summary>
internal sealed class ImageDownload : IDisposable
{
    // lwIP's whole window. Each pass of the receiving loop costs the nanoCLR two milliseconds.
    private const int BufferSize = 5840;

    // A power cut loses all that was read since the last whole sector.
    private const int MostUnmarkedBytes = 6 * 1024;

    private readonly byte[] _headerPages = new byte[ImageLayout.HeadSize];
    private readonly RemoteFile _file;
    private readonly IByteRoutines _routines;
    private Cancellation _cancellation;
    private string _eTag = "";
    private int _fileSize;

    public ImageDownload(Hardware hardware, Url url, Cancellation cancellation, PrivateHeaders? headers = null)
    {
        _routines = hardware.Routines;
        _cancellation = cancellation;
        var getter = new HttpGetter(hardware, new Cancellation(() => _cancellation.IsRequested))
        {
            PrivateHeaders = headers ?? PrivateHeaders.None,
        };
        _file = new RemoteFile(getter, url);
        try
        {
            // A signed address may be good for one request only, so that request must be able to bring all.
            Header = FetchHeaderPages(url.HasQuery ? RemoteFile.ToTheEnd : ImageLayout.HeadSize - 1);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public ImageHeader Header { get; }

    private int End => ImageLayout.PayloadOffset + (int)(Header.StoredSize & int.MaxValue);

    private int RoomForUnmarkedBytes => MostUnmarkedBytes - (_file.Position % Sst26.SectorSize);

    /// <summary>Returns once the image is staged.</summary>
    public void Stage(Transfer transfer)
    {
        _cancellation = transfer.Cancellation;
        bool usable = Header.Check(new FlashGeometry()) == null;
        if (usable && _fileSize >= 0 && _fileSize < End)
        {
            throw new HttpException(
                $"the file on the server is cut short: it has {_fileSize} of {End} bytes. Copy it there again.");
        }

        transfer.Write(0, _headerPages, 0, _headerPages.Length);
        var buffer = new byte[BufferSize];
        while (!transfer.IsComplete)
        {
            if (!_file.IsOpen || RepeatsWhatIsKept(transfer))
            {
                OpenRest(transfer);
            }

            Receive(transfer, buffer);
            _file.Dispose();
        }
    }

    public void Dispose() => _file.Dispose();

    private static HttpException Changed() => new("the file changed on the server during the download. Try again.");

    private static bool HasPayload(Transfer transfer) => transfer.Position > ImageLayout.PayloadOffset;

    private ImageHeader FetchHeaderPages(int last)
    {
        _file.Open(0, last);
        _eTag = _file.Head.ETag;
        _fileSize = _file.Head.FileSize;
        int count = _file.ReadAll(_headerPages);
        var header = ImageHeader.Parse(_headerPages);
        string? content = header.Fault == null ? null : WrongContent.Describe(_headerPages, count, _file.Head);
        if (content != null)
        {
            throw new HttpException($"the server sent {content}, not an image. Check the address.");
        }

        if (count < _headerPages.Length)
        {
            throw new HttpException($"the server sent only {count} bytes, which is no image. Check the address.");
        }

        // A response that goes on with the rest of the file is kept open rather than asked for twice.
        if (_file.RangeIsUsedUp)
        {
            _file.Dispose();
        }

        return header;
    }

    // The server knows ranges, so it can be asked for less than the open response brings.
    private bool RepeatsWhatIsKept(Transfer transfer) => HasPayload(transfer) && _file.Head.IsPartial;

    private void OpenRest(Transfer transfer)
    {
        OpenSameFile(transfer.Position);
        bool eTagChanged = _file.Head.IsPartial && _file.Head.ETag != _eTag;
        if (eTagChanged)
        {
            // This is another server or another file. Its header pages tell which.
            OpenSameFile(0);
            if (RepeatsWhatIsKept(transfer))
            {
                OpenSameFile(transfer.Position);
            }
        }
    }

    private void OpenSameFile(int first)
    {
        _file.Open(first, End - 1);
        if (_fileSize >= 0 && _file.Head.FileSize >= 0 && _file.Head.FileSize != _fileSize)
        {
            throw Changed();
        }

        // The image was chosen by its first header pages, so different ones must not reach the stager.
        int start = _file.Position;
        if (start < _headerPages.Length)
        {
            var again = new byte[_headerPages.Length - start];
            int count = _file.ReadAll(again);
            if (count < again.Length || !_routines.AreEqual(again, 0, _headerPages, start, count))
            {
                throw Changed();
            }
        }
    }

    private void Receive(Transfer transfer, byte[] buffer)
    {
        if (!_file.Head.IsPartial && HasPayload(transfer))
        {
            transfer.StartOver();
        }

        int count;
        while (!transfer.IsComplete && (count = _file.Read(buffer, RoomForUnmarkedBytes)) > 0)
        {
            transfer.Write(_file.Position - count, buffer, 0, count);
        }

        // A cache may answer with only a part of the range. Any other early end is left to the next attempt.
        if (!_file.RangeIsUsedUp)
        {
            transfer.ThrowIfIncomplete();
        }
    }
}
