namespace Hn70ap.Board.Tests;

/// <summary>Plays one story again and again from the same start, and checks how each telling ends.</summary>
internal sealed class StoryPlayer : IDisposable
{
    private const int BootsUnderAttack = 3;

    private static readonly byte[] Settings = Programs.Noise(JournalRecord.SettingsSize, seed: 1);

    private readonly Story _story;
    private readonly BootloaderRig _rig;
    private readonly Trouble _trouble;
    private readonly BoardMemory _start;
    private readonly byte[] _updated;
    private Hazard _hazard;

    public StoryPlayer(Story story)
    {
        _story = story;
        _rig = new BootloaderRig(story.Old, story.Key);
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
        _hazard = hazard;
        _trouble.Inflict(hazard, new Random(seed), cuts.FirstOrDefault());
        Arm(cuts, seed);
        bool delivered = TryDeliver();
        while (!TryFinish())
        {
            Torn.Add(Machine.Operations[^1]);
            CheckWhatTheCutLeft();
            if (hazard == Hazard.TornOptionBytes)
            {
                // With the protection lifted, the next boot begins by writing the option bytes.
                _rig.Memory.BootloaderProtected = false;
                _trouble.ReviveIfDead(_start.Internal);
            }

            Arm(cuts, seed + Torn.Count);
            _rig.PowerOn();
        }

        if (MustEndWell)
        {
            SettleWeakCells();
            CheckEnd(delivered);
        }
        else
        {
            Rescue();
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

    // A weak cell in the two bits that block and release the application reads either way.
    private bool Holds(byte[] flash)
    {
        const int Vectors = BoardMemory.BootloaderSize;
        ulong difference = BitConverter.ToUInt64(flash, Vectors) ^ BitConverter.ToUInt64(_rig.Memory.Internal, Vectors);
        ulong weakBits = Machine.Mcu.Flash.Faults.WeakCells.Any() ? 0x1_8000_0000ul : 0;
        return (difference & ~weakBits) == 0
            && _rig.Holds(flash.AsSpan(..Vectors), BoardMemory.FlashAddress)
            && _rig.Holds(flash.AsSpan((Vectors + 8)..), BoardMemory.ApplicationAddress + 8);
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

    private void WriteHeaderFirst(Sst26 chip)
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

            if (halt == Halt.Waiting || (!MustEndWell && turn > 12))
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

    // A wait for the supply looks like the wait for a host, but ends by itself.
    private Halt RunToNextHalt()
    {
        Halt halt =
            Machine.Run(Halt.Jumped | Halt.Idle | (MustEndWell ? Halt.TimeUp : Halt.Waiting), TimeSpan.FromMinutes(1));
        Assert.True(halt != Halt.TimeUp, $"The board needs help:\n{_rig.Log}");
        Assert.True(
            halt != Halt.Jumped || IsOld || IsNew, $"Bytes that the board never held were started:\n{_rig.Log}");
        return halt;
    }

    /// <summary>The firmware is idle. False if nothing more is to happen.</summary>
    private bool GoOn(ref int resetsLeft)
    {
        if (_rig.Log.Contains("waiting for a good supply", StringComparison.Ordinal))
        {
            Machine.Conditions.Supply = null;
            _rig.PowerOn();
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

        return true;
    }

    private void EndTrial()
    {
        try
        {
            if (_story.Ending == Ending.ManagerConfirms)
            {
                _rig.Manager.Confirm();
            }
            else if (_story.Ending == Ending.ManagerRollsBack)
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
    /// The firmware may have no weak cell. Others come to rest one way or the other, and the board boots once more.
    /// </summary>
    private void SettleWeakCells()
    {
        Assert.False(HasWeakCell(Area.Internal), "Firmware was started with a cell that may not last.");
        if (_hazard == Hazard.WeakCells)
        {
            _trouble.End();
            Machine.CutPowerInside(int.MaxValue, seed: 0);
            _rig.PowerOn();
            Assert.True(TryFinish());
        }
    }

    private bool HasWeakCell(Area area) => Machine.Mcu.Flash.Faults.WeakCells.Any(cell => cell.Area == area);

    private void Rescue()
    {
        _trouble.End();
        Machine.CutPowerInside(int.MaxValue, seed: 0);
        _rig.Deliver((_story.Recipe with { Trial = false }).Build(), Route.Recovery);
        Assert.True(Machine.Run(Halt.Jumped) == Halt.Jumped && IsNew, $"Recovery cannot rescue the board:\n{_rig.Log}");
    }

    private void CheckWhatTheCutLeft()
    {
        // With a stuck or weak bit, the unfinished-install mark cannot stand in for the SPI flash.
        if (_hazard >= Hazard.StuckOtpBits || HasWeakCell(Area.Otp))
        {
            return;
        }

        ReadOnlySpan<byte> staged = _rig.Memory.External;
        ReadOnlySpan<byte> image = _story.Image;
        bool headerStands = staged.StartsWith(image[..ImageLayout.HeaderSize]);
        bool storedStands = staged[ImageLayout.PayloadOffset..].StartsWith(image[ImageLayout.PayloadOffset..]);
        Assert.True(!headerStands || storedStands, "A header stands before half a payload.");

        // The SPI flash may be lost at this very moment. That boot can write nothing, so the story goes on after it.
        _rig.Conditions.SpiFlash = SpiFlashHealth.ReadsZeros;
        _rig.PowerOn();
        Halt halt = Machine.Run(Halt.Jumped | Halt.Waiting);
        Assert.True(
            halt == Halt.Waiting || (halt == Halt.Jumped && (IsOld || IsNew)),
            "With the SPI flash lost, half-programmed flash was started.");
        _rig.Conditions.SpiFlash = SpiFlashHealth.Good;
    }

    private void CheckEnd(bool delivered)
    {
        bool rollsBack = _story.Ending is Ending.ManagerRollsBack or Ending.WatchdogRollsBack;
        int lostStarts = Torn.Count + (_hazard == Hazard.SaggingSupply ? 1 : 0);
        bool startsUsedUp = _story.Ending != Ending.NoTrial && lostStarts >= 3;
        Assert.True(IsOld || IsNew, "Internal flash holds neither firmware whole.");
        Assert.True(!rollsBack || IsOld, "Firmware that was never confirmed stayed.");
        Assert.True(rollsBack || !delivered || startsUsedUp || IsNew, "The update was lost.");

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
        Assert.True(_rig.Memory.BootloaderProtected);
        Assert.Empty(Machine.Violations);
    }
}
