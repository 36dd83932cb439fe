namespace Hn70ap.Board.Tests;

/// <summary>Plays one story again and again from the same start, with power cuts, and checks how each telling ends.</summary>
internal sealed class StoryPlayer : IDisposable
{
    private static readonly byte[] Settings = Programs.Noise(JournalRecord.SettingsSize, seed: 1);

    private readonly Story story;
    private readonly Rig rig;
    private readonly BoardMemory start;
    private readonly byte[] updated;

    public StoryPlayer(Story story)
    {
        this.story = story;
        rig = new Rig(story.Old, story.Key);
        Programs.Noise(BoardMemory.ExternalSize - ImageLayout.PayloadOffset, story.Number).CopyTo(rig.Memory.External, ImageLayout.PayloadOffset);
        Journal journal = rig.Manager.Stager.Journal;
        for (int i = 0; i < story.EarlierRecords; i++)
        {
            journal.Append(JournalEvent.SettingsChanged, record => record.SetSettings(Settings));
        }

        start = rig.Memory.Clone();
        updated = start.Clone().Flash(story.Recipe.Address, story.Recipe.Payload).Internal;
    }

    /// <summary>The operation that each cut of the last telling tore.</summary>
    public List<FlashOperation> Torn { get; } = [];

    private Machine Machine => rig.Machine;

    private bool IsNew => rig.Holds(updated, BoardMemory.FlashAddress);

    private bool IsOld => rig.Holds(start.Internal, BoardMemory.FlashAddress);

    /// <summary>Tells the story with no cut, and gives the number of its flash operations.</summary>
    public int Rehearse()
    {
        long before = Machine.Circuit.OperationsBegun;
        Play(seed: 0);
        return (int)(Machine.Circuit.OperationsBegun - before);
    }

    /// <param name="cuts">How many flash operations pass before each cut, counted from the one before.</param>
    public void Play(int seed, params int[] cuts)
    {
        Machine.CutPower();
        rig.Memory.CopyFrom(start);
        Torn.Clear();
        Arm(cuts, seed);
        bool delivered = TryDeliver();
        while (!TryFinish())
        {
            Torn.Add(Machine.Operations[^1]);
            CheckWhatTheCutLeft();
            Arm(cuts, seed + Torn.Count);
            rig.PowerOn();
        }

        CheckEnd(delivered);
    }

    public void Dispose() => rig.Dispose();

    private void Arm(int[] cuts, int seed) => Machine.CutPowerInside(Torn.Count < cuts.Length ? cuts[Torn.Count] : int.MaxValue, seed);

    private bool TryDeliver()
    {
        try
        {
            if (story.WritesHeaderFirst)
            {
                rig.PowerOn();
                WriteHeaderFirst(rig.Manager.Chip);
            }
            else
            {
                rig.Deliver(story.Image, story.Route);
            }
        }
        catch (Exception e) when (e is IOException or UpdateException or RefusalException && Machine.Activity == Activity.Off)
        {
        }

        return Machine.Activity != Activity.Off;
    }

    private void WriteHeaderFirst(Sst26 chip)
    {
        const int Payload = ImageLayout.PayloadOffset;
        chip.Program(0, story.Image, 0, ImageLayout.HeadSize);
        chip.EraseSectors(Payload, 2 * Payload);
        chip.Program(Payload, story.Image, Payload, story.Image.Length - Payload);
    }

    /// <summary>Runs the board, and does what its application would, until it is at rest. False if the power fails first.</summary>
    private bool TryFinish()
    {
        for (int turn = 0; turn < 30; turn++)
        {
            Halt halt = Machine.Run(Halt.Jumped | Halt.Idle | Halt.Waiting);
            Assert.True(halt is not (Halt.Waiting or Halt.TimeUp), $"The board needs help:\n{rig.Log}");
            Assert.True(halt != Halt.Jumped || IsOld || IsNew, "Half-programmed flash was started.");
            if (halt == Halt.PowerLost || (halt == Halt.Idle && !Machine.WatchdogRunning))
            {
                return halt == Halt.Idle;
            }

            if (halt == Halt.Idle && story.Ending != Ending.WatchdogRollsBack)
            {
                EndTrial();
            }
        }

        throw new InvalidOperationException($"The board never comes to rest:\n{rig.Log}");
    }

    private void EndTrial()
    {
        try
        {
            (story.Ending switch { Ending.ManagerConfirms => rig.Manager.Confirm, Ending.ManagerRollsBack => rig.Manager.RollBack, _ => (Action)null })?.Invoke();
            Machine.Reset();
        }
        catch (Exception e) when (e is IOException or UpdateException && Machine.Activity == Activity.Off)
        {
        }
    }

    private void CheckWhatTheCutLeft()
    {
        ReadOnlySpan<byte> staged = rig.Memory.External;
        bool headerStands = staged.StartsWith(story.Image.AsSpan(0, ImageLayout.HeaderSize));
        Assert.True(!headerStands || staged[ImageLayout.PayloadOffset..].StartsWith(story.Recipe.Payload), "A header stands before half a payload.");

        // The SPI flash may be lost at this very moment. That boot can write nothing, so the story goes on after it.
        rig.Conditions.SpiFlash = SpiFlashHealth.ReadsZeros;
        rig.PowerOn();
        Halt halt = Machine.Run(Halt.Jumped | Halt.Waiting);
        Assert.True(halt == Halt.Waiting || (halt == Halt.Jumped && (IsOld || IsNew)), "With the SPI flash lost, half-programmed flash was started.");
        rig.Conditions.SpiFlash = SpiFlashHealth.Good;
    }

    private void CheckEnd(bool delivered)
    {
        bool rollsBack = story.Ending is Ending.ManagerRollsBack or Ending.WatchdogRollsBack;
        bool startsUsedUp = story.Ending != Ending.NoTrial && Torn.Count >= 3;
        Assert.True(IsOld || IsNew, "Internal flash holds neither firmware whole.");
        Assert.True(!rollsBack || IsOld, "Firmware that was never confirmed stayed.");
        Assert.True(rollsBack || !delivered || startsUsedUp || IsNew, "The update was lost.");
        Assert.True(rig.Memory.External.AsSpan(Partition.UpdateSize).SequenceEqual(start.External.AsSpan(Partition.UpdateSize)), "The storage partition changed.");
        Assert.InRange(Machine.SpiFlash.HighestRead, 1, Partition.UpdateSize - 1);
        Assert.True(rig.Memory.BootloaderProtected);
        Assert.Empty(Machine.Violations);

        JournalRecord record = rig.Journal;
        Assert.Equal(UpdateState.Idle, record.State);
        Assert.True(story.EarlierRecords == 0 || record.GetSettings().SequenceEqual(Settings), "The settings were lost.");
    }
}
