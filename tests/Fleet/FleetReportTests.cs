using System.IO.Compression;
using System.Text;
using System.Text.Json;
using Hn70ap.Common;

namespace Hn70ap.Fleet.Tests;

public class FleetReportTests
{
    private static readonly string Older =
        Poll("01/Mar/2026:10:00:00 +0000", "id=a; run=1.0.0") +
        Poll("01/Mar/2026:10:00:00 +0000", "id=quiet; run=1.0.0; last=refused,1.1.0,10") +
        Poll("01/Mar/2026:11:00:00 +0000", "id=a; run=1.0.0; last=rolled-back,1.1.0,16") +
        Poll("03/Mar/2026:12:00:00 +0000", "id=a; run=1.0.0; last=rolled-back,1.1.0,16");

    private static readonly string Newer =
        Poll("03/Mar/2026:12:00:00 +0000", "id=a; run=1.10.0; last=confirmed,1.10.0") +
        Poll("03/Mar/2026:14:30:00 +0200", "id=b; run=1.9.0; later=field") +
        "2001:db8::1 - some user [03/Mar/2026:12:45:00 +0000] \"GET / HTTP/1.1\" 200 5 \"-\" \"curl/8\"\n";

    [Fact]
    public void The_tables_show_versions_rollbacks_and_silent_devices()
    {
        var text = new StringWriter();

        FleetTables.Write(Read(Plain(Older), Plain(Newer)), text);

        Assert.Equal(
            """
            3 devices as of 2026-03-03 12:45:00 UTC

            Running:
              Version  Devices  Share  Silent
              1.10.0   1        33.3%  0
              1.9.0    1        33.3%  0
              1.0.0    1        33.3%  1

            Rollbacks:
              Version  Outcome      Reason                         Devices  Ids
              1.1.0    rolled-back  not confirmed in three starts  1        a

            Refusals and failed downloads:
              Version  Outcome  Reason           Devices  Ids
              1.1.0    refused  wrong signature  1        quiet

            Silent for over 1d:
              Device  Version  Last poll            Last outcome
              quiet   1.0.0    2026-03-01 10:00:00  refused 1.1.0

            """,
            text.ToString());
    }

    [Fact]
    public void The_json_lists_every_device_in_utc()
    {
        JsonElement json = JsonDocument.Parse(Json(Plain(Older + Newer))).RootElement;

        Assert.Equal(1, json.GetProperty("format").GetInt32());
        Assert.Equal(6, json.GetProperty("polls").GetInt32());
        Assert.Equal("2026-03-03T12:30:00Z", json.GetProperty("devices")[1].GetProperty("lastSeen").GetString());
        Assert.Equal("a", json.GetProperty("rollbacks")[0].GetProperty("devices")[0].GetString());
    }

    [Fact]
    public void Order_compression_and_encoding_make_no_difference()
    {
        string expected = Json(Plain(Older + Newer));

        Assert.Equal(expected, Json(Plain(Newer), [], Gzip(Older)));
        Assert.Equal(expected, Json([.. Gzip(Older), .. Gzip(Newer.TrimEnd())]));
        Assert.Equal(expected, Json([0xFF, 0xFE, .. Encoding.Unicode.GetBytes((Older + Newer).Replace("\n", "\r\n"))]));
    }

    [Theory]
    [InlineData("id=\u001b[2J; run=1.0.0")]
    [InlineData("id=x; run=1.0.0; last=\u001b[2J,1.0.0")]
    [InlineData("id=x; run=banana")]
    [InlineData("id=; run=1.0.0")]
    public void A_malformed_report_is_no_device(string fields) => Assert.Empty(Read(Plain(Poll("01/Mar/2026:10:00:00 +0000", fields))).Devices);

    [Fact]
    public void Torn_and_endless_lines_are_counted_and_the_rest_is_read()
    {
        FleetReport report = Read(Plain(Older + "127.0.0.1 - - [03/Ma\n" + new string('x', 200_000) + "\n" + Newer));

        Assert.Equal(3, report.Devices.Count);
        Assert.Equal(3, report.UnreadableLines);
    }

    [Fact]
    public void What_is_not_a_whole_log_is_refused_with_the_remedy()
    {
        Assert.Contains("incomplete gzip", Assert.Throws<RefusalException>(() => Read(Gzip(Older)[..^20])).Message);
        Assert.Contains("zstdcat", Assert.Throws<RefusalException>(() => Read([0x28, 0xB5, 0x2F, 0xFD, 0])).Message);
        Assert.Contains("combined format", Assert.Throws<RefusalException>(() => Read(Plain("2026/03/01 10:00:00 [error] 1#1: oops\n"))).Message);
    }

    [Fact]
    public void More_lines_from_the_same_devices_allocate_nothing_more()
    {
        static long Allocated(int repeats)
        {
            byte[] log = Plain(string.Concat(Enumerable.Repeat(Newer, repeats)));
            long before = GC.GetAllocatedBytesForCurrentThread();
            Read(log);
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        long few = Allocated(100);

        Assert.InRange(Allocated(30_000), 0, few + 30_000);
    }

    private static string Poll(string time, string fields) =>
        $"127.0.0.1 - - [{time}] \"GET /stable.channel HTTP/1.1\" 304 0 \"-\" \"hn70ap/1 ({fields})\"\n";

    private static byte[] Plain(string text) => Encoding.UTF8.GetBytes(text);

    private static byte[] Gzip(string text)
    {
        var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Fastest))
        {
            gzip.Write(Plain(text));
        }

        return packed.ToArray();
    }

    private static FleetReport Read(params byte[][] logs)
    {
        var census = new FleetCensus();
        Array.ForEach(logs, log => census.Add(new MemoryStream(log), "access.log"));
        return census.Report(TimeSpan.FromDays(1));
    }

    private static string Json(params byte[][] logs)
    {
        var json = new MemoryStream();
        Read(logs).WriteJson(json);
        return Encoding.UTF8.GetString(json.ToArray());
    }
}
