namespace Hn70ap.Board.Tests;

/// <summary>
/// Plays one story again and again from the same start. Both properties of docs/bootloader.md are checked under every
/// fault.
/// </summary>
internal sealed class StoryPlayer : IDisposable
{
    private const int BootsUnderAttack = 3;
    private const int ShortStarts = 30;
    private const int MostErasesOnShortSupply = 15;
    private const uint HighestCounter = 32767;

    private static readonly byte[] Settings = Programs.Noise(JournalRecord.SettingsSize, seed: 1);

    private readonly Story _story;
    private readonly BootloaderRig _rig;
    private readonly Trouble _trouble;
    private readonly BoardMemory _start;
    private readonly byte[] _updated;
    private readonly PlainText _plainText;
    private Hazard _hazard;
    private Random _random;
    private bool _troubleIsOver;
    private bool _mayBeConfirmed;
    private bool _isConfirmed;
    private int _logAtLastJump;

    public StoryPlayer(Story story)
    {
        _story = story;
        BootloaderBinary bootloader = story.OtherBootloader ?? story.Target.Bootloader();
        bootloader = story.Key is null ? bootloader : bootloader.Provision(story.Key.Public);
        _rig = new BootloaderRig(story.Board, bootloader, story.Old);
        _rig.Memory.BootloaderProtected = story.Board.Protection.WriteProtect;
        Machine.Mcu.Flash.Faults.TearsEraseOptionBytes = true;
        _plainText = story.Target.Encrypts ? new PlainText(story.Old, story.Recipe.Payload) : null;
        _trouble = new Trouble(Machine, story);
        Programs.Noise(BoardMemory.ExternalSize - ImageLayout.PayloadOffset, story.Number)
            .CopyTo(_rig.Memory.External, ImageLayout.PayloadOffset);
        Journal journal = _rig.Manager.Stager.Journal;
        for (int i = 0; i < story.EarlierRecords; i++)
        {
            journal.Append(JournalEvent.SettingsChanged, record => record.SetSettings(Settings));
        }

        _start = _rig.Memory.Clone();
        _updated = _start.Clone().Flash(story.Recipe.Address, story.Recipe.Payload).Internal;
        _trouble.Watch();
    }

    /// <summary>The operation that each cut of the last telling tore.</summary>
    public List<FlashOperation> Torn { get; } = [];

    private Machine Machine => _rig.Machine;

    private bool IsNew => Holds(_updated);

    private bool IsOld => Holds(_start.Internal);

    private bool MustEndWell => _hazard <= Hazard.StuckOtpBits;

    private bool MustRunAlone => MustEndWell || _troubleIsOver;

    private bool NeedsTechnician => _hazard >= Hazard.TornOptionBytes;

    /// <summary>With a faulty mark, only the journal knows that a partial image is half-written.</summary>
    private bool KnowsWithoutSpiFlash =>
        !_story.Partial || !_story.Board.Protection.OneTimeArea || !(_trouble.MarkMayNotRise || HasWeakCell(Area.Otp));

    /// <summary>Tells the story with no cut, and gives the number of its flash operations.</summary>
    public int Rehearse()
    {
        long before = Machine.Circuit.OperationsBegun;
        Play(Hazard.None, seed: 0);
        _trouble.Watch();
        return (int)(Machine.Circuit.OperationsBegun - before);
    }

    /// <param name="cuts">How many flash operations pass before each cut, counted from the one before.</param>
    public void Play(Hazard hazard, int seed, params int[] cuts)
    {
        Machine.CutPower();
        _trouble.End();
        Rewind();
        Torn.Clear();
        (_hazard, _random) = (hazard, new Random(seed));
        (_troubleIsOver, _mayBeConfirmed, _isConfirmed) = (false, false, false);
        _trouble.Inflict(hazard, _random, cuts.FirstOrDefault());
        Arm(cuts, seed);
        bool delivered = TryDeliver();
        _logAtLastJump = _rig.Log.Length;
        while (!TryFinish())
        {
            Torn.Add(Machine.Operations[^1]);
            CheckWhatTheCutLeft();
            Arm(cuts, seed + Torn.Count);
            MeetTroubleAfterCut();
            PowerOn();
        }

        Machine.CutPowerInside(int.MaxValue, seed: 0);
        if (NeedsTechnician)
        {
            Rescue();
        }
        else
        {
            SettleOnceTroubleIsOver();
            CheckEnd(delivered);
        }

        CheckWhatNeverChanges();
    }

    public void Dispose() => _rig.Dispose();

    // Only what has changed is put back, since the emulator must translate any code again that is written over.
    private void Rewind()
    {
        const int Page = 4096;
        foreach (Area area in Enum.GetValues<Area>())
        {
            byte[] start = _start[area];
            for (int offset = 0; offset < Math.Min(start.Length, Partition.UpdateSize); offset += Page)
            {
                ReadOnlySpan<byte> page = start.AsSpan(offset, Math.Min(Page, start.Length - offset));
                if (!_rig.Memory[area].AsSpan(offset).StartsWith(page))
                {
                    page.CopyTo(_rig.Memory[area].AsSpan(offset));
                    _rig.Memory.Touch(area, offset, page.Length);
                }
            }
        }
    }

    private bool Holds(byte[] flash)
    {
        ReadOnlySpan<byte> held = _rig.Memory.Internal;
        for (int at = held.CommonPrefixLength(flash); at < held.Length;)
        {
            // A weak cell in the two bits that block and release the application reads either way.
            bool isWeakCommit = (at - _story.Target.Start, held[at] ^ flash[at]) is (3, 0x80) or (4, 0x01)
                && HasWeakCell(Area.Internal);
            if (!isWeakCommit && !(at == _trouble.WornOffset && flash[at] == 0xFF))
            {
                return false;
            }

            at += 1 + held[(at + 1)..].CommonPrefixLength(flash.AsSpan(at + 1));
        }

        return true;
    }

    private void PowerOn()
    {
        _rig.PowerOn();
        _logAtLastJump = 0;
    }

    private void MeetTroubleAfterCut()
    {
        switch (_hazard)
        {
            case Hazard.TornOptionBytes:
                // With the protection lifted, the next boot begins by writing the option bytes.
                _rig.Memory.BootloaderProtected = false;
                _trouble.ReviveIfDead(_start.Internal);
                break;
            case Hazard.DeadPowerGood:
                _rig.Conditions.PowerGood = false;
                break;
            case Hazard.SilentSpiFlash:
                _rig.Conditions.SpiFlash = _random.Next(2) == 0 ? SpiFlashHealth.ReadsZeros : SpiFlashHealth.Good;
                break;
            case Hazard.ShortLivedSupply when Torn.Count == 1:
                StartOnShortSupply();
                break;
        }
    }

    /// <summary>Ends as soon as some firmware starts.</summary>
    private void StartOnShortSupply()
    {
        List<FlashOperation> erases = [];
        for (int start = 0; start < ShortStarts; start++)
        {
            PowerOn();
            Halt halt = Machine.Run(Halt.Jumped, TimeSpan.FromSeconds(0.7));
            erases.AddRange(_rig.InternalWrites.Where(write => write.IsErase));
            if (halt == Halt.Jumped)
            {
                CheckStart();
                break;
            }
        }

        Assert.All(
            erases.CountBy(erase => erase.Offset), sector => Assert.InRange(sector.Value, 0, MostErasesOnShortSupply));
    }

    private void Arm(int[] cuts, int seed) =>
        Machine.CutPowerInside(Torn.Count < cuts.Length ? cuts[Torn.Count] : int.MaxValue, seed);

    private bool IsExpected(Exception e) =>
        e is IOException or UpdateException or RefusalException && (Machine.Activity == Activity.Off || !MustEndWell);

    private bool TryDeliver()
    {
        try
        {
            if (_story.WritesHeaderFirst)
            {
                _rig.PowerOn();
                WriteHeaderFirst(_rig.Manager.Chip);
            }
            else
            {
                _rig.Deliver(_story.Image, _story.Route);
            }
        }
        catch (Exception e) when (IsExpected(e))
        {
            ResetIfPowered();
            return false;
        }

        return Machine.Activity != Activity.Off;
    }

    private void WriteHeaderFirst(FlashDriver chip)
    {
        const int Payload = ImageLayout.PayloadOffset;
        chip.Program(0, _story.Image, 0, ImageLayout.HeaderPagesSize);
        chip.EraseSectors(Payload, 2 * Payload);
        chip.Program(Payload, _story.Image, Payload, _story.Image.Length - Payload);
    }

    /// <summary>Runs the board, and does what its application would, until it is at rest. False after a cut.</summary>
    private bool TryFinish()
    {
        int resetsLeft = _hazard == Hazard.Adversary ? BootsUnderAttack : 0;
        for (int turn = 0; turn < 40; turn++)
        {
            Halt halt = RunToNextHalt();
            if (halt == Halt.PowerLost)
            {
                return false;
            }

            if (halt == Halt.Waiting || (!MustRunAlone && turn > 12))
            {
                return true;
            }

            if (halt == Halt.Idle && !GoOn(ref resetsLeft))
            {
                return true;
            }
        }

        throw new InvalidOperationException($"The board never comes to rest:\n{_rig.Log}");
    }

    // A wait for the supply and a pause between attempts look like the wait for a host, but end by themselves.
    private Halt RunToNextHalt()
    {
        bool waitsOut = MustRunAlone || _hazard == Hazard.DeadPowerGood;
        TimeSpan patience = TimeSpan.FromMinutes(_troubleIsOver ? 11 : 1);
        Halt halt = Machine.Run(Halt.Jumped | Halt.Idle | (waitsOut ? Halt.TimeUp : Halt.Waiting), patience);
        Assert.True(halt != Halt.TimeUp, $"The board needs help:\n{_rig.Log}");
        if (halt == Halt.Jumped)
        {
            CheckStart();
        }

        return halt;
    }

    private void CheckStart()
    {
        string log = _rig.Log[Math.Min(_logAtLastJump, _rig.Log.Length)..];
        _logAtLastJump = _rig.Log.Length;
        bool isBlind = log.Contains("does not answer", StringComparison.Ordinal);
        (bool isOld, bool isNew) = (IsOld, IsNew);
        Assert.True(isOld || isNew, $"Bytes that the board never held were started:\n{_rig.Log}");
        if (_hazard == Hazard.Adversary)
        {
            return;
        }

        // Without the journal, the processor knows only whether its watchdog has struck.
        bool mayMissTrial = isBlind && !Machine.Resets.Contains(ResetCause.Watchdog);
        bool isConfirmed = isOld || _story.Ending == Ending.NoTrial || _isConfirmed;
        if (Machine.Handover.WatchdogRunning)
        {
            Assert.False(isConfirmed, $"Confirmed firmware has the watchdog:\n{_rig.Log}");
        }
        else
        {
            Assert.True(
                isConfirmed || _mayBeConfirmed || mayMissTrial, $"Unconfirmed firmware has no watchdog:\n{_rig.Log}");
        }

        _mayBeConfirmed |= isNew && _story.Ending == Ending.FirmwareConfirms;
    }

    /// <summary>The firmware is idle. False if nothing more is to happen.</summary>
    private bool GoOn(ref int resetsLeft)
    {
        if (_hazard == Hazard.SaggingSupply && _rig.Conditions.Supply is not null
            && _rig.Log.Contains("waiting for a good supply", StringComparison.Ordinal))
        {
            Machine.Conditions.Supply = null;
            PowerOn();
        }
        else if (resetsLeft-- > 0)
        {
            _trouble.BetweenBoots();
            Machine.Reset();
        }
        else if (!Machine.WatchdogRunning)
        {
            return false;
        }
        else if (_story.Ending != Ending.WatchdogRollsBack)
        {
            EndTrial();
        }
        else if (_hazard == Hazard.Adversary && IsOld)
        {
            // A forged record has put the old firmware on trial. It may feed the watchdog and run on for ever.
            return false;
        }
        else if (_hazard == Hazard.SilentSpiFlash && !_troubleIsOver)
        {
            _rig.Conditions.SpiFlash = _random.Next(2) == 0 ? SpiFlashHealth.ReadsZeros : SpiFlashHealth.Good;
        }

        return true;
    }

    private void EndTrial()
    {
        try
        {
            // Otherwise the firmware has confirmed itself, or its rollback is owed.
            bool isOnTrial = _rig.Journal.State == UpdateState.OnTrial;
            if (isOnTrial && _story.Ending == Ending.ManagerConfirms)
            {
                _mayBeConfirmed = true;
                _rig.Manager.Confirm();
                _isConfirmed = true;
            }
            else if (isOnTrial && _story.Ending == Ending.ManagerRollsBack)
            {
                _rig.Manager.RollBack();
            }
        }
        catch (Exception e) when (IsExpected(e))
        {
        }

        ResetIfPowered();
    }

    private void ResetIfPowered()
    {
        if (Machine.Activity != Activity.Off)
        {
            Machine.Reset();
        }
    }

    /// <summary>
    /// Weak cells come to rest one way or the other. Firmware that runs is reset once more, but a board in recovery has
    /// to go on by itself.
    /// </summary>
    private void SettleOnceTroubleIsOver()
    {
        bool runs = Machine.Handover is not null;
        Assert.False(runs && HasWeakCell(Area.Internal), "Firmware was started with a cell that may not last.");
        Assert.True(
            _hazard != Hazard.DeadPowerGood || _rig.Journal.State == UpdateState.Idle, "A dead pin held up a trial.");
        if (_hazard == Hazard.None)
        {
            return;
        }

        _trouble.End();
        _troubleIsOver = true;
        if (runs)
        {
            Machine.Reset();
        }

        Assert.True(TryFinish());
    }

    private bool HasWeakCell(Area area) => Machine.Mcu.Flash.Faults.WeakCells.Any(cell => cell.Area == area);

    private void Rescue()
    {
        _trouble.End();
        ImageRecipe rescue = _story.Recipe with { Trial = false };
        if (!_story.Board.Protection.OneTimeArea)
        {
            // There the SPI flash holds the counter floor and the copy of borrowed vectors. Both may be forged.
            int end = (int)(rescue.Address - FlashGeometry.Start) + rescue.Payload.Length;
            rescue = rescue with
            {
                Payload = _updated[_story.Target.Start..end],
                Address = _story.Board.Memory.ApplicationStart,
                SecurityCounter = HighestCounter,
            };
        }

        _rig.Deliver(rescue.Build(), Route.Recovery);
        Assert.True(Machine.Run(Halt.Jumped) == Halt.Jumped && IsNew, $"Recovery cannot rescue the board:\n{_rig.Log}");
    }

    private void CheckWhatTheCutLeft()
    {
        ReadOnlySpan<byte> staged = _rig.Memory.External.AsSpan(0, Partition.UpdateSize);
        ReadOnlySpan<byte> image = _story.Image;
        bool headerStands = staged.StartsWith(image[..ImageLayout.HeaderSize]);
        bool storedStands = staged[ImageLayout.PayloadOffset..].StartsWith(image[ImageLayout.PayloadOffset..]);
        Assert.True(
            !headerStands || storedStands || _hazard == Hazard.Adversary, "A header stands before half a payload.");
        Assert.False(_plainText?.IsIn(staged) ?? false, "The SPI flash holds plain text.");

        // The SPI flash may be lost at this very moment. That boot can write nothing, so the story goes on after it.
        _trouble.ReviveIfDead(_start.Internal);
        Machine.CutPowerInside(int.MaxValue, seed: 0);
        SpiFlashHealth health = _rig.Conditions.SpiFlash;
        _rig.Conditions.SpiFlash = SpiFlashHealth.ReadsZeros;
        PowerOn();
        while (Machine.Run(Halt.Jumped | Halt.Waiting) == Halt.Waiting && !_rig.Log.Contains("serial recovery"))
        {
        }

        Assert.True(
            Machine.Handover is null || IsOld || IsNew || !KnowsWithoutSpiFlash,
            "With the SPI flash lost, half-programmed flash was started.");
        _rig.Conditions.SpiFlash = health;
    }

    private void CheckEnd(bool delivered)
    {
        bool rollsBack = _story.Ending is Ending.ManagerRollsBack or Ending.WatchdogRollsBack;
        int lostStarts = Torn.Count + (_hazard == Hazard.SaggingSupply ? 1 : 0);
        bool startsUsedUp = _story.Ending != Ending.NoTrial && lostStarts >= 3;
        Assert.True(IsOld || IsNew, "Internal flash holds neither firmware whole.");
        Assert.False(_plainText?.IsIn(_rig.Memory.External) ?? false, "The SPI flash holds plain text.");
        Assert.True(!rollsBack || IsOld, "Firmware that was never confirmed stayed.");
        Assert.True(rollsBack || !delivered || !MustEndWell || startsUsedUp || IsNew, "The update was lost.");

        JournalRecord record = _rig.Journal;
        Assert.Equal(UpdateState.Idle, record.State);
        Assert.True(
            _story.EarlierRecords == 0 || record.GetSettings().SequenceEqual(Settings), "The settings were lost.");
    }

    private void CheckWhatNeverChanges()
    {
        ReadOnlySpan<byte> storage = _rig.Memory.External.AsSpan(Partition.UpdateSize);
        Assert.True(
            storage.SequenceEqual(_start.External.AsSpan(Partition.UpdateSize)), "The storage partition changed.");
        Assert.InRange(Machine.SpiFlash.HighestRead, 1, Partition.UpdateSize - 1);
        Assert.Equal(_story.Board.Protection.WriteProtect, _rig.Memory.BootloaderProtected);
        Assert.True(_story.Board.Protection.OneTimeArea || _rig.Memory.Otp.SequenceEqual(_start.Otp));
        Assert.Empty(Machine.Violations);
    }
}
