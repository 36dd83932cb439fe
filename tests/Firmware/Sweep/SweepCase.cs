using Hn70ap.Manager;

namespace Hn70ap.Firmware.Tests;

/// <summary>
/// Plays the rest of a life through a hazard and power cuts, checking after every cut and every boot.
/// </summary>
/// <param name="cuts">Each counts operations from the cut before it.</param>
internal sealed class SweepCase(Life life, Hazard hazard, int[] cuts, Adversary adversary, Random random)
{
    private const int BootLimit = 30;
    private const int BootsUnderAttack = 7;

    // Three tries of a sector in each of five attempts, the same again for a rollback, and what the cuts repeat.
    private const int MostErases = 45;

    private readonly HostMachine _machine = life.Machine;
    private readonly Scenario _scenario = life.Scenario;
    private int _highestFloor;
    private int _sagBoots;
    private int _startsOnPoorSupply;

    public List<CutKind> Cuts { get; } = [];

    /// <param name="operation">Near which a hazard that comes at some moment is to come.</param>
    public void Play(int operation)
    {
        ArmNextCut();
        hazard.Inflict(_machine, _scenario, random, operation);
        if (hazard.IsHarmless())
        {
            UntilNoCutIsLeft(LiveToTheEnd);
        }
        else if (hazard.IsInInternalFlash())
        {
            UntilNoCutIsLeft(LiveWithBadFlash);
        }
        else
        {
            if (hazard == Hazard.Adversary)
            {
                _machine.Intrude(adversary.Intrude, adversary.Begin(random));
            }

            UntilNoCutIsLeft(LiveUnderAttack);
            Rescue();
        }

        Require(_machine.Violation == null, _machine.Violation);
    }

    private static void Require(bool condition, string failure) => SweepFailure.Unless(condition, failure);

    private void ArmNextCut() => _machine.Arm(Cuts.Count < cuts.Length ? cuts[Cuts.Count] : -1, random.NextInt64());

    private void UntilNoCutIsLeft(Action live)
    {
        while (true)
        {
            try
            {
                live();
                return;
            }
            catch (PowerCutException)
            {
                Cuts.Add(_machine.LastCut);
                CheckWhatTheCutLeft();
                ArmNextCut();
            }
        }
    }

    /// <summary>A boot, with the checks that hold under every hazard.</summary>
    private Boot CheckedBoot(bool afterReset = true)
    {
        Boot boot = afterReset ? _machine.Boot() : _machine.DecideAgain();
        Require(boot == Boot.Recovery || life.RunsSomethingRight, "bytes that the board never held were started");
        if (_machine.WeakCells(Memory.System) == 0)
        {
            int floor = _machine.CounterFloor;
            Require(floor >= _highestFloor && floor <= _scenario.Counter, "the counter floor is wrong");
            _highestFloor = floor;
        }

        return boot;
    }

    private void LiveToTheEnd()
    {
        for (int boots = 0; boots < BootLimit; boots++)
        {
            if (BootOnSteadySupply() is not Boot boot)
            {
                continue;
            }

            CheckStart(boot);
            if (!Act(boot) && HasSettled())
            {
                CheckEnd();
                return;
            }
        }

        throw new SweepFailure("the board never settles");
    }

    /// <summary>Null if the boot met the sag. The firmware then waits, and the supply may or may not recover.</summary>
    private Boot? BootOnSteadySupply()
    {
        bool sagIsDue = _machine.Faults.SagSamples != 0;
        bool lowThroughout = _machine.SupplyIsLow && _machine.Faults.SagSamples == Faults.Never;
        bool mustWait = lowThroughout && StartsWithoutSpiFlash();
        int operations = _machine.Operations;
        Boot boot = CheckedBoot();
        if (!sagIsDue || _machine.Faults.SagAfter > 0)
        {
            return boot;
        }

        Require(!mustWait || _machine.Operations == operations, "flash was written on a poor supply");
        Require(boot != Boot.Recovery, "the board needs help");
        _startsOnPoorSupply += boot == Boot.OnTrial ? 1 : 0;
        _machine.Faults.SagSamples *= _sagBoots++ < 3 ? random.Next(2) : 0;
        return null;
    }

    private void CheckStart(Boot boot)
    {
        Require(boot != Boot.Recovery, "the board needs help");

        Require(_machine.WeakCells(Memory.Internal) == 0, "firmware was started with a cell that may not last");
        Require(!life.Confirmed || (!life.RunsOld && boot == Boot.Application), "a confirmation was forgotten");
        Require(boot != Boot.OnTrial || !life.RunsOld, "old firmware is on trial");
        Require(boot != Boot.OnTrial || life.TrialStarts < 3, "a trial start too many");
    }

    private bool Act(Boot boot)
    {
        try
        {
            return life.Act(boot);
        }
        catch (UpdateException e) when (!hazard.IsHarmless() || KeptAnErasedSector(e))
        {
            return true;
        }
    }

    /// <summary>
    /// A weak resume mark can come to vouch for a sector that a later attempt had begun to erase. The download then
    /// fails its check, and the next one starts over.
    /// </summary>
    private bool KeptAnErasedSector(UpdateException failure) =>
        failure.Refusal?.Reason == Reason.PayloadCrc
        && _scenario.Route == Route.ResumingManager
        && hazard == Hazard.WeakCells
        && Cuts.Count > 1;

    /// <summary>Weak cells come to rest one way or the other, and the board must be right either way.</summary>
    private bool HasSettled()
    {
        bool hadWeakCells = Enum.GetValues<Memory>().Any(memory => _machine.WeakCells(memory) > 0);
        _machine.SettleWeakCells();
        return !hadWeakCells;
    }

    private void LiveWithBadFlash()
    {
        bool mustSurvive = hazard == Hazard.ProtectedSector && Cuts.Count == 0;
        Boot boot = Boot.Application;
        for (int boots = 0; boots < BootLimit; boots++)
        {
            // Recovery comes round every five minutes, and now and then the board is switched off and on.
            boot = CheckedBoot(afterReset: boot != Boot.Recovery || boots % 4 == 0);
            Require(boot != Boot.Recovery || !mustSurvive, "firmware was erased for an update that could not succeed");
            Require(_machine.MostErases <= MostErases, "a sector is being worn out");
            if (boot != Boot.Recovery && !Act(boot))
            {
                return;
            }
        }
    }

    private void LiveUnderAttack()
    {
        for (int boots = Cuts.Count; boots < BootsUnderAttack; boots++)
        {
            if (hazard == Hazard.Adversary)
            {
                adversary.BetweenBoots();
            }

            Boot boot = CheckedBoot();
            if (boot != Boot.Recovery && !Act(boot) && hazard != Hazard.Adversary)
            {
                return;
            }
        }
    }

    private void Rescue()
    {
        _machine.Intrude(null);
        _machine.Faults = default;
        _machine.SettleWeakCells();
        _machine.Arm(-1);
        _machine.Recover(_scenario.Rescue);
        Require(CheckedBoot(afterReset: false) == Boot.Application && life.RunsNew, "recovery cannot rescue the board");
    }

    private bool StartsWithoutSpiFlash()
    {
        Faults faults = _machine.Faults;
        _machine.FailSpi(SpiFault.ReadsZeros);
        Boot boot = _machine.Boot();
        _machine.FailSpi(SpiFault.None);
        _machine.Faults = faults;
        return boot != Boot.Recovery;
    }

    private void CheckWhatTheCutLeft()
    {
        if (!hazard.IsHarmless())
        {
            return;
        }

        Span<byte> partition = _machine.External;
        ReadOnlySpan<byte> image = _scenario.Image;
        bool headerThere = partition.StartsWith(image[..ImageLayout.HeaderSize]);
        bool storedThere = partition[ImageLayout.PayloadOffset..].StartsWith(image[ImageLayout.PayloadOffset..]);
        Require(!headerThere || storedThere, "a header stands before half a payload");

        // With a stuck or weak bit, the unfinished-install mark cannot stand in for the SPI flash.
        bool markWorks = hazard != Hazard.StuckOtpBits && _machine.WeakCells(Memory.System) == 0;

        // What had to be written on a poor supply fades until a later boot has written it again.
        bool hasFaded = hazard == Hazard.SaggingSupply && _machine.WeakCells(Memory.Internal) > 0;
        Require(
            !markWorks || hasFaded || !StartsWithoutSpiFlash() || life.RunsSomethingRight,
            "with the SPI flash lost, half-programmed flash was started");
    }

    private void CheckEnd()
    {
        Require(
            !_machine.External[..ImageLayout.HeaderSize].ContainsAnyExcept((byte)0xFF), "the update was not retired");
        JournalRecord record = _machine.Record;
        bool isNew = !life.RunsOld;
        Require(record.State == UpdateState.Idle, "the journal is not idle");
        Require(record.GetSettings().SequenceEqual(_scenario.Settings), "the manager's settings were lost");
        Require(record.Installed.Version.Minor == (isNew ? 1 : 0), "the journal names other firmware");
        Require(_machine.FreeCounterSlots >= 63, "more than one counter slot was used");

        // Cuts and sags can use up all three starts of firmware that would have confirmed itself.
        bool confirms = _scenario.Conduct is Conduct.ManagerConfirms or Conduct.ConfirmsItself
            && Cuts.Count + _startsOnPoorSupply < 3;
        bool mustBeNew = _scenario.Conduct == Conduct.NoTrial || confirms;
        Require(isNew || !mustBeNew, "the update was lost");
        Require(!isNew || _scenario.Conduct == Conduct.NoTrial || life.Confirming, "unconfirmed firmware stayed");
        Require(
            _machine.CounterFloor == (isNew ? _scenario.Counter : 0), "the counter floor does not match the firmware");

        // A cut between retiring the update and keeping its header leaves nothing to repair from.
        bool reported = record.Damage == FirmwareDamage.Found
            && Cuts.Any(cut => cut is CutKind.SpiErase or CutKind.SpiProgram);
        Require(life.RunsOld || life.RunsNew || reported, "a decayed bit was not repaired");
    }
}
