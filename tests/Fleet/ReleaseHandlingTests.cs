using System.Text;
using System.Text.Json.Nodes;
using Hn70ap.Common;
using Hn70ap.Images;
using Hn70ap.Manager.Agent;

namespace Hn70ap.Fleet.Tests;

/// <summary>Required releases, named boards, and what a build server does with a channel.</summary>
public sealed class ReleaseHandlingTests : IDisposable
{
    private readonly Site _site = new();

    private string[] Required =>
        [.. _site.Channel.Releases.Where(release => release.IsRequired).Select(release => $"{release.Version}")];

    public void Dispose() => _site.Dispose();

    [Fact]
    public void A_new_bootloader_and_a_retired_key_stay_on_offer_until_the_operator_lifts_that()
    {
        SigningKey next = SigningKey.Generate();
        _site.Publish(Releases.Whole("1.1.0").BuildWithBootloader(next));
        _site.Publish((Releases.Whole("1.2.0") with { Key = next, RetiredKey = 0xABCD }).Build());
        _site.Warnings.Clear();
        for (int minor = 3; minor < 10; minor++)
        {
            _site.Publish((Releases.Whole($"1.{minor}.0") with { Key = next }).Build());
        }

        Assert.Equal(["1.2.0", "1.1.0"], Required);
        Assert.Equal(["0000abcd", TestImages.Key.Public.Id], _site.Channel.RetiredKeyIds());
        Assert.Empty(_site.Warnings);
        Assert.Contains(
            "    required, since it replaces the bootloader; managers 1.0 and 1.1 can still pass it by",
            new Publisher(_site.Folder, "stable", _ => { }).Apply(new()));

        _site.Apply(new ChannelChange { Release = new(1, 1, 0), Required = false });
        Assert.Equal(["1.9.0 100%", "1.8.0 100%", "1.7.0 100%", "1.6.0 100%", "1.2.0 100%"], _site.Offers);
        _site.Publish("2.0.0");
        Assert.Contains(_site.Warnings, warning => warning.Contains("which an earlier release has retired"));
    }

    [Fact]
    public void A_base_is_required_for_as_long_as_a_listed_release_lies_on_it()
    {
        byte[] first = _site.Publish(Releases.Whole("1.0.0").Build());
        _site.Publish(Releases.Partial("1.1.0", first).Build());
        byte[] second = _site.Publish(Releases.Whole("2.0.0").Build());
        _site.Publish(Releases.Partial("2.1.0", second).Build());
        Assert.Equal(["2.0.0", "1.0.0"], Required);

        Array.ForEach(["2.2.0", "2.3.0", "2.4.0"], version => _site.Publish(Releases.Partial(version, second).Build()));
        Assert.Equal(["2.0.0"], Required);
        Assert.Equal(5, _site.Offers.Length);
        Assert.Empty(_site.Warnings);

        _site.Publish(Releases.Partial("2.5.0", first).Build());
        Assert.Contains("has another base than 2.0.0", Assert.Single(_site.Warnings));

        _site.Apply(ReleaseAction.Withdraw);
        _site.Apply(new ChannelChange { Release = new(2, 0, 0), Required = false });
        Assert.Contains("boards need 2.0.0, since it is the base of 2.4.0", _site.Warnings[^1]);
        Array.ForEach(["2.6.0", "2.7.0"], version => _site.Publish(Releases.Partial(version, second).Build()));
        Assert.Contains("is 2.0.0, which has left the channel", _site.Warnings[^1]);
    }

    [Fact]
    public void Lifting_a_release_that_was_only_asked_for_does_not_let_it_go_once_it_is_a_base()
    {
        byte[] runtime = Releases.Whole("1.0.0").Build();
        _site.Apply(new ChannelChange { Required = true }, runtime);
        _site.Apply(new ChannelChange { Required = false, Strict = true });

        _site.Publish(Releases.Partial("1.1.0", runtime).Build());

        Assert.Equal(["1.0.0"], Required);
    }

    [Fact]
    public void Data_is_required_while_what_replaces_it_goes_to_fewer_boards_than_a_later_release()
    {
        byte[] runtime = _site.Publish(Releases.Whole("1.0.0").Build());
        _site.Publish(Releases.Partial("1.1.0", runtime, Releases.Data).Build());
        runtime = _site.Publish(Releases.Whole("1.2.0").Build());
        _site.Publish(Releases.Partial("1.3.0", runtime, Releases.Data).Build(), "10");
        Assert.Equal(["1.2.0", "1.1.0", "1.0.0"], Required);

        _site.Apply(new ChannelChange { Rollout = "100" });

        Assert.Equal(["1.2.0", "1.0.0"], Required);
    }

    [Fact]
    public void A_release_stays_while_it_is_the_newest_that_some_board_gets()
    {
        _site.Publish("1.0.0");
        _site.Publish("1.1.0", "50");
        Array.ForEach(["1.2.0", "1.3.0", "1.4.0", "1.5.0"], version => _site.Publish(version, "10"));

        Assert.Equal(["1.5.0 10%", "1.4.0 10%", "1.1.0 50%", "1.0.0 100%"], _site.Offers);
    }

    [Fact]
    public void What_a_withdrawn_release_did_is_asked_of_later_ones_until_one_does_it_too()
    {
        const string Advice = "Publish a version above 1.1.0 that has security counter 2, and retires key 0000abcd.";
        ImageRecipe retiring = Releases.Whole("1.1.0") with { SecurityCounter = 2, RetiredKey = 0xABCD };
        byte[] withdrawn = _site.Publish(retiring.Build());
        _site.Apply(ReleaseAction.Withdraw);
        Array.ForEach(["2.0.0", "2.1.0", "2.2.0", "2.3.0", "2.4.0", "2.5.0", "2.6.0", "2.7.0", "2.8.0"], version =>
        {
            _site.Apply(new ChannelChange { Prune = true }, Releases.Whole(version).Build());
            Assert.Contains(Advice, _site.Warnings[^1]);
        });
        Assert.Contains(Advice, Publish().Succeeded().Output);
        Assert.Contains(Advice, (string)JsonNode.Parse(Publish("--json").Output)["splits"][0]["advice"]);

        _site.Publish((retiring with { Version = new(3, 0, 0) }).Build());
        Assert.Contains("Some may refuse 2.8.0 and 2.7.0", _site.Warnings[^1]);
        foreach (Release refused in _site.Channel.Releases[1..])
        {
            _site.Apply(new ChannelChange { Release = refused.Version, Action = ReleaseAction.Withdraw, Prune = true });
        }

        Assert.DoesNotContain("To do", Publish().Succeeded().Output);
        Assert.False(File.Exists(_site.PathOf(withdrawn)));
    }

    [Fact]
    public void A_withdrawn_release_that_no_board_took_can_be_forgotten()
    {
        _site.Publish(Releases.Whole("1.1.0").BuildWithBootloader(TestImages.Key));
        Assert.Contains("and brings a bootloader", Publish("--withdraw").Succeeded().Output);

        Assert.DoesNotContain("To do", Publish("--release", "1.1.0", "--optional").Succeeded().Output);

        _site.Apply(new ChannelChange { Strict = true }, Releases.Whole("1.2.0").Build());
        Assert.Contains("does not offer 1.1.0", Publish("--release", "1.1.0", "--optional").Errors);
    }

    [Fact]
    public void A_key_that_was_retired_stays_so_though_a_later_bootloader_lists_it()
    {
        SigningKey stolen = SigningKey.Generate();
        _site.Publish((Releases.Whole("1.1.0") with { RetiredKey = stolen.Public.Hint }).Build());

        _site.Publish(Releases.Whole("1.2.0").BuildWithBootloader(TestImages.Key, stolen));

        Assert.Equal([stolen.Public.Id], _site.Channel.RetiredKeyIds());
    }

    [Fact]
    public void Where_earlier_agents_cannot_be_led_or_named_publish_says_what_to_do()
    {
        _site.Publish(Releases.Whole("1.1.0", Releases.EarlierAgent).BuildWithBootloader(TestImages.Key));
        _site.Warnings.Clear();

        ImageRecipe next = Releases.Whole("1.2.0", Releases.CurrentAgent);
        _site.Apply(new ChannelChange { Devices = ["unit7"], DryRun = true }, next.Build());
        Assert.Collection(
            _site.Warnings,
            warning => Assert.Contains("does not see that a release names its board", warning),
            warning => Assert.Contains("Make 1.2.0 a release that brings a bootloader", warning));

        _site.Publish(next.BuildWithBootloader(TestImages.Key));
        _site.Apply(new ChannelChange { Strict = true }, Releases.Whole("1.3.0", Releases.CurrentAgent).Build());
    }

    [SkippableFact]
    public void The_publish_of_1_1_keeps_required_hidden_and_named_releases()
    {
        _site.Apply(new ChannelChange { Required = true }, Releases.Whole("1.0.0").Build());
        Array.ForEach(["1.1.0", "1.2.0", "1.3.0"], version => _site.Publish(version));
        _site.Apply(new ChannelChange { Devices = ["unit7"] }, TestImages.Build("1.4.0"));
        string before = File.ReadAllText(_site.ChannelPath);
        Assert.Contains("note release 1.1.0", before);

        Released.V11.Hn70ap("publish", "--to", _site.Folder, "--poll", "3600").Succeeded();

        Assert.Equal(before.Replace("serial 5", "serial 6").Trim(), File.ReadAllText(_site.ChannelPath).Trim());
        Released.V10.Hn70ap("publish", "--to", _site.Folder).Succeeded();
    }

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    public void A_file_that_an_earlier_publish_filled_to_the_limit_is_read_with_crlf(string encoding)
    {
        string deltas = string.Concat(Enumerable.Range(0, 48).Select(n => $"delta 1.0.{n} 9 images/{n:x16}.img\n"));
        string text = $"hn70ap-channel 1\nrelease 1.1.0 100% a.img\n{deltas}".PadRight(2042, '#') + "\nend\n";
        byte[] plain = Encoding.ASCII.GetBytes(text);
        byte[] saved = Encoding.GetEncoding(encoding).GetBytes(text.Replace("\n", "\r\n"));

        Assert.Equal(ChannelFile.Parse(plain, plain.Length).Revision, ChannelFile.Parse(saved, saved.Length).Revision);
    }

    [Fact]
    public void Boards_are_named_one_by_one_or_in_a_file_and_too_many_are_refused()
    {
        string image = _site.Save(TestImages.Build("1.1.0"));
        string ids = _site.Save([.. Encoding.Unicode.Preamble, .. Encoding.Unicode.GetBytes("b # mast\r\n\r\nc")], "");
        string many = _site.Save(Encoding.ASCII.GetBytes(string.Join('\n', Enumerable.Range(100_000, 5000))), ".txt");

        JsonNode release = JsonNode.Parse(
            Publish(image, "--device", "a", "--device", ids, "--json").Succeeded().Output)["releases"][0];

        Assert.Equal(("""["a","b","c"]""", 0), (release["devices"].ToJsonString(), (int)release["rollout"]));
        Assert.Contains("a channel of their own", Publish("--device", many).Errors);
        Assert.Contains("does not exist", Assert.Throws<RefusalException>(() => DeviceList.Read(["id.txt"])).Message);
        Assert.Contains("no device id", Assert.Throws<RefusalException>(() => DeviceList.Read(["a b"])).Message);
        _site.Apply(new ChannelChange { ClearsDevices = true, Devices = ["d"] });
        Assert.Equal(["d"], _site.Channel.Releases[0].Devices);
    }

    [Fact]
    public void Strict_turns_a_warning_into_a_refusal_that_changes_nothing()
    {
        Directory.Delete(_site.Folder);

        var refused = Publish(_site.Save(TestImages.Build("1.1.0", trial: false, signed: false)), "--strict");

        Assert.Equal(1, refused.Status);
        Assert.Matches("is unsigned.*is not a trial image", refused.Errors);
        Assert.False(Directory.Exists(_site.Folder));
        _site.Apply(new ChannelChange { Strict = true }, TestImages.Build("1.1.0"));
        Assert.Equal(["1.1.0 100%"], _site.Offers);
    }

    [Fact]
    public void A_withdrawn_version_does_not_come_back_unnoticed_in_another_build()
    {
        _site.Publish("1.1.0", "5");
        _site.Apply(ReleaseAction.Withdraw);

        var refusal = Assert.Throws<RefusalException>(
            () => _site.Apply(new ChannelChange { Strict = true }, TestImages.Build("1.1.0", seed: 1)));

        Assert.Contains("1.1.0 was taken out of this channel before", refusal.Message);
        Assert.Equal([new(1, 1, 0)], _site.Channel.WithdrawnVersions());
    }

    [Fact]
    public void A_promoted_release_keeps_its_files_and_a_required_one_must_go_first()
    {
        var beta = new Publisher(_site.Folder, "beta", _site.Warnings.Add);
        ImageRecipe first =
            new([.. IdleFirmware.Payload(64), .. new byte[4000]]) { Trial = true, Key = TestImages.Key };
        beta.Apply(new() { ImagePath = _site.Save((first with { Version = new(1, 1, 0) }).Build()), Required = true });
        beta.Apply(new() { ImagePath = _site.Save((first with { Version = new(1, 2, 0) }).Build()), Key = first.Key });
        var promote = new ChannelChange { PromoteFrom = "beta" };

        Assert.Contains("--release 1.1.0", Assert.Throws<RefusalException>(() => _site.Apply(promote)).Message);
        _site.Apply(promote with { Release = new(1, 1, 0) });
        _site.Apply(promote with { Rollout = "10" });

        Assert.Equal(["1.2.0 10%", "1.1.0 100%"], _site.Offers);
        Assert.Equal(["1.1.0"], Required);
        Release source = new ChannelStore(_site.Folder, "beta").Read().Releases[0];
        Assert.Equal(source.Path, _site.Channel.Releases[0].Path);
        Assert.Equal(source.Deltas.Select(d => d.Path), _site.Channel.Releases[0].Deltas.Select(d => d.Path));
        Assert.Equal(2, source.Deltas.Length);
        Assert.Empty(_site.Warnings);
    }

    [Fact]
    public void Going_back_offers_the_old_firmware_above_every_version_and_counter_and_without_its_bootloader()
    {
        ImageRecipe old = Releases.Whole("1.0.0");
        _site.Publish(old.BuildWithBootloader(TestImages.Key));
        _site.Publish((Releases.Whole("1.1.0") with { SecurityCounter = 3 }).Build());
        _site.Apply(ReleaseAction.Withdraw);
        var back = new ChannelChange { BackTo = "1.0.0", Key = TestImages.Key };
        Assert.Throws<UsageException>(() => _site.Apply(back with { Key = null }));
        Assert.Throws<RefusalException>(() => _site.Apply(back with { NewVersion = new(1, 1, 0) }));

        _site.Apply(back with { Strict = true });

        ImageFile made = ImageFile.Read(Path.Combine(_site.Folder, _site.Channel.Releases[0].Path));
        made.Verify(TestImages.Key.Public);
        Assert.Equal(("1.1.1", 3u, true), ($"{made.Header.Version}", made.Header.SecurityCounter, made.Header.IsTrial));
        Assert.Equal(old.Payload, made.Payload.ToArray());
    }

    [Fact]
    public void Going_back_to_a_partial_image_is_refused_once_what_lay_under_it_has_changed()
    {
        byte[] runtime = _site.Publish(Releases.Whole("1.0.0").Build());
        _site.Publish(Releases.Partial("1.1.0", runtime).Build());
        _site.Publish(Releases.Partial("1.2.0", runtime).Build());
        var back = new ChannelChange { BackTo = "1.1.0", Key = TestImages.Key };
        _site.Apply(back);
        _site.Publish("2.0.0");

        Assert.Contains("1.2.1 100%", _site.Offers);
        Assert.Contains("2.0.0 has since changed", Assert.Throws<RefusalException>(() => _site.Apply(back)).Message);
    }

    [Fact]
    public void Pruning_deletes_only_stored_images_that_no_channel_lists()
    {
        byte[] inBeta = _site.Publish("1.0.0");
        new Publisher(_site.Folder, "beta", _ => { }).Apply(new() { PromoteFrom = "stable" });
        _site.Apply(ReleaseAction.Withdraw);
        byte[] unlisted = _site.Publish("1.1.0");
        _site.Apply(ReleaseAction.Withdraw);
        byte[] listed = _site.Publish("1.2.0");
        string foreign = Path.Combine(_site.Folder, "images", "factory.img");
        File.WriteAllBytes(foreign, unlisted);
        string damaged = Path.Combine(_site.Folder, "old.channel");
        File.WriteAllText(damaged, "hn70ap-channel 1\n");

        Assert.Throws<RefusalException>(() => _site.Apply(new ChannelChange { Prune = true }));
        File.Delete(damaged);
        Assert.Contains(Path.GetFileName(_site.PathOf(unlisted)), Publish("--prune", "--dry-run").Succeeded().Output);
        Assert.True(File.Exists(_site.PathOf(unlisted)));
        _site.Apply(new ChannelChange { Prune = true });

        Assert.Equivalent(
            new[] { _site.PathOf(inBeta), _site.PathOf(listed), foreign },
            Directory.GetFiles(Path.GetDirectoryName(foreign)),
            strict: true);
    }

    [Fact]
    public void An_encrypted_release_gets_deltas_only_with_its_key_and_they_are_encrypted_too()
    {
        var key = FleetKey.Generate();
        ImageRecipe recipe = Releases.Whole("1.0.0") with { FleetKey = key };
        _site.Publish(recipe.Build());
        _site.Apply(new ChannelChange { Key = TestImages.Key }, (recipe with { Version = new(1, 1, 0) }).Build());
        Assert.Contains("--fleet-key", Assert.Single(_site.Warnings));

        _site.Apply(new ChannelChange { Key = TestImages.Key, FleetKey = key, Strict = true });

        ReleaseDelta delta = Assert.Single(_site.Channel.Releases[0].Deltas, delta => delta.NeedsBase);
        Assert.Equal(new(1, 0, 0), delta.BaseVersion);
        Assert.True(ImageFile.Read(Path.Combine(_site.Folder, delta.Path)).Header.IsEncrypted);
    }

    private TestSupport.Outcome Publish(params string[] arguments) =>
        Shell.Hn70ap(["publish", .. arguments, "--to", _site.Folder]);
}
