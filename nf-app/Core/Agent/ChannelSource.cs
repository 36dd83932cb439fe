using System.Collections;
using Hn70ap.Manager.Http;

namespace Hn70ap.Manager.Agent;

/// <summary>The last channel file fetched from one address, and the images beside it.</summary>
internal sealed class ChannelSource
{
    // A server can miss a change: nginx's ETag is only a size and a time in seconds.
    private const int RefetchMilliseconds = 24 * 3600 * 1000;

    private readonly Hardware _hardware;
    private string _condition = "";
    private long _refetchAt;
    private Url _servedFrom;
    private int _workingLocation;

    public ChannelSource(Hardware hardware, Url url)
    {
        _hardware = hardware;
        _servedFrom = url;
        _refetchAt = hardware.Clock.Milliseconds;
        Url = url;
    }

    public Url Url { get; }

    public PrivateHeaders Headers { get; set; } = PrivateHeaders.None;

    public ChannelFile Content { get; private set; } = new();

    /// <summary>Changes when what the file says does.</summary>
    public uint Revision => Content.Revision;

    /// <summary>The next poll asks for the file even if it has not changed.</summary>
    public bool IsRefetchDue => _hardware.Clock.Milliseconds >= _refetchAt;

    /// <summary>The server is busy, and more requests would not help.</summary>
    public static bool AsksForPatience(UpdateException failure) =>
        failure is HttpException answer && (answer.RetryAfterSeconds > 0 || answer.Status is 429 or 503);

    /// <summary>Returns true if the releases need a new look: after a change, and once a day.</summary>
    public bool Poll(string report, Cancellation cancellation)
    {
        if (IsRefetchDue)
        {
            Fetch(report, "", cancellation);
            _refetchAt = _hardware.Clock.Milliseconds + RefetchMilliseconds;
            return true;
        }

        // Servers behind one address may each have an ETag of their own, so only the content shows a change.
        uint before = Revision;
        if (!Fetch(report, _condition, cancellation))
        {
            Fetch(report, "", cancellation);
        }

        return Revision != before;
    }

    /// <summary>Fetches the file only to see that it can. The next poll is still the first.</summary>
    public void Probe(string report, Cancellation cancellation) => Fetch(report, "", cancellation);

    /// <summary>Fetches the header of an image that the channel file names.</summary>
    public ImageDownload OpenImage(string path, Cancellation cancellation)
    {
        ArrayList locations = Locate(path);
        HttpException? firstFailure = null;
        for (int tried = 0; tried < locations.Count; tried++)
        {
            int index = (_workingLocation + tried) % locations.Count;
            try
            {
                var download = new ImageDownload(_hardware, (Url)locations[index]!, cancellation, Headers);
                _workingLocation = index;
                return download;
            }
            catch (HttpException failure)
            {
                if (AsksForPatience(failure))
                {
                    throw;
                }

                firstFailure ??= failure;
            }
        }

        throw firstFailure ?? new HttpException($"the address of {path} is too long. Shorten the channel's address.");
    }

    private static void AddIfNew(ArrayList locations, Url? url)
    {
        if (url == null)
        {
            return;
        }

        for (int i = 0; i < locations.Count; i++)
        {
            if (locations[i]!.ToString() == url.ToString())
            {
                return;
            }
        }

        locations.Add(url);
    }

    private static ChannelFile ReadFile(Response response)
    {
        response.Head.RequireWholeFile();
        var data = new byte[ChannelFile.MaxReadSize + 1];
        int count = response.ReadAll(data);
        string? content = WrongContent.Describe(data, count, response.Head);
        try
        {
            return ChannelFile.Parse(data, count);
        }
        catch (UpdateException)
        {
            if (content is null or "text" or "a channel file")
            {
                throw;
            }

            throw new HttpException($"the server sent {content}, not a channel file. Check the address.");
        }
    }

    // A redirect may lead to the site's true folder, or to an address that is signed for that one file. A query may be
    // a token for the whole site. So an image is looked for beside both addresses, without their queries and with them.
    private ArrayList Locate(string path)
    {
        var locations = new ArrayList();
        Url? besideServed = _servedFrom.Resolve(path);
        Url? besideOwn = Url.Resolve(path);
        AddIfNew(locations, besideServed);
        AddIfNew(locations, besideOwn);
        AddIfNew(locations, besideOwn?.WithQueryOf(Url));
        AddIfNew(locations, besideServed?.WithQueryOf(_servedFrom));
        return locations;
    }

    /// <summary>False if "not modified" came from another file than the one that the condition was made for.</summary>
    private bool Fetch(string report, string condition, Cancellation cancellation)
    {
        var getter = new HttpGetter(_hardware, cancellation) { UserAgent = report, PrivateHeaders = Headers };
        using Response response = getter.Get(Url, condition);
        ResponseHead head = response.Head;
        if (head.Status != ResponseHead.NotModified || condition == "")
        {
            Content = ReadFile(response);
            _condition = head.ETag != ""
                ? HttpGetter.Header("If-None-Match", head.ETag)
                : HttpGetter.Header("If-Modified-Since", head.LastModified);
        }
        else if (response.Url.Shown != _servedFrom.Shown)
        {
            return false;
        }

        _servedFrom = response.Url;
        return true;
    }
}
