namespace Hn70ap.Manager.Http;

/// <summary>A text taken apart as <c>scheme://login@host:port/path?query#fragment</c>, valid or not.</summary>
internal sealed class UrlParts
{
    private readonly bool _hasAuthority;
    private readonly string _server;

    public UrlParts(string text)
    {
        Scheme = Ascii.Lower(Ascii.Before(text, ':'));
        string rest = Ascii.Before(Ascii.After(text, ':'), '#');
        _hasAuthority = Ascii.StartsWith(rest, "//");
        rest = _hasAuthority ? Ascii.From(rest, 2) : "";

        string authority = Ascii.Before(Ascii.Before(rest, '/'), '?');
        int loginEnd = authority.Length == 0 ? -1 : authority.LastIndexOf('@');
        Login = loginEnd < 0 ? "" : authority.Substring(0, loginEnd);
        _server = Ascii.From(authority, loginEnd + 1);

        string target = Ascii.From(rest, authority.Length);
        Path = Ascii.Before(target, '?');
        Query = Ascii.From(target, Path.Length);
    }

    /// <summary>In lower case.</summary>
    public string Scheme { get; }

    public string Login { get; }

    public string Host => Ascii.Before(_server, ':');

    /// <summary>-1 if it is not a number.</summary>
    public int Port
    {
        get
        {
            string digits = Ascii.After(_server, ':');
            return digits.Length == 0 ? Url.UsualPort(Scheme == "https") : Ascii.Number(digits, 10);
        }
    }

    public string Path { get; }

    /// <summary>With its question mark, or empty.</summary>
    public string Query { get; }

    /// <summary>Why no request can be made of these parts, or null. It repeats none: any may be a secret.</summary>
    public string? Fault
    {
        get
        {
            if (!_hasAuthority || (Scheme != "http" && Scheme != "https"))
            {
                return "it does not start with http:// or https://";
            }

            if (Ascii.StartsWith(_server, "["))
            {
                return "it names an IPv6 address, and the board has IPv4 only";
            }

            if (Host.Length == 0)
            {
                return "it names no host";
            }

            if (!Ascii.IsMadeOf(Host, "-._"))
            {
                return "its host is not a name in ASCII letters, digits, dots and hyphens";
            }

            return Port < 1 || Port > ushort.MaxValue ? "its port is not a number from 1 to 65535" : null;
        }
    }
}
