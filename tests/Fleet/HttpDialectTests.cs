using System.Text;

namespace Hn70ap.Fleet.Tests;

/// <summary>Servers as they are. Each one that curl can download from must serve a board too.</summary>
public sealed class HttpDialectTests : ServerTest
{
    private const string Login = "Basic bmFtZTpwQHNzIHc6cmQ=";

    private static readonly byte[] Image = TestImages.Build("1.1.0", 60_000);

    private readonly Dictionary<string, Func<Request, Reply>> _dialects;

    public HttpDialectTests()
    {
        File.WriteAllBytes(Path.Combine(Site.Folder, "fw.img"), Image);
        _dialects = Dialects(Server);
    }

    public static TheoryData<string> DialectNames => [.. Dialects(null).Keys];

    [Theory]
    [MemberData(nameof(DialectNames))]
    public void The_board_gets_the_image_where_curl_does(string dialect)
    {
        Server.Answer = _dialects[dialect];

        AssertCurlGetsTheImage(Server.Url + "fw.img");
        AssertTheBoardGetsTheImage(Server.Url + "fw.img");
    }

    [Fact]
    public void A_login_in_the_address_is_sent_and_follows_a_redirect_on_the_same_server()
    {
        Server.Answer = request => request.Path switch
        {
            _ when request["Authorization"] != Login => new Reply(401, "WWW-Authenticate: Basic"),
            "/latest" => new Reply(302, $"Location: {Server.Url}fw.img"),
            _ => Server.Honestly(request),
        };
        string address = Server.Url.Replace("//", "//name:p%40ss%20w:rd@") + "latest";

        AssertCurlGetsTheImage(address);
        AssertTheBoardGetsTheImage(address);
    }

    [Fact]
    public void An_address_that_is_good_for_one_request_is_enough()
    {
        Server.Answer = request => Server.Requests.Count == 1 ? Server.Honestly(request) : new Reply(410);

        AssertTheBoardGetsTheImage(Server.Url + "fw.img?ticket=1");
    }

    [Fact]
    public void An_address_of_2000_characters_arrives_whole()
    {
        string address = (Server.Url + "fw.img?X-Amz-Security-Token=a%2Fb").PadRight(2000, 't');

        AssertTheBoardGetsTheImage(address);

        Assert.All(Server.Requests, request => Assert.Equal(address, Server.Url + request.Path[1..]));
    }

    private static Dictionary<string, Func<Request, Reply>> Dialects(FaultyServer server)
    {
        Reply Honest(Request request) => server.Honestly(request);
        Reply Whole(Request request) => server.Honestly(request.With("Range", null));
        Reply Before(Request request, string text) => Honest(request) with { EditHead = head => text + head };
        Func<Request, Reply> OnRange(Func<Request, Reply> answer) => r => r["Range"] is null ? Whole(r) : answer(r);
        Func<Request, Reply> Moved(int status, string location, string target) => r => r.Path switch
        {
            "/fw.img" => new Reply(status, $"Location: {location}"),
            _ when r.Path.Equals(target, StringComparison.OrdinalIgnoreCase) => Honest(r with { Path = "/fw.img" }),
            _ => new Reply(404),
        };

        static bool IsX(char c) => c == 'x';
        string longToken = new('t', 3000);
        string rawUtf8 = Encoding.Latin1.GetString("/café/😀"u8);
        return new()
        {
            ["plain"] = Honest,
            ["chunked"] = r => Honest(r) with { Framing = Framing.Chunks },
            ["tiny chunks, no ranges"] = r => Whole(r) with { Framing = Framing.Chunks, ChunkSize = 3 },
            ["chunks and a wrong length"] = r => Honest(r).With("Content-Length: 7") with { Framing = Framing.Chunks },
            ["a list of codings"] = r =>
                Honest(r).Replacing(": chunked", ": identity, chunked") with { Framing = Framing.Chunks },
            ["HTTP/1.0, no length, no ranges"] = r =>
                Whole(r) with { Framing = Framing.Close, EditHead = _ => "HTTP/1.0 200\r\n\r\n" },
            ["upper case"] = r =>
                Honest(r) with { Framing = Framing.Chunks, EditHead = head => head.ToUpperInvariant() },
            ["bare line feeds and tabs"] = r =>
                Honest(r) with { EditHead = head => head.Replace("\r", "").Replace(": ", ":\t") },
            ["a folded header"] = r => Honest(r).Replacing("Range: bytes ", "Range: bytes\r\n "),
            ["a folded line like a header"] = r => Honest(r).With("X-Note: a\r\n Content-Length: 1"),
            ["early hints"] = r => Before(r, "HTTP/1.1 100 Go on\r\n\r\nHTTP/1.1 103 Hints\r\nLink: </x>\r\n\r\n"),
            ["a long cookie"] = r => Honest(r).With($"Set-Cookie: {new string('c', 40_000)}"),
            ["a line that just fills the buffer"] = r => Honest(r).With("X: ".PadRight(4095, 'x')),
            ["connection kept open"] = r => Honest(r) with { Stall = true },
            ["a plain body called gzip"] = r => Honest(r).With("Content-Encoding: gzip"),
            ["an image called a web page"] = r => Honest(r).With("Content-Type: text/html"),
            ["a firewall that wants Accept"] = r => r["Accept"] is null ? new Reply(403) : Honest(r),
            ["status 203"] = r => Whole(r) with { Status = 203 },
            ["an unknown 2xx"] = r => Whole(r) with { Status = 299 },
            ["ranges under status 200"] = r => Honest(r) with { Status = 200 },
            ["ranges without Content-Range"] = OnRange(r => Honest(r) with { Headers = [] }),
            ["ranges passed off as the file"] = OnRange(r => Honest(r) with { Status = 200, Headers = [] }),
            ["the whole file called a range"] = OnRange(r => Honest(r) with { Body = Image }),
            ["ranges in several parts"] = OnRange(_ =>
                new Reply(206, "Content-Type: multipart/byteranges; boundary=x") { Body = [.. "--x\r\n"u8] }),
            ["ranges with an equals sign"] = r => Honest(r).Replacing("bytes ", "bytes="),
            ["ranges of unknown size"] = r => Honest(r).Replacing($"/{Image.Length}", "/*"),
            ["short ranges"] = OnRange(r => Honest(r.With("Range", $"bytes={First(r)}-{First(r) + 19_999}"))),
            ["tiny ranges"] = OnRange(r => Honest(r.With("Range", $"bytes={First(r)}-{First(r) + 99}"))),
            ["ranges rounded down"] = r => Honest(r.IsForPayload ? r.With("Range", "bytes=100-999999") : r),
            ["another range"] = OnRange(r => Honest(r.With("Range", "bytes=30000-40000"))),
            ["ranges refused with 400"] = OnRange(_ => new Reply(400)),
            ["ranges refused with 403"] = OnRange(_ => new Reply(403)),
            ["ranges refused with 416"] = OnRange(_ => new Reply(416)),
            ["ranges refused with 501"] = OnRange(_ => new Reply(501)),
            ["later ranges refused"] = r => r.IsForPayload ? new Reply(500) : Honest(r),
            ["a redirect with raw UTF-8"] = Moved(302, rawUtf8, "/caf%C3%A9/%F0%9F%98%80"),
            ["a redirect with a space"] = Moved(302, "/my files/a.img", "/my%20files/a.img"),
            ["a redirect with dots"] = Moved(302, "/a/b/.././c/../d", "/a/d"),
            ["a redirect with odd marks"] = Moved(302, "/a?b=`<c>\\", "/a?b=`<c>\\"),
            ["a long redirect"] = Moved(307, $"/a?token={longToken}", $"/a?token={longToken}"),
            ["status 300"] = Moved(300, "/a", "/a"),
            ["twelve redirects"] = r =>
                r.Path.Count(IsX) < 12 ? new Reply(302, $"Location: ?{new string('x', r.Path.Count(IsX) + 1)}")
                : Honest(r),
            ["each kind of redirect"] = r => r.Path switch
            {
                "/fw.img" => new Reply(301, $"Location: {server.Url}a/b/c"),
                "/a/b/c" => new Reply(302, "location: ../d?x=/1#part"),
                "/a/d?x=/1" => new Reply(303, "Location: ?y"),
                "/a/d?y" => new Reply(307, $"Location: {server.Url["http:".Length..]}e"),
                "/e" => new Reply(308, "Location: /fw.img?done"),
                _ => Honest(r),
            },
        };
    }

    private static int First(Request request) => int.Parse(request["Range"].Split('=', '-')[1], provider: null);

    private void AssertCurlGetsTheImage(string address)
    {
        string path = Path.Combine(Site.Folder, "from-curl");
        Shell.Run("curl", "-q", "--noproxy", "*", "--fail", "--location", "-sS", "-o", path, address).Succeeded();
        Assert.Equal(Image, File.ReadAllBytes(path));
    }

    private void AssertTheBoardGetsTheImage(string address)
    {
        Assert.StartsWith("staged 1.1.0", Device.Run("update http", address));
        Assert.Equal(Image, Device.StagedFile);
        Assert.Equal(0, Device.Network.OpenConnections);
    }
}
