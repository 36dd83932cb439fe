namespace Hn70ap.Manager.Http;

/// <summary>An http or https address that is safe to put in a request.</summary>
internal sealed class Url
{
    public const string Form = "http://HOST[:PORT]/PATH or https://HOST[:PORT]/PATH";

    private const string PathPunctuation = "-._~:/?[]@!$&'()*+,;=%|^{}";

    private Url(bool secure, string authority, int port, string target)
    {
        Secure = secure;
        Authority = authority;
        Port = port;
        Target = target;
    }

    public bool Secure { get; }

    /// <summary>The host, with the port if one was given.</summary>
    public string Authority { get; }

    public string Host => Ascii.Before(Authority, ':');

    public int Port { get; }

    /// <summary>The path and the query.</summary>
    public string Target { get; }

    private string Scheme => Secure ? "https:" : "http:";

    /// <summary>Null unless the text has the <see cref="Form"/>.</summary>
    public static Url? Parse(string text)
    {
        string scheme = Ascii.Lower(Ascii.Before(text, ':'));
        string rest = Ascii.Before(Ascii.After(text, ':'), '#');
        if ((scheme != "http" && scheme != "https") || !Ascii.StartsWith(rest, "//"))
        {
            return null;
        }

        string authority = Ascii.Before(Ascii.Before(rest.Substring(2), '/'), '?');
        string target = rest.Substring(2 + authority.Length);
        string host = Ascii.Before(authority, ':');
        bool secure = scheme == "https";
        int port = host != authority ? Ascii.Number(Ascii.After(authority, ':'), 10) : secure ? 443 : 80;
        bool valid = host.Length > 0 && Ascii.IsMadeOf(host, "-._") && port > 0 && port <= ushort.MaxValue && Ascii.IsMadeOf(target, PathPunctuation);
        return valid ? new Url(secure, authority, port, Ascii.StartsWith(target, "/") ? target : "/" + target) : null;
    }

    /// <summary>Where a link from this address leads; null if that is no such address.</summary>
    public Url? Resolve(string link)
    {
        string firstSegment = Ascii.Before(Ascii.Before(link, '/'), '?');
        if (Ascii.Before(firstSegment, ':') != firstSegment)
        {
            return Parse(link);
        }

        if (Ascii.StartsWith(link, "//"))
        {
            return Parse(Scheme + link);
        }

        string path = Ascii.Before(Target, '?');
        string target = Ascii.StartsWith(link, "/") ? link : Ascii.StartsWith(link, "?") ? path + link : Join(path, link);
        return Parse(Scheme + "//" + Authority + target);
    }

    public override string ToString() => Scheme + "//" + Authority + Target;

    private static string Join(string path, string link)
    {
        string folder = Parent(path);
        while (Ascii.StartsWith(link, "./") || Ascii.StartsWith(link, "../"))
        {
            folder = link[1] == '.' ? Parent(folder) : folder;
            link = Ascii.After(link, '/');
        }

        return folder + "/" + link;
    }

    private static string Parent(string path) => path.Length == 0 ? "" : path.Substring(0, path.LastIndexOf('/'));
}
