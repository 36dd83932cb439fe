using System.Text.RegularExpressions;

namespace Hn70ap.Runtime.Tests;

public sealed class UpdateTests : IDisposable
{
    private readonly Website _site = new();
    private readonly RuntimeBoard _board = new();

    public void Dispose()
    {
        _board.Dispose();
        _site.Dispose();
    }

    [Fact]
    public void A_signed_update_of_the_csharp_alone_is_installed_and_confirmed()
    {
        byte[] storage = _board.Machine.Memory.External[Partition.UpdateSize..];

        Install(Firmware.Update);

        _board.AwaitConfirmed(Firmware.Update);
        Assert.Contains("version 1.1.0", _board.Command("version"));
        Assert.True(storage.AsSpan().SequenceEqual(_board.Machine.Memory.External.AsSpan(Partition.UpdateSize)));
        Assert.Contains(Convert.ToHexStringLower(_board.Machine.Memory.MacAddress), _board.Command("version"));
    }

    [Fact]
    public void An_update_with_another_signature_is_never_installed()
    {
        if (!_board.Download(_site.Http + _site.Add(Firmware.PackForgery())).Contains("refused: "))
        {
            // Without the native routines, only the bootloader can tell.
            _board.Type("update apply");
            _board.AwaitNetwork();
        }

        Assert.Equal((JournalEvent.Refused, Reason.WrongSignature), (_board.Journal.Event, _board.Journal.Reason));
        _board.AssertInstalled(Firmware.Factory);
    }

    [Fact]
    public void A_whole_runtime_is_replaced_and_the_configuration_block_stays()
    {
        Range configuration = 0xE0000..0x100000;
        byte[] settings = _board.Machine.Memory.Internal[configuration];
        string image = Firmware.PackWholeUpdate();

        Install(image);

        _board.AwaitConfirmed(image);
        Assert.Contains(
            _board.Machine.Operations, done => done is { Area: Area.Internal, IsErase: true, Offset: < 0xA0000 });
        Assert.Equal(settings, _board.Machine.Memory.Internal[configuration]);
    }

    [Fact]
    public void A_channel_on_nginx_updates_the_board_and_hears_of_it()
    {
        _board.Command("update channel " + _site.Https + _site.Publish(Firmware.Update));

        _board.AwaitConfirmed(Firmware.Update);
        _board.Await("a poll by the new version", () => File.ReadAllText(_site.Nginx.AccessLog).Contains("run=1.1.0"));
        Assert.Contains("1.1.0", Shell.Hn70ap("fleet", _site.Nginx.AccessLog).Succeeded().Output);
    }

    [Fact]
    public void A_channel_delivers_a_delta_in_place_of_the_whole_image()
    {
        // The agent learns from the journal whether its bootloader takes deltas, so that must have installed before.
        Install(Firmware.Factory);
        _board.AwaitNetwork();
        long servedBefore = _site.BytesServed();

        _site.Publish(Firmware.Factory);
        _board.Follow(_site.Http + _site.Publish(Firmware.Update, Firmware.PackDelta()));

        _board.AwaitConfirmed(Firmware.Update);
        Assert.InRange(_site.BytesServed() - servedBefore, 1, new FileInfo(Firmware.Update).Length / 20);
    }

    [Fact]
    public void A_trial_that_fails_its_health_check_is_rolled_back()
    {
        Install(Firmware.PackVariant(
            "unhealthy",
            ("HealthCheck = () => IsOnline(hardware)", "HealthDeadlineSeconds = 8, HealthCheck = () => false")));

        AwaitRollback();
        Assert.Equal(3, Regex.Count(_board.Machine.Serial.Text, "because the health check missed its deadline"));
        _board.AssertUnharmed();
    }

    [Fact]
    public void A_deployment_that_the_runtime_cannot_load_is_rolled_back()
    {
        Install(Firmware.PackUnloadable());

        AwaitRollback();
        _board.AssertBrokeNoRule();
    }

    [Fact]
    public void What_fails_in_main_is_printed_and_the_trial_is_not_confirmed()
    {
        Install(Firmware.PackVariant(
            "faulty",
            ("-----BEGIN", "-----BEGUN"),
            ("NetworkHelper.SetupNetworkHelper(requiresDateTime: UsesHttps)", "throw new OutOfMemoryException()")));

        _board.AwaitText("cannot load the CA: the CA is not a certificate");
        _board.AwaitText("cannot start the network: ");
        _board.Run(TimeSpan.FromSeconds(15));
        Assert.Contains("on trial", _board.Command("update status"));
        _board.AssertUnharmed();
    }

    private void Install(string image)
    {
        _board.Download(_site.Http + _site.Add(image));
        _board.AssertStaged(image);
        _board.Type("update apply");
    }

    private void AwaitRollback()
    {
        _board.Await("the rollback", () => _board.Journal.Event == JournalEvent.RolledBack);
        _board.AssertInstalled(Firmware.Factory);
        _board.Run(TimeSpan.FromSeconds(5));
        Assert.Contains("version 1.0.0", _board.Command("version"));
    }
}
