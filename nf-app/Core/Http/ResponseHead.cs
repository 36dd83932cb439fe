namespace Hn70ap.Manager.Http;

/// <summary>The status of a response, and those of its headers that matter here.</summary>
internal sealed class ResponseHead
{
    public const int Ok = 200;
    public const int PartialContent = 206;
    public const int NotModified = 304;

    private const int MaxValidatorLength = 128;

    private string _range = "";
    private string _date = "";
    private string _retryAfter = "";

    private ResponseHead(int status) => Status = status;

    public int Status { get; }

    /// <summary>-1 if the server gave none.</summary>
    public int ContentLength { get; private set; } = -1;

    public bool Chunked { get; private set; }

    /// <summary>The body is compressed, though the request asked for it plain.</summary>
    public bool Encoded { get; private set; }

    public string Location { get; private set; } = "";

    public string ETag { get; private set; } = "";

    public string LastModified { get; private set; } = "";

    /// <summary>From Content-Range; -1 without one.</summary>
    public int RangeFirst => Ascii.Number(Ascii.Before(_range, '-'), 10);

    public int RangeLast => Ascii.Number(Ascii.Before(Ascii.After(_range, '-'), '/'), 10);

    /// <summary>Of the whole file, also when a part of it is sent; -1 if unknown.</summary>
    public int FileSize => Status == PartialContent ? Ascii.Number(Ascii.After(_range, '/'), 10) : Chunked ? -1 : ContentLength;

    public bool IsRedirect => Status is 301 or 302 or 303 or 307 or 308;

    /// <summary>0 if the server asked for no wait.</summary>
    public int RetryAfterSeconds
    {
        get
        {
            // A board has no calendar, so a date counts from the server's own.
            long then = HttpDate.Seconds(_retryAfter);
            long now = HttpDate.Seconds(_date);
            long seconds = then >= 0 && now >= 0 ? then - now : Ascii.Number(_retryAfter, 10);
            return seconds < 0 ? 0 : seconds > int.MaxValue ? int.MaxValue : (int)seconds;
        }
    }

    public static ResponseHead FromStatusLine(string line)
    {
        int status = Ascii.Number(Ascii.Before(Ascii.After(line, ' ').Trim(), ' '), 10);
        return Ascii.StartsWith(line, "HTTP/1.") && status >= 100 && status <= 999
            ? new ResponseHead(status)
            : throw new HttpException("the server does not speak HTTP there. Check the port, and http or https.");
    }

    public void RequireWholeFile()
    {
        if (Status != Ok)
        {
            throw new HttpException($"the server answered {Status} to a request that does not allow it.");
        }
    }

    public void Add(string line)
    {
        string value = Ascii.After(line, ':').Trim();
        switch (Ascii.Lower(Ascii.Before(line, ':')))
        {
            case "content-length":
                SetLength(Ascii.Number(Ascii.Before(value, ','), 10));
                break;
            case "transfer-encoding":
                Chunked |= Ascii.Lower(value) == "chunked";
                Encoded |= !Chunked && Ascii.Lower(value) != "identity";
                break;
            case "content-encoding":
                Encoded |= Ascii.Lower(value) is "gzip" or "x-gzip" or "deflate" or "br" or "zstd" or "compress";
                break;
            case "content-range":
                _range = Ascii.After(value, ' ').Trim();
                break;
            case "location":
                Location = value;
                break;
            case "etag":
                ETag = value.Length <= MaxValidatorLength ? value : "";
                break;
            case "last-modified":
                LastModified = value.Length <= MaxValidatorLength ? value : "";
                break;
            case "date":
                _date = value;
                break;
            case "retry-after":
                _retryAfter = value;
                break;
        }
    }

    private void SetLength(int length) =>
        ContentLength = length >= 0 && (ContentLength < 0 || ContentLength == length)
            ? length
            : throw new HttpException("the server sent a bad Content-Length.");
}
