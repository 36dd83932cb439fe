using System.Text;
using Hn70ap.Images;
using Hn70ap.Manager;

namespace Hn70ap.Fleet.Tests;

/// <summary>A board that was away while releases came out.</summary>
public sealed class AgentCatchUpTests : ServerTest
{
    private static readonly SigningKey Next = SigningKey.Generate();

    private readonly ModelledFirmware _firmware;

    public AgentCatchUpTests()
    {
        _firmware = new ModelledFirmware(Device, TestImages.Key);
        Device.Run("update channel", ChannelUrl);
    }

    [Fact]
    public void It_takes_every_required_release_in_turn_however_many_there_are()
    {
        string[] required = [.. Enumerable.Range(1, 9).Select(minor => $"1.{minor}.0")];
        Array.ForEach(required, version => PublishRequired(version));
        Array.ForEach(["2.0.0", "2.1.0", "2.2.0", "2.3.0", "2.4.0"], version => Site.Publish(version));

        Device.Live(TimeSpan.FromMinutes(15));

        Assert.Equal([.. required, "2.4.0"], Device.Attempts);
    }

    [Fact]
    public void A_required_release_that_is_paused_or_failed_holds_it_back_until_the_operator_lifts_that()
    {
        PublishRequired("1.1.0");
        Site.Apply(ReleaseAction.Pause);
        Site.Publish("1.2.0");
        Assert.Contains("1.1.0 is required, since it was published so, but is paused", Site.Warnings[^1]);
        Assert.Equal("staying on 1.0.0: 1.1.0 is required, and is not offered to this device", Device.Check());

        Device.Broken.Add("1.1.0");
        Site.Apply(new ChannelChange { Release = new(1, 1, 0), Action = ReleaseAction.Resume });
        Device.Check();
        Assert.Contains("1.1.0 was rolled back here", Device.Check());

        Site.Apply(new ChannelChange { Release = new(1, 1, 0), Required = false });
        Device.Check();
        Assert.Equal(["1.1.0", "1.2.0"], Device.Attempts);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void It_takes_nothing_over_an_installer_that_was_put_off_until_that_has_run_or_is_lifted(bool isLifted)
    {
        Site.Publish(Releases.Whole("1.1.0").BuildWithBootloader(TestImages.Key, Next));
        Site.Publish(Releases.Whole("1.2.0").Build());
        _firmware.SupplyIsUnsteady = true;
        Device.Live(TimeSpan.FromHours(2));
        Device.Reboot();
        Device.Live(TimeSpan.FromHours(2));
        Assert.Equal("1.1.0", Device.Running);
        Assert.Contains("wait=supply", LastUserAgent);

        _firmware.SupplyIsUnsteady = isLifted;
        Site.Apply(new ChannelChange { Release = new(1, 1, 0), Required = !isLifted });
        Device.Reboot();
        Device.Check();

        Assert.Equal(["1.1.0", "1.2.0"], Device.Attempts);
        Assert.Equal(!isLifted, _firmware.TrustedKeys.Contains(Next.Public.Hint));
    }

    [Fact]
    public void A_release_that_is_required_of_another_product_does_not_hold_it_back()
    {
        Device.Memory = new Portable.BootloaderMemory(minorVersion: 1, product: "mast");
        Site.Apply(new ChannelChange { Required = true }, (Releases.Whole("1.1.0") with { Product = "buoy" }).Build());
        Site.Publish((Releases.Whole("1.2.0") with { Product = "mast" }).Build());

        Device.Check();

        Assert.Equal(["1.2.0"], Device.Attempts);
    }

    [SkippableTheory]
    [MemberData(nameof(Released.Versions), MemberType = typeof(Released))]
    public void A_released_agent_gets_the_base_that_six_releases_have_followed(string release)
    {
        byte[] runtime = Site.Publish(Releases.Whole("2.0.0").Build());
        for (int minor = 1; minor <= 6; minor++)
        {
            Site.Publish(Releases.Partial($"2.{minor}.0", runtime).Build());
        }

        LiveWithAgentOf(release);

        Assert.Equal(["2.0.0", "2.6.0"], Device.Attempts);
        Assert.Empty(Site.Warnings);
    }

    [SkippableTheory]
    [MemberData(nameof(Released.Versions), MemberType = typeof(Released))]
    public void A_released_agent_is_led_to_a_required_release_that_brings_a_newer_agent(string release)
    {
        Site.Publish(Releases.Whole("1.1.0", Releases.CurrentAgent).BuildWithBootloader(TestImages.Key, Next));
        Site.Publish(Releases.Whole("1.2.0", Releases.CurrentAgent).Build());

        LiveWithAgentOf(release);

        Assert.Equal(["1.1.0", "1.2.0"], Device.Attempts);
        Assert.Contains(Next.Public.Hint, _firmware.TrustedKeys);
    }

    [SkippableTheory]
    [MemberData(nameof(Released.Versions), MemberType = typeof(Released))]
    public void A_released_agent_is_led_to_a_newer_agent_that_lies_before_a_required_release_without_one(string release)
    {
        Site.Publish(Releases.Whole("1.1.0", Releases.CurrentAgent).Build());
        PublishRequired("1.2.0");
        for (int minor = 3; minor <= 9; minor++)
        {
            Site.Publish(Releases.Whole($"1.{minor}.0", Releases.CurrentAgent).Build());
        }

        LiveWithAgentOf(release);

        Assert.Equal(["1.1.0", "1.2.0", "1.9.0"], Device.Attempts);
    }

    [SkippableTheory]
    [MemberData(nameof(Released.Versions), MemberType = typeof(Released))]
    public void A_released_agent_waits_for_a_base_that_is_paused_and_does_not_refuse_what_lies_on_it(string release)
    {
        byte[] runtime = Site.Publish(Releases.Whole("2.0.0").Build());
        Site.Apply(ReleaseAction.Pause);
        Site.Publish(Releases.Partial("2.1.0", runtime).Build());
        LiveWithAgentOf(release);

        Site.Apply(new ChannelChange { Release = new(2, 0, 0), Action = ReleaseAction.Resume });
        LiveWithAgentOf(release);

        Assert.Equal(["2.0.0", "2.1.0"], Device.Attempts);
    }

    [SkippableFact]
    public void Nothing_is_hidden_once_a_later_release_has_brought_an_earlier_agent_back()
    {
        Site.Apply(new ChannelChange { Required = true }, Releases.Whole("1.1.0", Releases.CurrentAgent).Build());
        Site.Publish(Releases.Whole("1.2.0", Releases.EarlierAgent).Build());
        Site.Apply(ReleaseAction.Withdraw);
        Site.Publish(Releases.Whole("1.3.0", Releases.CurrentAgent).Build());
        Device = new SimulatedDevice(version: "1.2.0");
        Device.Run("update channel", ChannelUrl);

        LiveWithAgentOf("1.1");

        Assert.Equal(["1.3.0"], Device.Attempts);
    }

    [SkippableFact]
    public void What_a_released_agent_refused_for_its_key_is_taken_once_the_key_and_a_newer_agent_have_come()
    {
        Site.Publish(Releases.Whole("1.1.0", Releases.CurrentAgent).BuildWithBootloader(Next));
        Site.Apply(new ChannelChange { Required = false });
        Site.Publish((Releases.Whole("1.2.0") with { Key = Next }).Build());

        LiveWithAgentOf("1.1");

        Assert.Equal(["1.2.0", "1.1.0", "1.2.0"], Device.Attempts);
        Assert.Equal("1.2.0", Device.Running);
    }

    [Fact]
    public void A_refusal_is_forgotten_once_when_a_probe_has_changed_the_keys()
    {
        Device.Memory = new Portable.BootloaderMemory(minorVersion: 1, product: "mast");
        Device.PowerOn();
        Site.Publish("1.1.0");
        int Refusals() => HistoryEntry.ReadAll(Device.Context.Journal).Count(e => e.Event == JournalEvent.Refused);
        Device.Live(TimeSpan.FromMinutes(10));
        Device.PowerOn();
        Device.Live(TimeSpan.FromMinutes(10));
        Assert.Equal(1, Refusals());

        Device.Memory.Trust(7);
        Device.PowerOn();
        Device.Live(TimeSpan.FromMinutes(10));

        Assert.Equal(2, Refusals());
        Assert.Contains("1.1.0 was refused here", Device.Check());
    }

    [Fact]
    public void An_older_copy_of_the_channel_does_not_bring_back_a_withdrawn_release_even_after_a_restart()
    {
        Site.Publish("1.1.0");
        byte[] cached = File.ReadAllBytes(Site.ChannelPath);
        Site.Apply(ReleaseAction.Withdraw);
        Device.Check();

        for (int round = 0; round < 5; round++)
        {
            Server.Answer = request => request.IsPoll ? new Reply(200) { Body = cached } : Server.Honestly(request);
            Assert.StartsWith("ignoring an older copy", Device.Check());
            Device.PowerOn();
            Device.Live(TimeSpan.FromMinutes(100));
            Mend();
            Assert.StartsWith("up to date", Device.Check());
            Device.PowerOn();
        }

        Assert.All(Server.Requests, request => Assert.True(request.IsPoll));
    }

    [Theory]
    [InlineData("hours")]
    [InlineData("starts")]
    [InlineData("console")]
    public void A_forged_serial_does_not_lock_it_out_for_long(string wayOut)
    {
        byte[] forged = Encoding.ASCII.GetBytes($"hn70ap-channel 1\nserial {int.MaxValue}\nend\n");
        Server.Answer = _ => new Reply(200) { Body = forged };
        Device.Check();
        Mend();
        Site.Publish("1.1.0");
        Assert.StartsWith("ignoring", Device.Check());

        Action wait = wayOut switch
        {
            "hours" => () => Device.Live(TimeSpan.FromMinutes(75)),
            "starts" => Device.PowerOn,
            _ => () => Device.Run("update channel", ChannelUrl),
        };
        for (int time = 0; time < 3; time++)
        {
            wait();
            Device.Check();
        }

        Assert.Equal("1.1.0", Device.Running);
    }

    [Fact]
    public void The_serial_of_one_channel_says_nothing_of_another()
    {
        Site.Publish("0.1.0");
        Site.Publish("0.2.0");
        Device.Check();
        new Publisher(Site.Folder, "beta", _ => { })
            .Apply(new ChannelChange { ImagePath = Site.Save(TestImages.Build("1.1.0")) });

        Device.Agent.Follow(Server.Url + "beta.channel", namedByApplication: true);

        Assert.StartsWith("downloading 1.1.0", Device.Check());
    }

    [Fact]
    public void Only_a_named_board_takes_a_release_that_is_offered_by_name_and_a_pause_stops_that_too()
    {
        var other = new SimulatedDevice("unit11");
        other.Run("update channel", ChannelUrl);
        Site.Apply(new ChannelChange { Devices = ["unit0", "unit1"] }, TestImages.Build("1.1.0"));
        Site.Apply(ReleaseAction.Pause);
        Assert.StartsWith("up to date", Device.Check());

        Site.Apply(ReleaseAction.Resume);
        Device.Check();
        other.Check();

        Assert.Equal(("1.1.0", "1.0.0"), (Device.Running, other.Running));
    }

    private void PublishRequired(string version) =>
        Site.Apply(new ChannelChange { Required = true }, Releases.Whole(version).Build());

    private void LiveWithAgentOf(string release)
    {
        Device.EarlierAgent = new Released(release);
        Device.PowerOn();
        Device.Live(TimeSpan.FromMinutes(6));
    }
}
