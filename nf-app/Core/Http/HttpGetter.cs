namespace Hn70ap.Manager.Http;

/// <summary>HTTP/1.1 GET, with redirects.</summary>
internal sealed class HttpGetter
{
    public const string Product = "hn70ap/1";
    public const int MaxRedirects = 20;

    private const int ConnectMilliseconds = 15000;

    private readonly Hardware _hardware;
    private readonly Cancellation _cancellation;

    public HttpGetter(Hardware hardware, Cancellation cancellation)
    {
        _hardware = hardware;
        _cancellation = cancellation;
    }

    public string UserAgent { get; set; } = Product;

    public PrivateHeaders PrivateHeaders { get; set; } = PrivateHeaders.None;

    /// <summary>Empty if the value is.</summary>
    public static string Header(string name, string value) => value.Length == 0 ? "" : name + ": " + value + "\r\n";

    public static void RequireNetworkFor(Url url, Hardware hardware)
    {
        if (url.Secure && hardware.SecureNetwork == null)
        {
            throw new UpdateException("https needs a certificate authority, and this board has none. "
                + "Give the manager one (--ca on the virtual board).");
        }

        if (!url.Secure && hardware.Network == null)
        {
            throw new UpdateException("this board has no network. Use 'update serial'.");
        }
    }

    /// <summary>
    /// Returns a response that brings the file or a part of it, or one of status 304. Any other throws.
    /// </summary>
    /// <param name="url">What to get.</param>
    /// <param name="headers">Made by <see cref="Header"/>.</param>
    public Response Get(Url url, string headers)
    {
        Url next = url;
        for (int redirects = 0; redirects <= MaxRedirects; redirects++)
        {
            Response response = Send(next, headers);
            ResponseHead head = response.Head;
            if (head.Status == ResponseHead.NotModified || (head.HasFile && !head.LengthIsBad))
            {
                return response;
            }

            using (response)
            {
                if (!head.IsRedirect)
                {
                    throw head.HasFile
                        ? new HttpException("the server sent a bad Content-Length.")
                        : StatusFailure.Of(url, response);
                }

                next = Follow(next, head.Location);
            }
        }

        throw new HttpException(
            $"the server redirected more than {MaxRedirects} times. "
            + "Look for a loop, or for a check that needs cookies.");
    }

    private static Url Follow(Url from, string location)
    {
        Url? to = location.Length == 0 ? null : from.Resolve(location);
        if (to == null)
        {
            string? fault = location.Length == 0 ? "it sent no Location" : from.FaultOfLink(location);
            throw new HttpException($"the server redirected to no usable address: {fault}.");
        }

        return to.Secure || !from.Secure
            ? to
            : throw new HttpException("the server redirected from https to plain http, which is never followed.");
    }

    private Response Send(Url url, string headers)
    {
        byte[] request = Bytes.FromAscii(
            "GET " + url.Target + " HTTP/1.1\r\n"
            + Header("Host", url.Authority)
            + Header("User-Agent", UserAgent)
            + UnlessPrivate("Accept", "*/*", url)
            + UnlessPrivate("Authorization", url.Authorization, url)
            + "Accept-Encoding: identity\r\nConnection: close\r\n"
            + PrivateHeaders.LinesFor(url) + headers + "\r\n");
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

    private string UnlessPrivate(string name, string value, Url url) =>
        PrivateHeaders.Has(name, url) ? "" : Header(name, value);

    private IConnection Connect(Url url)
    {
        RequireNetworkFor(url, _hardware);
        return url.Secure
            ? _hardware.SecureNetwork!.Connect(url.Host, url.Port, ConnectMilliseconds, _cancellation)
            : _hardware.Network!.Connect(url.Host, url.Port, ConnectMilliseconds, _cancellation);
    }
}
