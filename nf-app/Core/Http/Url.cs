namespace Hn70ap.Manager.Http;

/// <summary>An http or https address that is safe to put in a request.</summary>
internal sealed class Url
{
    public const string Form = "http://HOST[:PORT]/PATH or https://HOST[:PORT]/PATH";

    /// <summary>For an address that a user gives. One from a redirect may fill a line of the response.</summary>
    public const int MaxLength = 2048;

    private readonly string _login;
    private readonly string _path;
    private readonly string _query;

    private Url(UrlParts parts)
    {
        Secure = parts.Scheme == "https";
        Host = parts.Host;
        Port = parts.Port;
        _login = parts.Login;
        _path = parts.Path.Length == 0 ? "/" : UrlPath.WithoutDotSegments(parts.Path);
        _query = parts.Query;
    }

    public bool Secure { get; }

    public string Host { get; }

    public int Port { get; }

    /// <summary>The host, and the port unless it is the usual one. Servers that check signatures expect that.</summary>
    public string Authority => Port == UsualPort(Secure) ? Host : $"{Host}:{Port}";

    /// <summary>The path and the query.</summary>
    public string Target => _path + _query;

    public bool HasQuery => _query.Length > 0;

    /// <summary>The login as the value of an Authorization header, or empty.</summary>
    public string Authorization => _login.Length == 0 ? "" : "Basic " + Base64.Encode(Percent.Decode(NameAndPassword));

    /// <summary>For logs and messages: without the login and the query, which can hold secrets.</summary>
    public string Shown => Scheme + "//" + Authority + _path + (HasQuery ? "?..." : "");

    private string Scheme => Secure ? "https:" : "http:";

    private string NameAndPassword => Ascii.Before(_login, ':') + ":" + Ascii.After(_login, ':');

    private string Root => Scheme + "//" + (_login.Length == 0 ? "" : _login + "@") + Authority;

    public static int UsualPort(bool secure) => secure ? 443 : 80;

    /// <summary>Null unless the text has the <see cref="Form"/>.</summary>
    public static Url? Parse(string text) => FaultOf(text) == null ? FromEncoded(Percent.Encode(text)) : null;

    /// <summary>Like <see cref="Parse"/>, but says what is wrong.</summary>
    public static Url Require(string text) =>
        Parse(text) ?? throw new UpdateException($"that is not an address: {FaultOf(text)}. Use {Form}.");

    /// <summary>Where a link from this address leads (RFC 3986, 5.2); null if that is no usable address.</summary>
    public Url? Resolve(string link)
    {
        Url? target = FromEncoded(Absolute(link));
        bool takesLogin = target != null && target._login.Length == 0 && SameOrigin(target);
        return takesLogin ? FromEncoded(Root + target!.Target) : target;
    }

    /// <summary>Why <see cref="Resolve"/> gave null.</summary>
    public string? FaultOfLink(string link) => new UrlParts(Absolute(link)).Fault;

    public Url WithQueryOf(Url other) => FromEncoded(Root + _path + other._query)!;

    /// <summary>The same scheme, host and port.</summary>
    public bool SameOrigin(Url other) =>
        Secure == other.Secure && Port == other.Port && Ascii.Lower(Host) == Ascii.Lower(other.Host);

    /// <summary>The whole address, secrets included. Never show it: use <see cref="Shown"/>.</summary>
    public override string ToString() => Root + Target;

    private static string? FaultOf(string text)
    {
        if (text.Length > MaxLength)
        {
            return $"it has {text.Length} characters, and {MaxLength} are the most";
        }

        return Ascii.HasControl(text) ? "it holds a control character" : new UrlParts(text).Fault;
    }

    private static Url? FromEncoded(string text)
    {
        var parts = new UrlParts(text);
        return parts.Fault == null ? new Url(parts) : null;
    }

    private string Absolute(string link)
    {
        link = Percent.Encode(Ascii.Before(link, '#'));
        string firstSegment = Ascii.Before(Ascii.Before(link, '/'), '?');
        bool hasScheme = Ascii.Before(firstSegment, ':') != firstSegment;
        if (hasScheme)
        {
            return link;
        }

        if (link.Length == 0)
        {
            return ToString();
        }

        return link[0] switch
        {
            '/' when Ascii.StartsWith(link, "//") => Scheme + link,
            '/' => Root + link,
            '?' => Root + _path + link,
            _ => Root + UrlPath.Folder(_path) + "/" + link,
        };
    }
}
