namespace Hn70ap.Manager.Tests;

public sealed class TrialTests : IDisposable
{
    private readonly LiveManager _board = new();
    private readonly ManualResetEventSlim _released = new();

    public void Dispose()
    {
        _released.Set();
        _board.Dispose();
    }

    [Fact]
    public void A_trial_is_confirmed_only_once_the_health_check_passes()
    {
        int asked = 0;
        _board.Manager.HealthCheck =
            () => ++asked == 1 ? throw new InvalidOperationException("no radio") : _released.IsSet;
        StartTrial();
        _board.Await("the health check failed: no radio");
        Assert.Contains("on trial", _board.Command("update status"));

        _released.Set();
        _board.Await("confirmed 1.1.0: the health check passed");
        AssertEnded(JournalEvent.Confirmed, UpdateState.Idle, reboots: 0);
    }

    [Fact]
    public void Without_a_health_check_a_running_manager_is_health_enough()
    {
        StartTrial();
        _board.Await("confirmed 1.1.0");
        AssertEnded(JournalEvent.Confirmed, UpdateState.Idle, reboots: 0);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_check_that_fails_or_hangs_until_the_deadline_brings_a_reboot_that_cannot_be_vetoed(bool hangs)
    {
        _board.Manager.HealthCheck = () => hangs && _released.Wait(Timeout.Infinite);
        _board.Manager.HealthDeadlineSeconds = 1;
        _board.Manager.MayReboot = () => false;
        StartTrial();
        _board.Await(() => _board.Rig.Reboots > 0);

        Assert.EndsWith("rebooting because the health check missed its deadline\r\n", _board.Output);
        _released.Set();
        AssertEnded(JournalEvent.HealthDeadlineMissed, UpdateState.OnTrial, reboots: 1);
    }

    [Fact]
    public void Confirming_at_the_console_calls_the_deadline_off()
    {
        Thread checker = null;
        _board.Manager.HealthCheck = () =>
        {
            checker = Thread.CurrentThread;
            return false;
        };
        StartTrial();
        _board.Await(() => checker is not null);
        Assert.Contains("confirmed 1.1.0", _board.Command("update confirm"));

        _board.Await(() => !checker.IsAlive);
        AssertEnded(JournalEvent.Confirmed, UpdateState.Idle, reboots: 0);
    }

    [Fact]
    public void A_flash_that_answers_late_does_not_leave_the_trial_unwatched()
    {
        _board.Rig.Chip.DeadLevel = 0;
        Assert.Contains("\r\nerror: the SPI flash", _board.Start().Command("update history"));
        _board.Await("update manager: the SPI flash");

        var other = new Rig();
        other.StartTrial();
        _board.Rig.Chip.Poke(Journal.Offset, other.Chip.Peek(Journal.Offset, JournalRecord.Size));
        _board.Rig.Chip.DeadLevel = -1;
        _board.Await("confirmed 1.1.0");
    }

    [Fact]
    public void Confirmed_firmware_is_not_asked_about_its_health()
    {
        _board.Manager.HealthCheck = () => throw new InvalidOperationException("asked");
        _board.Manager.HealthDeadlineSeconds = 0;
        _board.Start().Await(() => _board.Threads.Any(thread => !thread.IsAlive));
        AssertEnded(JournalEvent.None, UpdateState.Idle, reboots: 0);
        Assert.DoesNotContain("asked", _board.Output);
    }

    private void StartTrial()
    {
        _board.Rig.StartTrial();
        _board.Start();
    }

    private void AssertEnded(JournalEvent what, UpdateState state, int reboots)
    {
        _board.Manager.Stop();
        JournalRecord record = _board.Rig.Journal.Read();
        Assert.Equal((what, state, reboots), (record.Event, record.State, _board.Rig.Reboots));
    }
}
