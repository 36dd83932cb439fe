using Hn70ap.Manager;
using Hn70ap.Manager.Agent;
using Hn70ap.Portable;

namespace Hn70ap.TestSupport;

/// <summary>
/// The real agent, stager, journal and flash driver on real sockets, with a simulated flash chip and
/// clock and no threads.
/// <see cref="Reboot"/> stands in for the bootloader by writing the journal records that it would.
/// </summary>
internal sealed class SimulatedDevice : IPlatform, IClock, IInternalMemory
{
    private static readonly ManagedRoutines Routines = new();

    private Sst26 _flash;
    private ReleasedAgent _releasedAgent;

    public SimulatedDevice(string id = "unit1", string version = "1.0.0")
    {
        DeviceId = id;
        ApplicationVersion = FirmwareVersion.TryParse(version);
        PowerOn();
    }

    public string DeviceId { get; }

    public FirmwareVersion ApplicationVersion { get; }

    public int InternalFlashSize => 0x200000;

    public long Milliseconds { get; set; }

    public MemoryChip Chip { get; } = new(Routines);

    public MeteredNetwork Network { get; } = new();

    public ManagerContext Context { get; private set; }

    public UpdateAgent Agent { get; private set; }

    /// <summary>Null for a runtime that cannot read the bootloader.</summary>
    public BootloaderMemory Memory { get; set; }

    /// <summary>The release whose agent runs from the next start on, in place of <see cref="Agent"/>.</summary>
    public Released EarlierAgent { get; set; }

    /// <summary>"1.0" or "1.1". The manager learns it from the journal.</summary>
    public string Bootloader
    {
        get => $"1.{Context.Journal.Read().BootloaderMinorVersion}";
        set => Context.Journal.Append(
            JournalEvent.BootloaderReplaced,
            record => record.BootloaderMinorVersion = FirmwareVersion.TryParse(value).Minor);
    }

    /// <summary>The bootloader then leaves a staged image alone.</summary>
    public bool SupplyIsLow { get; set; }

    /// <summary>Set during a request, it makes that request end in a reset by the watchdog.</summary>
    public bool IsHung { get; set; }

    public int WatchdogResets { get; private set; }

    public string Running => Context.RunningVersion.ToString();

    /// <summary>Versions that never confirm.</summary>
    public HashSet<string> Broken { get; } = [];

    /// <summary>Gives the reason for which the bootloader refuses an image that the manager has staged.</summary>
    public Func<ImageHeader, Reason> BootloaderVerdict { get; set; } = _ => Reason.None;

    /// <summary>Runs at each reset, between the bootloader and the manager.</summary>
    public Action Installer { get; set; }

    public bool MayReboot { get; set; } = true;

    /// <summary>The version of each image that the bootloader has found staged.</summary>
    public List<string> Attempts { get; } = [];

    /// <summary>The staged image as a file, or null.</summary>
    public byte[] StagedFile
    {
        get
        {
            if (Context.Stager.Staged is not { } header)
            {
                return null;
            }

            byte[] file = Chip.Peek(0, ImageLayout.PayloadOffset + (int)header.StoredSize);
            file.AsSpan(ImageLayout.HeadSize..ImageLayout.PayloadOffset).Fill(0xFF);
            return file;
        }
    }

    public void Sleep(int milliseconds) => Milliseconds += milliseconds;

    public byte[] ReadPage(uint address) => Memory?.ReadPage(address);

    /// <summary>Runs a console command of the agent, and returns what it printed.</summary>
    public string Run(string command, params object[] arguments)
    {
        List<string> lines = [];
        Agent.Commands.Single(known => known.Name == command)
            .Handler(new CommandCall([.. arguments.Select(a => $"{a}")], new Cancellation(), lines.Add));
        return string.Join('\n', lines);
    }

    /// <summary>Checks the channel at once, and lets whatever follows from that happen.</summary>
    public string Check()
    {
        string verdict = Run("update check");
        Tick();
        return verdict;
    }

    public void Live(TimeSpan time)
    {
        for (long end = Milliseconds + (long)time.TotalMilliseconds; Milliseconds < end; Milliseconds += 1000)
        {
            Tick();
        }
    }

    /// <summary>Returns the seconds that passed.</summary>
    public int LiveUntilNextRequest()
    {
        int seconds = 0;
        for (int before = Network.Connections; Network.Connections == before; seconds++)
        {
            Milliseconds += seconds < 200_000 ? 1000 : throw new TimeoutException("The agent has stopped polling.");
            Tick();
        }

        return seconds;
    }

    /// <summary>Tears that erase or program, counting from now.</summary>
    public void CutPowerInside(int operation) => Chip.CutAt = Chip.Erases + Chip.Programs + operation;

    /// <summary>Restarts with what the bootloader records when its check of the firmware fails.</summary>
    public void Damage(FirmwareDamage damage)
    {
        Context.Journal.Append(JournalEvent.DamageFound, record => record.Damage = damage);
        PowerOn();
    }

    public void PowerOn()
    {
        Chip.PowerCycle();
        _flash = new Sst26(Chip, this);
        Context = new ManagerContext(new Hardware(_flash, this, this) { Network = Network });
        Agent = new UpdateAgent(Context);
        _releasedAgent = EarlierAgent is null ? null : new ReleasedAgent(this, EarlierAgent);
    }

    public void Reboot()
    {
        if (!SupplyIsLow && Context.Stager.Staged is { } staged)
        {
            Attempts.Add(staged.Version.ToString());
            Install(staged);
            _flash.EraseSectors(0, Sst26.SectorSize);
        }

        Installer?.Invoke();
        PowerOn();
    }

    private void Tick()
    {
        if (_releasedAgent is not null)
        {
            TickReleasedAgent();
            return;
        }

        byte[] journalAtHang = null;
        Agent.Tick(new Cancellation(() =>
        {
            if (!IsHung)
            {
                return false;
            }

            journalAtHang ??= ReadJournal();
            return true;
        }));
        if (journalAtHang is not null)
        {
            // A hung board gets no further, so what the agent wrote while it tidied up is undone.
            Chip.Poke(Journal.Offset, journalAtHang);
            IsHung = false;
            WatchdogResets++;
            PowerOn();
        }

        if (Context.IsRebootRequested && MayReboot)
        {
            Reboot();
        }
    }

    private void TickReleasedAgent()
    {
        int programs = Chip.Programs;
        _releasedAgent.Tick();
        if (Chip.Programs != programs && Context.Stager.Staged is not null)
        {
            Reboot();
        }
    }

    private byte[] ReadJournal() => Chip.Peek(Journal.Offset, Journal.SlotCount * JournalRecord.Size);

    private void Install(ImageHeader image)
    {
        Reason refusal = BootloaderVerdict(image);
        (JournalEvent what, Reason reason) = refusal switch
        {
            not Reason.None => (JournalEvent.Refused, refusal),
            _ when Broken.Contains(image.Version.ToString()) => (JournalEvent.RolledBack, Reason.NotConfirmed),
            _ => (image.IsTrial ? JournalEvent.Confirmed : JournalEvent.Installed, Reason.None),
        };
        Context.Journal.Append(what, record =>
        {
            record.Subject = ImageName.Of(image);
            record.Reason = reason;
            if (reason == Reason.None)
            {
                record.Installed = record.Subject;
                record.Damage = FirmwareDamage.None;
            }
        });
    }
}
