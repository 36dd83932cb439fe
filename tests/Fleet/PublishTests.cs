using Hn70ap.Common;

namespace Hn70ap.Fleet.Tests;

public sealed class PublishTests : IDisposable
{
    private readonly Site _site = new();

    private string[] Offers => _site.Offers;

    public void Dispose() => _site.Dispose();

    [Fact]
    public void An_image_is_stored_under_its_hash_and_nothing_else_is_left()
    {
        byte[] image = _site.Publish("1.1.0", "10");

        string name = Path.GetFileName(_site.PathOf(image));
        Assert.Equal(image, File.ReadAllBytes(_site.PathOf(image)));
        Assert.Equal(
            $"hn70ap-channel 1\nserial 1\npoll 3600\nrelease 1.1.0 10% images/{name}\nend\n",
            File.ReadAllText(_site.ChannelPath));
        Assert.Equal(2, Directory.GetFiles(_site.Folder, "*", SearchOption.AllDirectories).Length);
        Assert.Empty(_site.Warnings);
    }

    [Fact]
    public void A_rollout_is_widened_paused_resumed_and_withdrawn_while_the_release_before_stays()
    {
        _site.Publish("1.9.0");
        byte[] image = _site.Publish("1.10.0", "0.25%");
        Assert.Equal(["1.10.0 0.25%", "1.9.0 100%"], Offers);
        _site.Publish(image, "50");
        _site.Apply(ReleaseAction.Pause);
        Assert.Equal(["1.10.0 50% paused", "1.9.0 100%"], Offers);
        _site.Apply(ReleaseAction.Resume);
        Assert.Equal(["1.10.0 50%", "1.9.0 100%"], Offers);
        _site.Apply(ReleaseAction.Withdraw);
        Assert.Equal(["1.9.0 100%"], Offers);
    }

    [Fact]
    public void Setting_the_poll_interval_leaves_a_pause_in_force()
    {
        _site.Publish("1.1.0", "10");
        _site.Apply(ReleaseAction.Pause);

        _site.Apply(new ChannelChange { PollSeconds = 600 });

        Assert.Equal(600, _site.Channel.PollSeconds);
        Assert.Equal(["1.1.0 10% paused"], Offers);
    }

    [Fact]
    public void A_full_channel_keeps_the_release_that_went_to_everyone()
    {
        _site.Publish("1.0.0");
        Array.ForEach(["1.1.0", "1.2.0", "1.3.0", "1.4.0"], version => _site.Publish(version, "5"));

        Assert.Equal(["1.4.0 5%", "1.3.0 5%", "1.2.0 5%", "1.0.0 100%"], Offers);
    }

    [Theory]
    [InlineData("1.1.0", false, true, "not a trial")]
    [InlineData("1.1.0", true, false, "unsigned")]
    [InlineData("0.0.0", true, true, "no version")]
    public void A_risky_image_is_published_with_a_warning(string version, bool trial, bool withKey, string warning)
    {
        _site.Publish(TestImages.Build(version, trial: trial, signed: withKey));

        Assert.Contains(warning, Assert.Single(_site.Warnings));
        Assert.Single(Offers);
    }

    [Theory]
    [InlineData("1.0.0", "no device goes backwards")]
    [InlineData("1.1.0", "give a fix a higher version")]
    public void An_image_that_devices_will_pass_over_gets_a_warning(string version, string warning)
    {
        _site.Publish("1.1.0");

        _site.Publish(TestImages.Build(version, seed: 1));

        Assert.Contains(warning, Assert.Single(_site.Warnings));
    }

    [Fact]
    public void A_damaged_image_changes_nothing()
    {
        byte[] image = TestImages.Build("1.1.0");
        image[^1] ^= 1;

        Assert.Throws<RefusalException>(() => _site.Publish(image));
        Assert.Empty(Directory.GetFileSystemEntries(_site.Folder));
    }

    [Fact]
    public void Publishing_again_mends_the_stored_copy()
    {
        byte[] image = _site.Publish("1.1.0");
        File.WriteAllBytes(_site.PathOf(image), new byte[image.Length]);

        _site.Publish(image);

        Assert.Equal(image, File.ReadAllBytes(_site.PathOf(image)));
    }

    [Theory]
    [InlineData("101")]
    [InlineData("100.01")]
    [InlineData("-1")]
    [InlineData("0.001")]
    [InlineData("1,5")]
    [InlineData("")]
    [InlineData("99999999999999999999")]
    public void A_bad_percentage_is_wrong_usage(string rollout) =>
        Assert.Throws<UsageException>(() => _site.Publish("1.1.0", rollout));

    [Theory]
    [InlineData("../stable")]
    [InlineData("a b")]
    [InlineData(".hidden")]
    [InlineData("")]
    public void A_channel_name_cannot_be_a_path(string name) =>
        Assert.Throws<UsageException>(() => new Publisher(_site.Folder, name, _ => { }));

    [Fact]
    public void A_channel_file_that_cannot_be_read_is_not_overwritten()
    {
        File.WriteAllText(_site.ChannelPath, "hn70ap-channel 2\nend\n");

        Assert.Contains("newer format", Assert.Throws<RefusalException>(() => _site.Publish("1.1.0")).Message);
        Assert.Equal("hn70ap-channel 2\nend\n", File.ReadAllText(_site.ChannelPath));
    }

    [Fact]
    public void Changes_within_one_second_differ_in_size_and_in_whole_seconds()
    {
        _site.Publish("1.1.0", "10");
        var before = new FileInfo(_site.ChannelPath);
        long length = before.Length;
        DateTime time = before.LastWriteTimeUtc;

        _site.Apply(new ChannelChange { Rollout = "50" });

        Assert.NotEqual(length, new FileInfo(_site.ChannelPath).Length);
        Assert.True(File.GetLastWriteTimeUtc(_site.ChannelPath) >= time.AddSeconds(1));
    }

    [Fact]
    public async Task Publishers_at_once_lose_no_change_and_a_reader_always_finds_a_whole_site()
    {
        _site.Publish("1.0.0");
        Task publishers = Task.WhenAll(Enumerable.Range(1, 3).Select(minor => Task.Run(() =>
        {
            byte[] image = TestImages.Build($"1.{minor}.0");
            Array.ForEach(["1", "2", "3", "4", "5"], rollout => _site.Publish(image, rollout));
        })));

        while (!publishers.IsCompleted)
        {
            Assert.All(
                _site.Channel.Releases, release => Assert.True(File.Exists(Path.Combine(_site.Folder, release.Path))));
            await Task.Delay(1);
        }

        await publishers;
        Assert.Equal(16, _site.Channel.Serial);
        Assert.Equal(["1.3.0 5%", "1.2.0 5%", "1.1.0 5%", "1.0.0 100%"], Offers);
    }
}
