using System.Diagnostics;
using System.Text;
using Hn70ap.Board;
using Hn70ap.Common;
using Hn70ap.Images;
using Hn70ap.Link;
using Hn70ap.Manager;
using Hn70ap.Manager.Devices;

namespace Hn70ap.Fleet.Tests;

/// <summary>The real bootloader binary and the whole manager, with its threads.</summary>
public sealed class VirtualFleetTests : ServerTest
{
    [Fact]
    public void Boards_follow_nginx_through_a_good_release_a_bad_one_and_its_fix_and_the_report_says_so()
    {
        using Nginx nginx = DocumentedNginx.Start(Site.Folder);
        using VirtualBoard plain = Start("plain", nginx.Http + "stable.channel");
        using VirtualBoard secure =
            Start("secure", nginx.Https + "stable.channel", new TlsNetwork(File.ReadAllText(nginx.Authority)));
        FleetReport Release(string example, string version, string verdict)
        {
            Site.Publish(Pack(example, version));
            Array.ForEach([plain, secure], board => CheckUntil(board, verdict));
            return DocumentedNginx.Report(nginx);
        }

        FleetReport good = Release("hello-1.1.elf", "1.1.0", "nothing newer than 1.1.0");
        FleetReport bad = Release("hang.elf", "1.2.0", "1.2.0 was rolled back here");
        FleetReport mended = Release("hello-1.1.elf", "1.2.1", "nothing newer than 1.2.1");

        Assert.Equal([new VersionRow("1.1.0", 2, 0)], good.Versions);
        Assert.Empty(good.Rollbacks);
        Assert.Equal(good.Versions, bad.Versions);
        Assert.Equal([new VersionRow("1.2.1", 2, 0)], mended.Versions);
        Assert.All(mended.Devices, device => Assert.Equal(new OutcomeRow("confirmed", "1.2.1", null), device.Last));
        Assert.Equivalent(
            new FailureRow("1.2.0", "rolled-back", "the watchdog reset it", ["plain", "secure"]),
            Assert.Single(mended.Rollbacks),
            strict: true);
        Assert.Empty(mended.Failures);
        Assert.All([plain, secure], board => Assert.Equal(1, board.Text.AsSpan().Count("boot: rolled back")));
        Assert.Empty(plain.Violations.Concat(secure.Violations));
    }

    [SkippableTheory]
    [InlineData("1.0")]
    [InlineData("1.1")]
    [InlineData(null)]
    public void Under_every_bootloader_a_hang_is_reported_as_a_watchdog_reset(string? release)
    {
        Site.Publish(Pack("hang.elf", "1.2.0"));
        byte[] bootloader = release is null ? null : new Released(release).Read("out/bootloader.bin");
        using VirtualBoard board = Start("unit1", ChannelUrl, bootloader: bootloader);

        CheckUntil(board, "1.2.0 was rolled back here");

        // An answer to one of the checks above may still be on its way, so these go by the board's text.
        CheckUntil(board, "the watchdog reset it", "update status");
        CheckUntil(board, "1.2.0 was rolled back here");
        Assert.Contains("last=rolled-back:1.2.0:37; ", LastUserAgent);
        Assert.EndsWith($"; keys={TestImages.Key.Public.Id})", LastUserAgent);
    }

    [SkippableTheory]
    [InlineData("1.0")]
    [InlineData(null)]
    public void A_new_bootloader_that_an_unsteady_supply_has_put_off_is_not_passed_by(string? release)
    {
        var next = SigningKey.Generate();
        byte[] bootloader = release is null ? null : new Released(release).Read("out/bootloader.bin");
        using VirtualBoard board = Start("unit1", ChannelUrl, bootloader: bootloader);
        board.Conditions.Supply = _ => !board.Text.Contains("boot: installed", StringComparison.Ordinal);
        Site.Publish(Releases.Whole("1.1.0").BuildWithBootloader(TestImages.Key, next));
        Site.Publish(Pack("hello-1.1.elf", "1.2.0"));

        CheckUntil(board, "an update is waiting");
        Assert.Contains("installer: the supply is not steady", board.Text);
        board.Conditions.Supply = null;
        CheckUntil(board, "installer: bootloader replaced", "update apply");

        CheckUntil(board, "nothing newer than 1.2.0");
        Assert.Contains(next.Public.Id, LastUserAgent);
    }

    [Fact]
    public void Power_cuts_during_a_trial_are_told_from_a_hang()
    {
        BoardMemory memory = new BoardMemory().Flash(BoardMemory.FlashAddress, BootloaderBinary.Shipped().Bytes);
        using var machine = new Machine(memory.FlashImage(new ImageFile("1.0.0", Pack("hello-1.0.elf", "1.0.0"))));
        machine.Settle();
        new ManagerParts(machine).Download(Pack("hang.elf", "1.2.0"));
        machine.Reset();

        for (int start = 1; start <= 3; start++)
        {
            machine.RunUntil($"start {start} of 3");
            machine.CutPower();
            machine.PowerOn();
        }

        machine.RunUntil("rolled back");
        machine.Settle();
        Assert.Equal(Reason.PowerCut, TrialHistory.FindFailed(new ManagerParts(machine).Stager.Journal).Cause);
    }

    [Fact]
    public void During_a_background_download_the_console_works_no_other_transfer_starts_and_cancel_ends_it()
    {
        using var stalled = new ManualResetEventSlim();
        Site.Publish("1.1.0");
        Inject(request => request.IsForPayload, reply =>
        {
            stalled.Set();
            return reply with { CutAfter = 10_000, Stall = true };
        });
        using VirtualBoard board = Start("unit1", ChannelUrl);
        Assert.Contains("downloading 1.1.0", Type(board, "update check"));
        Assert.True(stalled.Wait(TimeSpan.FromMinutes(1)));

        Assert.Contains("1.0.0", Type(board, "version"));
        Assert.Contains("downloading 1.1.0", Type(board, "update check"));
        Assert.Contains("another transfer", Type(board, "update serial"));
        Assert.Contains("another transfer", Type(board, $"update http {Server.Url}other.img"));
        Type(board, "update cancel");

        board.WaitFor("is not staged: cancelled");
        Assert.Equal(1, PayloadRequests);
    }

    [Fact]
    public void A_forged_image_is_refused_before_its_payload_is_asked_for()
    {
        Site.Publish(ImageSignature.Sign(TestImages.Build("1.1.0", signed: false), SigningKey.Generate()));
        using VirtualBoard board = Start("unit1", ChannelUrl);

        CheckUntil(board, "1.1.0 was refused here");

        Assert.Equal(0, PayloadRequests);
        Assert.Contains("last=refused,1.1.0,10", LastReport);
    }

    private static byte[] Pack(string example, string version) =>
        Packer.Pack(new PackRequest(new InputPath(Assets.PathOf(example)))
        {
            Fields = new HeaderFields(Version: FirmwareVersion.TryParse(version), Trial: true),
            Key = TestImages.Key,
        }).Bytes;

    private static VirtualBoard Start(string id, string channel, ISecureNetwork tls = null, byte[] bootloader = null)
    {
        BootloaderBinary binary = bootloader is null ? BootloaderBinary.Shipped() : new("released", bootloader);
        BoardMemory memory =
            new BoardMemory().Flash(BoardMemory.FlashAddress, binary.Provision(TestImages.Key.Public).Bytes);
        memory.FlashImage(new ImageFile("1.0.0", Pack("hello-1.0.elf", "1.0.0")));
        var board = new VirtualBoard(memory) { DeviceId = id, SecureNetwork = tls };
        board.Start();
        board.WaitFor("hn70ap> ");
        Assert.Contains(channel, Type(board, $"update channel {channel}"));
        return board;
    }

    private static string Type(VirtualBoard board, string command)
    {
        var output = new StringBuilder();
        new DeviceConsole(board.Line).Run(command, line => output.AppendLine(line));
        return output.ToString();
    }

    // The agent also polls and reboots by itself, so a command can be lost at any moment.
    private static void CheckUntil(VirtualBoard board, string verdict, string command = "update check")
    {
        int start = board.Text.Length;
        for (var waited = Stopwatch.StartNew();
            !board.Text[start..].Contains(verdict, StringComparison.Ordinal);
            Thread.Sleep(300))
        {
            Assert.True(waited.Elapsed < TimeSpan.FromMinutes(4), board.Text);
            board.Line.Write(Encoding.ASCII.GetBytes($"\u0015{command}\r"));
        }
    }
}
