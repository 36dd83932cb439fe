using System.Text;
using Hn70ap.Manager;

namespace Hn70ap.Fleet.Tests;

/// <summary>A trial that has to fetch its channel, and what a poll says of one that failed.</summary>
public sealed class AgentTrialTests : ServerTest
{
    // RCC_CSR.
    private const uint PowerOn = 0x0E000000;
    private const uint Software = 0x14000000;
    private const uint Watchdog = 0x24000000;

    private static readonly ImageName OnTrial = new(7, new FirmwareVersion(1, 1, 0));

    public AgentTrialTests()
    {
        Site.Publish("1.1.0");
        Device.Run("update channel", ChannelUrl);
    }

    private Journal Journal => Device.Context.Journal;

    [Fact]
    public void Firmware_on_trial_asks_for_its_channel_until_it_comes_and_takes_nothing_from_it()
    {
        Site.Publish("1.2.0");
        StartTrial();
        Device.Context.AwaitedChannel = "no poll yet";
        Server.Answer = _ => new Reply(200) { Body = "<html>"u8.ToArray() };
        Device.Live(TimeSpan.FromMinutes(1));
        Assert.InRange(Server.Requests.Count, 6, 13);
        Assert.Contains("not a channel file", Device.Context.AwaitedChannel);

        Mend();
        Device.Live(TimeSpan.FromSeconds(11));
        int polls = Server.Requests.Count;
        Device.Live(TimeSpan.FromMinutes(5));

        Assert.Null(Device.Context.AwaitedChannel);
        Assert.Equal(polls, Server.Requests.Count);
        Assert.StartsWith("hn70ap/2 (id=unit1; run=1.1.0; last=on-trial:1.1.0; starts=", LastUserAgent);
    }

    [Theory]
    [InlineData(false, null)]
    [InlineData(true, "the new firmware follows no channel")]
    public void Without_a_channel_only_firmware_that_came_from_one_is_held_back(bool cameFromOne, string? awaited)
    {
        Device.Run("update channel", "default");
        ManagerNote.Append(Journal, cameFromOne ? ManagerNote.StagedByAgent : ManagerNote.None, OnTrial);
        StartTrial();
        Device.Context.AwaitedChannel = "no poll yet";

        Device.Live(TimeSpan.FromSeconds(2));

        Assert.Equal(awaited, Device.Context.AwaitedChannel);
    }

    [Theory]
    [InlineData(Reason.NoChannel, true, "1.1.0")]
    [InlineData(Reason.NoChannel, false, "1.0.0")]
    [InlineData(Reason.HealthDeadline, true, "1.1.0")]
    [InlineData(Reason.HealthDeadline, false, "1.0.0")]
    public void A_lost_channel_bars_the_version_unless_the_old_firmware_lost_it_too(
        Reason cause, bool isDown, string expected)
    {
        StartTrial();
        Trial.MissDeadline(Journal, cause, lacksChannel: true);
        RollBack(Software);
        Inject(_ => isDown, _ => new Reply(502));
        Assert.InRange(Device.LiveUntilNextRequest(), 30, 61);
        Assert.Contains($"last=rolled-back:1.1.0:{(int)cause}", LastUserAgent);

        Device.PowerOn();
        Server.Answer = _ => new Reply(502);
        Device.Live(TimeSpan.FromMinutes(5));
        Mend();
        Device.Live(TimeSpan.FromHours(3));

        Assert.Equal(expected, Device.Running);
    }

    [Fact]
    public void An_outage_does_not_excuse_firmware_that_had_its_channel_and_was_not_healthy()
    {
        StartTrial();
        Trial.MissDeadline(Journal, Reason.NoChannel, lacksChannel: true);
        Trial.MissDeadline(Journal, Reason.HealthDeadline, lacksChannel: false);
        RollBack(Software);
        Server.Answer = _ => new Reply(502);
        Device.Live(TimeSpan.FromMinutes(5));
        Mend();

        Assert.Contains("1.1.0 was rolled back here", Device.Check());
    }

    [Theory]
    [InlineData(Watchdog, Reason.Watchdog)]
    [InlineData(Watchdog | Software | PowerOn, Reason.Watchdog)]
    [InlineData(Software | PowerOn, Reason.Restarted)]
    [InlineData(PowerOn, Reason.PowerCut)]
    [InlineData(0, Reason.NotConfirmed)]
    public void The_reset_flags_give_the_cause_and_earlier_tools_get_the_reason_they_know(uint flags, Reason cause)
    {
        StartTrial();
        RollBack(flags);

        Device.Check();

        Assert.Equal(
            "hn70ap/1 (id=unit1; run=1.0.0; last=rolled-back,1.1.0,16) " +
            $"hn70ap/2 (id=unit1; run=1.0.0; last=rolled-back:1.1.0:{(int)cause}; starts=3)",
            LastUserAgent);
    }

    [Fact]
    public void The_latest_text_of_the_failed_trial_is_sent_short_and_harmless_and_no_earlier_trials_is()
    {
        StartTrial();
        TrialHistory.NoteText(Journal, "first");
        TrialHistory.NoteText(Journal, "no \"sensor\", (é)\r\nX: \u001b[2J" + new string('z', 500));
        Trial.MissDeadline(Journal, Reason.HealthDeadline, lacksChannel: false);
        RollBack(Software);
        TrialHistory.NoteText(Journal, "not on trial");
        Device.Check();
        Assert.EndsWith($":18; starts=3; why=no _sensor__ _____X: __2J{new string('z', 35)})", LastUserAgent);

        StartTrial();
        RollBack(Watchdog);
        Device.Check();
        Assert.EndsWith(":37; starts=5)", LastUserAgent);
    }

    [Fact]
    public void A_flood_of_texts_leaves_the_history_in_place()
    {
        StartTrial();
        for (int count = 0; count < 100; count++)
        {
            TrialHistory.NoteText(Journal, $"try {count}");
        }

        Assert.Contains(HistoryEntry.ReadAll(Journal), entry => entry.Event == JournalEvent.TrialStarted);
    }

    [Fact]
    public void Starts_are_counted_through_power_cuts_and_many_turns_of_the_journal()
    {
        Site.Apply(ReleaseAction.Pause);
        for (int start = 2; start <= 120; start++)
        {
            ManagerNote.Append(Journal, ManagerNote.None);
            Device.PowerOn();
            Device.Live(TimeSpan.FromSeconds(1));
        }

        Device.Check();

        Assert.EndsWith("; starts=120)", LastUserAgent);
    }

    [SkippableFact]
    public void Even_after_a_rollback_an_idle_poll_is_under_500_bytes_and_every_release_of_fleet_reads_it()
    {
        using Nginx nginx = DocumentedNginx.Start(Site.Folder);
        Device = new SimulatedDevice("020000000001") { Memory = new Portable.BootloaderMemory(minorVersion: 2) };
        Array.ForEach([1u, 2u, 3u, 4u], Device.Memory.Trust);
        Device.Run("update channel", nginx.Http + "stable.channel");
        StartTrial();
        TrialHistory.NoteText(Journal, new string('x', 100));
        RollBack(Watchdog);
        Device.LiveUntilNextRequest();
        long before = Device.Network.Sent + Device.Network.Received;

        Device.LiveUntilNextRequest();

        Assert.InRange(Device.Network.Sent + Device.Network.Received - before, 300, 499);
        string[] log = DocumentedNginx.Log(nginx);
        Assert.Contains("; keys=00000001.00000002.00000003.00000004; why=x", log[0].Split(',')[^1]);
        string path = Site.Save(Encoding.ASCII.GetBytes(log[0] + "\n"), ".log");
        Assert.All(
            Released.All,
            release => Assert.Contains("not confirmed in three starts", release.Hn70ap("fleet", path).Output));
    }

    private void StartTrial()
    {
        Journal.Append(JournalEvent.RollbackCopySaved, record => record.Previous = record.Installed);
        Journal.Append(JournalEvent.TrialStarted, record =>
        {
            (record.State, record.TrialStarts, record.Installed) = (UpdateState.OnTrial, 1, OnTrial);
            record.Detail = Software | Watchdog;
        });
        Device.PowerOn();
        Device.Agent.GetStatus();
        Device.PowerOn();
    }

    private void RollBack(uint resetFlags)
    {
        Journal.Append(JournalEvent.RollbackDecided, record => record.Detail = resetFlags);
        Journal.Append(JournalEvent.RolledBack, record =>
        {
            (record.State, record.Reason) = (UpdateState.Idle, Reason.NotConfirmed);
            record.Installed = record.Previous;
        });
        Device.PowerOn();
    }
}
