using Hn70ap.Manager.Devices;

namespace Hn70ap.Manager.Tests;

/// <summary>What the manager keeps of a trial that fails, with its own threads and real time.</summary>
public sealed class FailedTrialTests : IDisposable
{
    private readonly LiveManager _board = new();
    private readonly Scratch _site = new();

    public FailedTrialTests() => _board.Rig.StartTrial();

    public void Dispose()
    {
        _board.Dispose();
        _site.Dispose();
    }

    [Fact]
    public void A_healthy_trial_that_cannot_fetch_its_channel_is_not_confirmed()
    {
        using var server = new Nginx(_site.Folder);
        _board.Manager.DefaultChannel = server.Http + "stable.channel";
        _board.Manager.TrialNeedsChannel = true;
        _board.Manager.HealthDeadlineSeconds = 2;

        FailedTrial failed = RunUntilRolledBack();

        Assert.Equal(Reason.NoChannel, failed.Cause);
        Assert.NotEmpty(failed.Text);
        Assert.EndsWith("rebooting because it could not fetch its channel\r\n", _board.Output);
    }

    [Theory]
    [InlineData(false, Reason.HealthDeadline, "no sensor")]
    [InlineData(true, Reason.NoChannel, "404")]
    public void Without_its_channel_the_cause_and_the_text_are_those_of_what_the_trial_lacks_at_the_deadline(
        bool getsHealthy, Reason cause, string text)
    {
        using var server = new Nginx(_site.Folder);
        _board.Manager.DefaultChannel = server.Http + "stable.channel";
        _board.Manager.TrialNeedsChannel = true;
        _board.Manager.HealthDeadlineSeconds = 3;
        int checks = 0;
        _board.Manager.HealthCheck = () =>
        {
            _board.Manager.ReportFailure(checks == 0 ? "no link" : "no sensor");
            return checks++ == 0 ? throw new InvalidOperationException("no address yet") : getsHealthy;
        };

        FailedTrial failed = RunUntilRolledBack();

        Assert.Equal(cause, failed.Cause);
        Assert.Contains(text, failed.Text);
    }

    [Fact]
    public void Where_the_health_check_gives_no_text_the_channel_gives_its_own()
    {
        _board.Manager.DefaultChannel = "no address";
        _board.Manager.TrialNeedsChannel = true;
        _board.Manager.HealthCheck = () => false;
        _board.Manager.HealthDeadlineSeconds = 2;

        FailedTrial failed = RunUntilRolledBack();

        Assert.Equal((Reason.HealthDeadline, "the new firmware follows no channel"), (failed.Cause, failed.Text));
    }

    [Fact]
    public void A_flood_of_early_texts_does_not_hide_the_one_that_stands_at_the_deadline()
    {
        Array.ForEach(["1", "2", "3", "4", "5", "6", "7", "no sensor"], _board.Manager.ReportFailure);
        _board.Manager.HealthCheck = () => false;
        _board.Manager.HealthDeadlineSeconds = 1;

        Assert.Equal("no sensor", RunUntilRolledBack().Text);
    }

    [Fact]
    public void A_text_that_opens_each_start_does_not_hide_the_one_before_the_hang()
    {
        for (int start = 0; start < 3; start++)
        {
            Array.ForEach(["no link", "no address yet", "no sensor"], _board.Manager.ReportFailure);
        }

        _board.Manager.ReportFailure("no link");

        Assert.Equal("no sensor", RecordRollback().Text);
    }

    [Fact]
    public void A_trial_that_has_fetched_its_channel_is_confirmed()
    {
        _site.Write("stable.channel", "hn70ap-channel 1\nend\n"u8.ToArray());
        using var server = new Nginx(_site.Folder);
        _board.Manager.DefaultChannel = server.Http + "stable.channel";
        _board.Manager.TrialNeedsChannel = true;

        _board.Start().Await("confirmed 1.1.0");

        _board.Await(() => File.ReadAllText(server.AccessLog).Contains("last=on-trial:1.1.0"));
    }

    [Fact]
    public void The_exception_of_a_health_check_outlives_the_rollback_and_the_console_shows_it()
    {
        _board.Manager.HealthCheck = () => throw new InvalidOperationException("no sensor\u001b");
        _board.Manager.HealthDeadlineSeconds = 2;

        RunUntilRolledBack();

        const string Line = "1.1.0 (id bbbbbbbb): the health check missed its deadline (no sensor?)";
        Assert.Contains(Line, _board.Rig.Type("update status\r"));
        Assert.Contains(Line, _board.Rig.Type("update history\r"));
    }

    [Fact]
    public void A_rollback_that_the_application_asks_for_carries_its_words()
    {
        _board.Manager.HealthCheck = () =>
        {
            _board.Manager.RollBack("wrong radio");
            return false;
        };

        FailedTrial failed = RunUntilRolledBack();

        Assert.Equal((Reason.RollbackRequested, "wrong radio"), (failed.Cause, failed.Text));
    }

    [Theory]
    [InlineData(0x8, "does not vouch")]
    [InlineData(0x4, "another name")]
    [InlineData(0x1, "out of date")]
    [InlineData(0x200, "out of date")]
    [InlineData(-0x7200, "does not speak TLS")]
    [InlineData(0x10000, "key, hash or purpose")]
    [InlineData(3, "random number generator")]
    [InlineData(9, "no memory left")]
    [InlineData(-0x1234, "its code is -4660")]
    public void A_failed_handshake_on_a_current_runtime_is_named(int code, string cause) =>
        Assert.Contains(cause, NetworkErrors.Describe(new CryptographicException(code)));

    /// <summary>Waits for the manager's reboot, and then records what the bootloader would at the last one.</summary>
    private FailedTrial RunUntilRolledBack()
    {
        _board.Start().Await(() => _board.Rig.Reboots > 0);
        _board.Manager.Stop();
        return RecordRollback();
    }

    private FailedTrial RecordRollback()
    {
        _board.Rig.Journal.Append(JournalEvent.RolledBack, record =>
        {
            record.Reason = record.State == UpdateState.OnTrial ? Reason.NotConfirmed : Reason.RollbackRequested;
            (record.State, record.Installed) = (UpdateState.Idle, record.Previous);
        });
        return _board.Manager.GetStatus().FailedTrial;
    }

    /// <summary>Has the name and the field that the nanoCLR's SslNative::ThrowCryptographicError fills in.</summary>
    private sealed class CryptographicException(int code) : Exception
    {
        private readonly int _errorCode = code;

        public override string Message => $"an exception with {_errorCode} in it";
    }
}
