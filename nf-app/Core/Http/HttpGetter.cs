namespace Hn70ap.Manager.Http;

/// <summary>HTTP/1.1 GET, with redirects.</summary>
internal sealed class HttpGetter
{
    public const string Product = "hn70ap/1";
    public const int MaxRedirects = 5;

    private const int ConnectMilliseconds = 15000;

    private readonly Hardware _hardware;
    private readonly Cancellation _cancellation;

    public HttpGetter(Hardware hardware, Cancellation cancellation)
    {
        _hardware = hardware;
        _cancellation = cancellation;
    }

    public string UserAgent { get; set; } = Product;

    /// <summary>Empty if the value is.</summary>
    public static string Header(string name, string value) => value.Length == 0 ? "" : name + ": " + value + "\r\n";

    public static void RequireNetworkFor(Url url, Hardware hardware)
    {
        if (url.Secure ? hardware.SecureNetwork == null : hardware.Network == null)
        {
            throw new UpdateException(url.Secure
                ? "https needs a certificate authority, and this board has none. Give the manager one (--ca on the virtual board)."
                : "this board has no network. Use 'update serial'.");
        }
    }

    /// <summary>Returns a response of status 200, 206 or 304; any other throws.</summary>
    /// <param name="url">What to get.</param>
    /// <param name="headers">Made by <see cref="Header"/>.</param>
    public Response Get(Url url, string headers)
    {
        for (int redirects = 0; redirects <= MaxRedirects; redirects++)
        {
            Response response = Send(url, headers);
            ResponseHead head = response.Head;
            if (head.Status == ResponseHead.NotModified || (head.Status is ResponseHead.Ok or ResponseHead.PartialContent && !head.Encoded))
            {
                return response;
            }

            response.Dispose();
            url = head.IsRedirect ? Follow(url, head.Location) : throw Failure(head);
        }

        throw new HttpException($"the server redirected more than {MaxRedirects} times. Look for a loop.");
    }

    private static Url Follow(Url from, string location)
    {
        Url to = (location.Length > 0 ? from.Resolve(location) : null) ?? throw new HttpException(
            $"the server redirected to no usable address. It must be http or https, percent-encoded, and under {ConnectionReader.MaxLineLength} characters.");
        return to.Secure || !from.Secure
            ? to
            : throw new HttpException("the server redirected from https to plain http, which is never followed.");
    }

    private static HttpException Failure(ResponseHead head)
    {
        string remedy = head.Status switch
        {
            ResponseHead.Ok or ResponseHead.PartialContent => " with a compressed body. Turn compression off for this file.",
            401 or 403 => ". Make the file readable without a login.",
            404 or 410 => ": no such file. Check the address.",
            416 => ": the file is empty or cut short. Copy it there again.",
            _ => head.RetryAfterSeconds > 0 ? $". Try again in {head.RetryAfterSeconds} s." : ". Look in the server's log, or try again later.",
        };
        return new HttpException($"the server answered {head.Status}{remedy}") { RetryAfterSeconds = head.RetryAfterSeconds };
    }

    private Response Send(Url url, string headers)
    {
        byte[] request = Bytes.FromAscii(
            "GET " + url.Target + " HTTP/1.1\r\nHost: " + url.Authority + "\r\nUser-Agent: " + UserAgent +
            "\r\nAccept-Encoding: identity\r\nConnection: close\r\n" + headers + "\r\n");
        IConnection connection = Connect(url);
        try
        {
            connection.Send(request, 0, request.Length);
            return new Response(url, connection, _hardware.Clock);
        }
        catch
        {
            connection.Dispose();
            throw;
        }
    }

    private IConnection Connect(Url url)
    {
        RequireNetworkFor(url, _hardware);
        return url.Secure
            ? _hardware.SecureNetwork!.Connect(url.Host, url.Port, ConnectMilliseconds, _cancellation)
            : _hardware.Network!.Connect(url.Host, url.Port, ConnectMilliseconds, _cancellation);
    }
}
