using System.Text;
using Hn70ap.Manager;
using Hn70ap.Portable;

namespace Hn70ap.Fleet.Tests;

public sealed class HttpDownloadTests : ServerTest
{
    private const int Size = 200_000;

    private static readonly byte[] Image = TestImages.Build("1.1.0", Size);

    private static readonly Dictionary<string, Func<FaultyServer, Request, Reply>> Dialects = new()
    {
        ["plain"] = (s, r) => s.Honestly(r),
        ["chunked"] = (s, r) => s.Honestly(r) with { Framing = Framing.Chunks },
        ["tiny chunks, no ranges"] = (s, r) => s.Honestly(r.With("Range", null)) with { Framing = Framing.Chunks, ChunkSize = 3 },
        ["HTTP/1.0, no length, no ranges"] = (s, r) => s.Honestly(r.With("Range", null)) with { Framing = Framing.Close, EditHead = _ => "HTTP/1.0 200\r\n\r\n" },
        ["upper case"] = (s, r) => s.Honestly(r) with { Framing = Framing.Chunks, EditHead = head => head.ToUpperInvariant() },
        ["bare line feeds and tabs"] = (s, r) => s.Honestly(r) with { EditHead = head => head.Replace("\r", "").Replace(": ", ":\t") },
        ["early hints"] = (s, r) => s.Honestly(r) with { EditHead = head => "HTTP/1.1 103 Early Hints\r\nLink: </x>\r\n\r\n" + head },
        ["a long cookie"] = (s, r) => s.Honestly(r) with { EditHead = head => head.Replace("ETag", $"Set-Cookie: {new string('c', 9000)}\r\nETag") },
        ["connection kept open"] = (s, r) => s.Honestly(r) with { Stall = true },
        ["short ranges"] = (s, r) => s.Honestly(r.IsForPayload ? r.With("Range", $"bytes={First(r)}-{First(r) + 29_999}") : r),
        ["ranges rounded down"] = (s, r) => s.Honestly(r.IsForPayload ? r.With("Range", "bytes=100-999999") : r),
        ["redirects"] = (s, r) => r.Path switch
        {
            "/fw.img" => new Reply(301, $"Location: {s.Url}a/b/c"),
            "/a/b/c" => new Reply(302, "location: ../d?x=/1#part"),
            "/a/d?x=/1" => new Reply(303, "Location: ?y"),
            "/a/d?y" => new Reply(307, $"Location: {s.Url["http:".Length..]}e"),
            "/e" => new Reply(308, $"Location: /fw.img?token={new string('t', 1900)}"),
            _ => s.Honestly(r),
        },
    };

    private static readonly Dictionary<string, Func<Reply, Reply>> Faults = new()
    {
        ["answered 404"] = _ => new Reply(404),
        ["Try again in 120 s"] = _ => new Reply(503, "Retry-After: 120"),
        ["416: the file is empty"] = _ => new Reply(416),
        ["answered 304"] = _ => new Reply(304),
        ["a web page"] = _ => new Reply(200) { Body = Encoding.ASCII.GetBytes("<html>Log in</html>".PadRight(40_000)) },
        ["only 2 bytes"] = _ => new Reply(200) { Body = [.. "{}"u8] },
        ["refused: header CRC"] = reply => reply.WithFlippedBit(9),
        ["compressed"] = reply => reply with { Headers = [.. reply.Headers, "Content-Encoding: gzip"] },
        ["does not speak HTTP"] = reply => reply with { EditHead = _ => "SSH-2.0-\u001b[2J\r\n" },
        ["more than 5 times"] = _ => new Reply(302, "Location: /fw.img"),
        ["no usable address"] = _ => new Reply(302, "Location: ftp://127.0.0.1/fw.img"),
        ["bytes of headers"] = reply => reply with { Headers = [new string('h', 100_000)] },
        ["bad Content-Length"] = reply => reply with { Headers = [.. reply.Headers, "Content-Length: 5"] },
        ["malformed chunk"] = reply => reply with { EditHead = head => head.Replace("Content-Length", "Transfer-Encoding: chunked\r\nX") + "-1\r\n" },
        ["another part"] = reply => reply with { Headers = ["Content-Range: bytes 5-516/216384"] },
        ["cut short"] = reply => reply with { Headers = ["Content-Range: bytes 0-511/100000"] },
        ["closed the connection"] = reply => reply with { EditHead = _ => "", CutAfter = 0 },
    };

    public HttpDownloadTests() => Host(Image);

    public static TheoryData<string> DialectNames => [.. Dialects.Keys];

    public static TheoryData<string> FaultMessages => [.. Faults.Keys];

    [Theory]
    [MemberData(nameof(DialectNames))]
    public void An_image_is_staged_whatever_the_dialect(string dialect)
    {
        Server.Answer = request => Dialects[dialect](Server, request);

        Assert.StartsWith("staged 1.1.0", Download());

        Assert.Equal(Image, Device.StagedFile);
        Assert.Equal(0, Device.Network.OpenConnections);
    }

    [Theory]
    [MemberData(nameof(FaultMessages))]
    public void A_useless_answer_is_named_and_leaves_what_was_staged(string message)
    {
        Download();
        Inject(_ => true, Faults[message]);

        Assert.Contains(message, Failure());

        Assert.Equal(Image, Device.StagedFile);
        Assert.Equal(0, Device.Network.OpenConnections);
    }

    [Theory]
    [InlineData(Framing.Length)]
    [InlineData(Framing.Chunks)]
    [InlineData(Framing.Close)]
    internal void A_connection_closed_after_6_percent_stages_nothing_and_the_next_attempt_resumes(Framing framing)
    {
        const int arrived = Size * 6 / 100;
        Inject(request => request.IsForPayload, reply => reply with { CutAfter = arrived, Framing = framing });
        Assert.Contains("early", Failure());
        Assert.Null(Device.StagedFile);
        Mend();

        Download();

        Assert.Equal(Image, Device.StagedFile);
        Assert.InRange(Device.Network.Received, Size, Size + 8192);
    }

    [Theory]
    [InlineData(80)]
    [InlineData(211)]
    [InlineData(500)]
    [InlineData(830)]
    public void A_power_cut_costs_at_most_8_KiB(int operation)
    {
        Device.CutPowerInside(operation);
        Assert.Throws<PowerCutException>(Download);
        Device.PowerOn();
        Assert.Null(Device.StagedFile);

        Download();

        Assert.Equal(Image, Device.StagedFile);
        Assert.InRange(Device.Network.Received, Size, Size + 8192);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_resumed_request_answered_with_the_whole_file_starts_over_and_progress_never_passes_the_total(bool headIsRanged)
    {
        InterruptHalfWay();
        List<int> progress = [];
        Device.Context.Stager.Progress = (done, _) => progress.Add(done);
        Server.Answer = request => Server.Honestly(headIsRanged && request.IsForHead ? request : request.With("Range", null));

        Download();

        Assert.Equal(Image, Device.StagedFile);
        Assert.InRange(progress.Min(), 0, 4096);
        Assert.Equal(Size, progress.Max());
    }

    [Fact]
    public void A_file_that_changed_between_attempts_is_fetched_from_its_start()
    {
        InterruptHalfWay();
        byte[] other = Host(TestImages.Build("1.1.0", Size, seed: 1));

        Download();

        Assert.Equal(other, Device.StagedFile);
    }

    [Theory]
    [InlineData(true, Size, "changed on the server")]
    [InlineData(false, Size + 4, "changed on the server")]
    [InlineData(false, Size, "refused: payload CRC")]
    public void A_file_that_changes_after_its_head_was_read_is_not_staged(bool honoursIfRange, int newSize, string message)
    {
        byte[] other = TestImages.Build("0.5.0", newSize);
        Server.Answer = request =>
        {
            Host(request.IsForHead ? Image : other);
            return Server.Honestly(honoursIfRange ? request : request.With("If-Range", null));
        };

        Assert.Contains(message, Failure());
        Assert.Null(Device.StagedFile);
    }

    [Fact]
    public void A_stall_ends_within_30_seconds()
    {
        int longest = 0;
        Device.Network.Patience = asked => Math.Min(longest = Math.Max(longest, asked), 300);
        Inject(request => request.IsForPayload, reply => reply with { CutAfter = 5000, Stall = true });

        Assert.Contains("sent nothing", Failure());
        Assert.InRange(longest, 1, 30_000);
    }

    [Theory]
    [InlineData(2, false)]
    [InlineData(20, false)]
    [InlineData(50, true)]
    public void A_trickle_is_given_up_but_a_slow_link_is_not(int bytesPerSecond, bool completes)
    {
        Device.Network.MostPerReceive = bytesPerSecond;
        Device.Network.Patience = _ =>
        {
            Device.Sleep(1000);
            return 30_000;
        };

        Exception failure = Record.Exception(Download);

        Assert.Equal(completes ? null : "the server stalled for 30 s.", failure?.Message);
        Assert.True(completes || Device.Milliseconds < 120_000);
    }

    [Theory]
    [InlineData("fw.img")]
    [InlineData("ftp://127.0.0.1/fw.img")]
    [InlineData("http:///fw.img")]
    [InlineData("http://127.0.0.1:65536/fw.img")]
    [InlineData("http://user:secret@127.0.0.1/fw.img")]
    [InlineData("http://127.0.0.1/a b\r\nX: 1")]
    public void A_bad_address_is_refused_before_any_connection(string address)
    {
        Assert.Contains("is not an address", Assert.Throws<UpdateException>(() => Device.Run("update http", address)).Message);
        Assert.Equal(0, Device.Network.Connections);
    }

    private static int First(Request request) => int.Parse(request["Range"].Split('=', '-')[1], provider: null);

    private byte[] Host(byte[] image)
    {
        File.WriteAllBytes(Path.Combine(Site.Folder, "fw.img"), image);
        return image;
    }

    private string Download() => Device.Run("update http", Server.Url + "fw.img");

    private string Failure() => Assert.ThrowsAny<UpdateException>(Download).Message;

    private void InterruptHalfWay()
    {
        Inject(request => request.IsForPayload, reply => reply with { CutAfter = Size / 2 });
        Failure();
        Mend();
    }
}
