using Hn70ap.Common;
using Hn70ap.Images;
using Hn70ap.Manager;

namespace Hn70ap.Fleet.Tests;

/// <summary>What a repeated or mistaken publish must not do.</summary>
public sealed class SafePublishingTests : IDisposable
{
    private readonly Site _site = new();

    public void Dispose() => _site.Dispose();

    [Fact]
    public void Only_resume_lifts_a_pause()
    {
        byte[] image = _site.Publish("1.1.0", "10");
        _site.Apply(ReleaseAction.Pause);

        _site.Apply(new ChannelChange { Rollout = "5" });
        _site.Apply(new ChannelChange { PollSeconds = 600 }, image);
        Assert.Equal(["1.1.0 5% paused"], _site.Offers);
        _site.Publish(image, "20");
        _site.Publish(TestImages.Build("1.1.0", seed: 1));
        Assert.Equal(["1.1.0 20% paused"], _site.Offers);
        Assert.Contains("stays paused", _site.Warnings[^1]);

        _site.Apply(ReleaseAction.Resume);
        Assert.Equal(["1.1.0 20%"], _site.Offers);
    }

    [Fact]
    public void A_listed_version_keeps_its_share_even_when_it_is_built_again()
    {
        _site.Publish(_site.Publish("1.1.0", "10"));
        Assert.Equal(["1.1.0 10%"], _site.Offers);

        _site.Publish(TestImages.Build("1.1.0", seed: 1));
        Assert.Equal(["1.1.0 10%"], _site.Offers);
    }

    [Fact]
    public void A_withdrawn_image_that_comes_back_gets_a_warning()
    {
        byte[] image = _site.Publish("1.1.0", "10");
        _site.Apply(ReleaseAction.Withdraw);

        _site.Publish(image, "10");

        Assert.Contains("taken out of this channel before", _site.Warnings[^1]);
    }

    [Fact]
    public void An_older_release_can_be_picked_by_its_version()
    {
        _site.Publish("1.1.0", "10");
        byte[] newer = _site.Publish("1.2.0", "1");

        _site.Apply(new ChannelChange { Release = Version("1.1.0"), Rollout = "50", Action = ReleaseAction.Pause });
        Assert.Equal(["1.2.0 1%", "1.1.0 50% paused"], _site.Offers);
        _site.Apply(new ChannelChange { Release = Version("1.1.0"), Action = ReleaseAction.Withdraw });

        Assert.Throws<RefusalException>(
            () => _site.Apply(new ChannelChange { Release = Version("1.1.0"), Rollout = "100" }));
        Assert.Throws<UsageException>(() => _site.Apply(new ChannelChange { Release = Version("1.1.0") }, newer));
        Assert.Equal(["1.2.0 1%"], _site.Offers);
    }

    [Fact]
    public void A_dry_run_warns_and_shows_the_result_but_writes_nothing()
    {
        string folder = Path.Combine(_site.Folder, "new");
        string image = _site.Save(TestImages.Build("1.1.0", trial: false));

        IReadOnlyList<string> lines = new Publisher(folder, "stable", _site.Warnings.Add)
            .Apply(new ChannelChange { ImagePath = image, Rollout = "10", DryRun = true });

        Assert.Contains("to 10%", lines[1]);
        Assert.Single(_site.Warnings);
        Assert.False(Path.Exists(folder));
    }

    [Fact]
    public void A_pause_that_arrives_in_the_middle_of_another_publish_is_not_lost()
    {
        _site.Publish("1.1.0", "10");
        var pause = new Thread(() => _site.Apply(ReleaseAction.Pause));

        // This warning comes between reading the channel and writing it. Unless it is locked out, the pause ends here.
        void LetThePauseTry(string narrowing)
        {
            pause.Start();
            pause.Join(TimeSpan.FromSeconds(1));
        }

        new Publisher(_site.Folder, "stable", LetThePauseTry).Apply(new ChannelChange { Rollout = "5" });
        pause.Join();

        Assert.Equal(["1.1.0 5% paused"], _site.Offers);
    }

    [Fact]
    public void Another_key_gets_a_warning()
    {
        _site.Publish("1.1.0");

        _site.Publish((Recipe("1.2.0") with { Key = SigningKey.Generate() }).Build());

        Assert.Contains("another key", Assert.Single(_site.Warnings));
    }

    [Fact]
    public void A_lower_counter_gets_a_warning_even_when_the_higher_one_was_withdrawn()
    {
        _site.Publish((Recipe("1.1.0") with { SecurityCounter = 2 }).Build());
        _site.Publish((Recipe("1.2.0") with { SecurityCounter = 3 }).Build());
        Assert.Empty(_site.Warnings);
        _site.Apply(ReleaseAction.Withdraw);

        _site.Publish((Recipe("1.2.1") with { SecurityCounter = 2 }).Build());

        Assert.Contains("lower security counter (2) than 1.2.0 (3)", _site.Warnings[^2]);
        Assert.Contains("boards that took 1.2.0 differ", _site.Warnings[^1]);
    }

    [Theory]
    [InlineData("buoy")]
    [InlineData(null)]
    public void A_channel_that_mixes_products_gets_a_warning(string? product)
    {
        _site.Publish((Recipe("1.1.0") with { Product = "mast" }).Build());
        _site.Publish((Recipe("1.2.0") with { Product = "mast" }).Build());

        _site.Publish((Recipe("1.3.0") with { Product = product }).Build());

        Assert.Contains("1.2.0 and 1.1.0 for product 'mast'", Assert.Single(_site.Warnings));
    }

    [Theory]
    [InlineData(null, "no device will install it")]
    [InlineData("1.2.0", "names no base")]
    public void An_image_of_data_alone_that_would_mislead_devices_gets_a_warning(string? version, string warning)
    {
        var data = new ImageRecipe(new byte[600])
        {
            Address = 0x08040000,
            RegionLength = 0x20000,
            Version = version is null ? null : FirmwareVersion.TryParse(version),
            Trial = true,
            Key = TestImages.Key,
        };

        _site.Publish(data.Build());

        Assert.Contains(warning, Assert.Single(_site.Warnings));
    }

    [Fact]
    [System.Runtime.Versioning.UnsupportedOSPlatform("windows")]
    public void The_channel_file_keeps_its_permissions()
    {
        const UnixFileMode mode = UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.OtherRead;
        _site.Publish("1.1.0");
        File.SetUnixFileMode(_site.ChannelPath, mode);

        _site.Apply(ReleaseAction.Pause);

        Assert.Equal(mode, File.GetUnixFileMode(_site.ChannelPath));
    }

    private static FirmwareVersion Version(string text) => FirmwareVersion.TryParse(text);

    private static ImageRecipe Recipe(string version) => new(IdleFirmware.Payload(1024, 1))
    {
        Version = FirmwareVersion.TryParse(version),
        Trial = true,
        Key = TestImages.Key,
    };
}
