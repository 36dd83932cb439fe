using Hn70ap.Manager.Http;

namespace Hn70ap.Manager.Agent;

/// <summary>The last channel file fetched from one address, kept up to date with conditional requests.</summary>
internal sealed class ChannelSource
{
    // A server can miss a change: nginx's ETag is only a size and a time in seconds.
    private const int RefetchMilliseconds = 24 * 3600 * 1000;

    private readonly Hardware _hardware;
    private string _condition = "";
    private long _fetchedAt;
    private Url _servedFrom;

    public ChannelSource(Hardware hardware, Url url)
    {
        _hardware = hardware;
        _servedFrom = url;
        Url = url;
    }

    public Url Url { get; }

    public ChannelFile Content { get; private set; } = new();

    /// <summary>Changes when what the file says does.</summary>
    public uint Edition { get; private set; }

    /// <summary>Returns false if the server said that nothing has changed.</summary>
    public bool Poll(string report, Cancellation cancellation)
    {
        long now = _hardware.Clock.Milliseconds;
        string condition = now - _fetchedAt < RefetchMilliseconds ? _condition : "";
        using Response response = new HttpGetter(_hardware, cancellation) { UserAgent = report }.Get(Url, condition);
        ResponseHead head = response.Head;
        if (head.Status == ResponseHead.NotModified && condition != "")
        {
            _servedFrom = response.Url;
            return false;
        }

        head.RequireWholeFile();
        var data = new byte[ChannelFile.MaxSize + 1];
        Content = ChannelFile.Parse(data, response.ReadAll(data));
        data = Content.ToBytes();
        Edition = _hardware.Routines.Crc32(0, data, 0, data.Length);
        _condition = head.ETag != "" ? HttpGetter.Header("If-None-Match", head.ETag) : HttpGetter.Header("If-Modified-Since", head.LastModified);
        _fetchedAt = now;
        _servedFrom = response.Url;
        return true;
    }

    /// <summary>The parser admits only paths that resolve.</summary>
    public Url Locate(Release release) => _servedFrom.Resolve(release.Path)!;
}
