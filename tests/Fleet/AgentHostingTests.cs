using Hn70ap.Manager;

namespace Hn70ap.Fleet.Tests;

/// <summary>Channels on hosts as they are: signed, private, mirrored or wrong.</summary>
public sealed class AgentHostingTests : ServerTest
{
    private const string Secret = "hunter2";

    public AgentHostingTests() => Site.Publish("1.1.0");

    [Theory]
    [InlineData(403)]
    [InlineData(404)]
    [InlineData(618)]
    public void Each_file_may_be_redirected_to_an_address_that_is_signed_for_it_alone(int denial)
    {
        Server.Answer = request => request.Path.Split('?') switch
        {
            [string path] when path.StartsWith("/short/", StringComparison.Ordinal) =>
                new Reply(302, $"Location: {path["/short".Length..]}?sig={path.Length}"),
            [string path, string query] when query == $"sig={path.Length + "/short".Length}" =>
                Server.Honestly(request),
            _ => new Reply(denial),
        };

        AssertUpdatesFrom(Server.Url + "short/stable.channel");
    }

    [Theory]
    [InlineData("stable.channel?token=" + Secret)]
    [InlineData("go")]
    public void A_query_that_is_a_token_for_the_whole_site_reaches_the_images(string start)
    {
        Server.Answer = request => request.Path switch
        {
            "/go" => new Reply(302, "Location: /stable.channel?token=" + Secret),
            _ when request.Path.EndsWith("?token=" + Secret, StringComparison.Ordinal) =>
                Server.Honestly(request.With("Range", null)),
            _ => new Reply(401),
        };

        AssertUpdatesFrom(Server.Url + start);
    }

    [Fact]
    public void A_login_in_the_channels_address_reaches_the_images()
    {
        Inject(request => request["Authorization"] != "Basic bWU6aHVudGVyMg==", _ => new Reply(401));

        AssertUpdatesFrom(ChannelUrl.Replace("//", $"//me:{Secret}@"));
    }

    [Fact]
    public void No_secret_of_an_address_is_shown_whatever_fails()
    {
        List<string> shown = [];
        Device.Context.ApplicationLog = shown.Add;
        shown.Add(Device.Run("update channel", ChannelUrl.Replace("//", $"//me:{Secret}@") + "?token=" + Secret));
        Func<Request, Reply>[] faults =
        [
            _ => new Reply(403),
            request => new Reply(302, "Location: ftp://127.0.0.1" + request.Path),
            request => new Reply(302, "Location: " + request.Path),
            request => new Reply(200) { Body = System.Text.Encoding.ASCII.GetBytes("no " + request.Path) },
            request => request.Path.Contains(".channel") ? Server.Honestly(request) : new Reply(404),
        ];
        foreach (Func<Request, Reply> fault in faults)
        {
            Server.Answer = fault;
            shown.Add(Assert.ThrowsAny<UpdateException>(Device.Check).Message);
            shown.Add(Device.Run("update channel"));
        }

        Assert.DoesNotContain(Secret, string.Join('\n', shown));
    }

    [Fact]
    public void A_channel_typed_at_the_console_does_not_get_the_token_of_the_applications_channel()
    {
        using var other = new FaultyServer(Site.Folder);
        Device.MayReboot = false;
        Device.Agent.DefaultChannel = ChannelUrl;
        Device.Agent.SetRequestHeader("X-Token", Secret);

        Device.Run("update channel", other.Url + "stable.channel");
        Device.Check();
        Assert.All(other.Requests, request => Assert.Null(request["X-Token"]));

        Device.Agent.Follow(other.Url + "stable.channel", namedByApplication: true);
        Device.Check();
        Assert.Equal(Secret, other.Requests[^1]["X-Token"]);
    }

    [Fact]
    public void A_token_can_be_renewed_and_is_never_stored()
    {
        Inject(request => request["X-Token"] != Secret, _ => new Reply(401));
        Device.Run("update channel", ChannelUrl);
        Device.Agent.SetRequestHeader("X-Token", "expired");
        Assert.ThrowsAny<UpdateException>(Device.Check);

        Device.Agent.SetRequestHeader("x-token", null);
        Device.Agent.SetRequestHeader("X-Token", Secret);
        Device.Check();

        Assert.Equal("1.1.0", Device.Running);
        Assert.Equal(-1, Device.Chip.Peek(0, ImageLayout.PayloadOffset).AsSpan().IndexOf("hunter2"u8));
    }

    [Fact]
    public void Servers_with_etags_of_their_own_cost_an_idle_board_only_the_poll()
    {
        int node = 0;
        Device = new SimulatedDevice(version: "1.1.0");
        Server.Answer = request => request.IsPoll
            ? Server.Honestly(request.With("If-None-Match", null)) with { Headers = [$"ETag: \"{node++}\""] }
            : Server.Honestly(request);
        Device.Run("update channel", ChannelUrl);

        Device.Live(TimeSpan.FromHours(8));

        Assert.Single(Server.Requests, request => !request.IsPoll);
    }

    [Fact]
    public void Not_modified_does_not_count_when_a_redirect_now_leads_to_another_file()
    {
        string target = "/old.channel";
        File.WriteAllText(Site.Folder + target, "hn70ap-channel 1\nend\n");
        Server.Answer = request => request.Path switch
        {
            "/latest" => new Reply(302, "Location: " + target),
            _ when request["If-None-Match"] is null => Server.Honestly(request),
            _ => new Reply(304),
        };
        Device.Run("update channel", Server.Url + "latest");
        Device.Check();

        target = "/stable.channel";
        Device.Check();

        Assert.Equal("1.1.0", Device.Running);
    }

    [Theory]
    [InlineData("\n\n\n\n<!DOCTYPE html><html>hn70ap-channel 1</html>", "a web page")]
    [InlineData("<?xml version=\"1.0\"?><ListBucketResult/>", "an XML document")]
    [InlineData("{\"name\": \"stable.channel\"}", "a JSON document")]
    [InlineData("version https://git-lfs.github.com/spec/v1\n", "a Git LFS pointer")]
    [InlineData("", "an empty file")]
    public void What_is_served_in_place_of_the_channel_file_is_named(string content, string expected)
    {
        File.WriteAllText(Site.ChannelPath, content);
        Device.Run("update channel", ChannelUrl);

        Assert.Contains(
            $"sent {expected}, not a channel file", Assert.ThrowsAny<UpdateException>(Device.Check).Message);
    }

    private void AssertUpdatesFrom(string address)
    {
        Device.Run("update channel", address);
        Device.Check();
        Assert.Equal("1.1.0", Device.Running);
    }
}
