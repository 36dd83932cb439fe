using System;

namespace Hn70ap.Manager;

internal delegate void TransferWork(Transfer transfer);

/// <summary>What the manager's parts share for the length of one boot.</summary>
internal sealed class ManagerContext
{
    public const string SupplyWait = "the supply was low at the last reset, so the bootloader wrote nothing";
    public const string StillTrusted = "is still trusted: retiring needs both bootloader 1.2 and the one-time area";

    private ImageHeader? _rebootFor;
    private StateAtStart? _atStart;

    public ManagerContext(Hardware hardware)
    {
        Hardware = hardware;
        Stager = new Stager(hardware) { Ended = AnnounceEnd };
        Journal.Appending = RememberStart;
    }

    public Hardware Hardware { get; }

    public Stager Stager { get; }

    public Journal Journal => Stager.Journal;

    public OutcomeQueue Outcomes { get; } = new();

    /// <summary>That of the installed image, or the application's own if the journal has none.</summary>
    public FirmwareVersion RunningVersion => VersionIn(Journal.Read());

    /// <summary>The console, if there is one. <see cref="Log"/> goes there first.</summary>
    public IScreen? Screen { get; set; }

    public LineHandler? ApplicationLog { get; set; }

    /// <summary>Why firmware on trial has yet to fetch its channel. Null once it has, or if it need not.</summary>
    public string? AwaitedChannel { get; set; }

    /// <summary>The latest of the health check's exceptions and the application's own reports.</summary>
    public string? LastTrouble { get; set; }

    /// <summary>The agent knows that the running release brought a bootloader, which is not in place yet.</summary>
    public bool WaitsForInstaller { get; set; }

    public bool IsRebootRequested => _rebootFor != null;

    /// <summary>
    /// Read on first use, so that a dead flash chip cannot stop the manager from starting, and at the latest just
    /// before the manager first changes the journal.
    /// </summary>
    public StateAtStart AtStart
    {
        get
        {
            RememberStart();
            return _atStart!;
        }
    }

    /// <summary>What the bootloader or its installer put off at the last reset is still to be done.</summary>
    public bool WaitsForSupply =>
        HasUnfinishedWork || (AtStart.Staged != null && !Stager.HasStaged && Stager.Staged != null);

    /// <summary>It is not a staged image that waits, and yet the next reset has work to do.</summary>
    public bool HasUnfinishedWork => AtStart.HasUnfinishedWork || WaitsForInstaller;

    /// <summary>Never throws, so that a broken console cannot stop the work that is being logged.</summary>
    public void Log(string line)
    {
        Tell(ShowOnScreen, line);
        Tell(ApplicationLog, line);
    }

    /// <summary>Opens a transfer and lets the work fill it. Returns the staged image's header.</summary>
    public ImageHeader Stage(string source, Cancellation cancellation, bool resumable, TransferWork work)
    {
        using Transfer transfer = Stager.Open(source, cancellation, resumable);
        try
        {
            work(transfer);
            transfer.ThrowIfIncomplete();
            return transfer.Header!;
        }
        catch (Exception failure)
        {
            transfer.Failure = failure;
            throw;
        }
    }

    public void AnnounceConfirmed()
    {
        ImageName image = Journal.Read().Installed;
        Outcomes.Add(new UpdateOutcome(OutcomeKind.Confirmed, $"confirmed {image}", image));
    }

    /// <summary>Installs the staged image as soon as the application agrees to a reboot.</summary>
    public void RequestReboot() => _rebootFor = Stager.Staged;

    /// <summary>
    /// The image that a reboot was requested for, unless it has been cancelled or replaced, or a transfer is under way.
    /// </summary>
    public ImageHeader? AwaitingReboot()
    {
        if (_rebootFor == null || Stager.Active != null)
        {
            return null;
        }

        ImageHeader? staged = Stager.Staged;
        _rebootFor = staged != null && staged.Id == _rebootFor.Id ? staged : null;
        return _rebootFor;
    }

    /// <summary>Null unless the image is meant to retire a key, and this board is not known to be able to.</summary>
    public string? WarnOfKey(ImageHeader header) =>
        header.RetiresKey && !(Hardware.UsesOneTimeArea && Stager.ReadBootloader().IsAtLeast12)
            ? $"key {Bytes.ToHex(header.RetiredKey)} {StillTrusted}"
            : null;

    public FirmwareVersion VersionIn(JournalRecord record)
    {
        if (record.Installed.Version.Packed != 0)
        {
            return record.Installed.Version;
        }

        FirmwareVersion own = Hardware.Platform.ApplicationVersion;
        FirmwareVersion? kept = KeptVersion.Find(Journal, record, Hardware.Routines);
        return kept != null && kept.IsNewerThan(own) ? kept : own;
    }

    /// <summary>Puts a version that only the history still knows into the state, before the history wraps.</summary>
    public void SaveKeptVersion()
    {
        JournalRecord now = Journal.Read();
        if (now.State == UpdateState.Idle && KeptVersion.Find(Journal, now, Hardware.Routines) != null)
        {
            var installed = new ImageName(now.Installed.Id, VersionIn(now));
            Journal.Append(JournalEvent.SettingsChanged, record => record.Installed = installed);
        }
    }

    private static void Tell(LineHandler? log, string line)
    {
        try
        {
            log?.Invoke(line);
        }
        catch (Exception)
        {
            // A log that fails cannot be told so. The other one still gets the line.
        }
    }

    private void ShowOnScreen(string line) => Screen?.Log(line, redrawPrompt: true);

    private void RememberStart()
    {
        lock (Journal.Lock)
        {
            _atStart ??= new StateAtStart(Stager);
        }
    }

    private void AnnounceEnd(Transfer transfer)
    {
        if (TransferOutcome.Of(transfer) is { } outcome)
        {
            Outcomes.Add(outcome);
        }

        if (transfer.IsComplete && WarnOfKey(transfer.Header!) is { } warning)
        {
            Log(warning);
        }
    }
}
