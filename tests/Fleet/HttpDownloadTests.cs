using Hn70ap.Manager;
using Hn70ap.Portable;

namespace Hn70ap.Fleet.Tests;

public sealed class HttpDownloadTests : ServerTest
{
    private const int Size = 200_000;

    private static readonly byte[] Image = TestImages.Build("1.1.0", Size);

    public HttpDownloadTests() => Host(Image);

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
    public void A_resumed_request_answered_with_the_whole_file_starts_over_and_progress_never_passes_the_total(
        bool headIsRanged)
    {
        InterruptHalfWay();
        List<int> progress = [];
        Device.Context.Stager.Progress = (done, _) => progress.Add(done);
        Server.Answer =
            request => Server.Honestly(headIsRanged && request.IsForHead ? request : request.With("Range", null));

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

    [Fact]
    public void Attempts_add_up_although_each_server_behind_an_address_has_its_own_ETag()
    {
        Server.Answer = request => Server.Honestly(request).WithETag($"\"{Server.Requests.Count}\"") with
        {
            CutAfter = 65_536,
        };

        Exception[] attempts = [.. Enumerable.Range(0, 4).Select(_ => Record.Exception(Download))];

        Assert.Null(attempts[^1]);
        Assert.Equal(Image, Device.StagedFile);
    }

    [Fact]
    public void A_signed_address_resumes_with_a_range()
    {
        InterruptHalfWay();

        Device.Run("update http", Server.Url + "fw.img?signature=1");

        Assert.Equal(Image, Device.StagedFile);
        Assert.InRange(Device.Network.Received, Size, Size + 8192);
    }

    [Theory]
    [InlineData(true, Size, "changed on the server")]
    [InlineData(false, Size + 4, "changed on the server")]
    [InlineData(false, Size, "refused: payload CRC")]
    public void A_file_that_changes_after_its_header_was_read_is_not_staged(bool hasETags, int newSize, string message)
    {
        byte[] other = TestImages.Build("0.5.0", newSize);
        Server.Answer = request =>
        {
            Host(request.IsForHead ? Image : other);
            return hasETags ? Server.Honestly(request) : Server.Honestly(request).WithETag(null);
        };

        Assert.Contains(message, Failure());
        Assert.Null(Device.StagedFile);
    }

    [Fact]
    public void A_stall_ends_within_30_seconds()
    {
        int longest = 0;
        Device.Network.Patience = asked =>
        {
            longest = Math.Max(longest, asked);
            return Math.Min(longest, 300);
        };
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
