using System.Text;
using Hn70ap.Manager;

namespace Hn70ap.Firmware.Tests;

/// <summary>
/// Plays the rest of a life through a hazard and power cuts, checking after every cut and every boot. Both
/// properties of docs/bootloader.md are checked under every fault.
/// </summary>
/// <param name="cuts">Each counts operations from the cut before it.</param>
internal sealed class SweepCase(Life life, Hazard hazard, int[] cuts, Adversary adversary, Random random)
{
    private const int BootLimit = 30;
    private const int BootsUnderAttack = 7;
    private const int HeaderCopies = 0x800;
    private const int SpareKey = 0b10;

    // Three tries of a sector in each attempt that the pauses allow in these boots, and what the cuts repeat.
    private const int MostErases = 48;
    private const int MostErasesOnShortSupply = 15;

    private readonly HostMachine _machine = life.Machine;
    private readonly Scenario _scenario = life.Scenario;
    private int _highestFloor;
    private int _retiredKeys;
    private int _sagBoots;
    private int _bootsUnderHazard;
    private Boot _lastBoot;

    public List<CutKind> Cuts { get; } = [];

    public StringBuilder Log { get; } = new();

    private bool IsTrial => _scenario.Conduct != Conduct.NoTrial;

    private bool UsesOneTimeArea => _scenario.Board.Protection.OneTimeArea;

    /// <summary>With a faulty mark, only the journal knows that a partial image is half-written.</summary>
    private bool KnowsWithoutSpiFlash =>
        !_scenario.IsPartial
        || !UsesOneTimeArea
        || (hazard != Hazard.StuckOtpBits && _machine.WeakCells(Memory.System) == 0);

    /// <param name="operation">Near which a hazard that comes at some moment is to come.</param>
    public void Play(int operation)
    {
        ArmNextCut();
        hazard.Inflict(life, random, operation);
        if (hazard == Hazard.Adversary)
        {
            _machine.Intrude(adversary.Intrude, adversary.Begin(random));
            UntilNoCutIsLeft(() => LiveUnderHazard(BootsUnderAttack));
            Rescue();
        }
        else
        {
            if (!hazard.IsHarmless())
            {
                int boots = hazard.IsInInternalFlash() || hazard == Hazard.ShortLivedSupply ? BootLimit : 7;
                boots = random.Next(2) == 0 ? boots : 1 + random.Next(boots);
                UntilNoCutIsLeft(() => LiveUnderHazard(boots));
                _machine.Faults = new Faults { WatchdogStruck = _machine.Faults.WatchdogStruck };
            }

            UntilNoCutIsLeft(LiveToTheEnd);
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
                _lastBoot = Boot.Application;
                CheckWhatTheCutLeft();
                ArmNextCut();
            }
        }
    }

    /// <summary>A boot, with the checks that hold under every hazard. Null if nothing can be said of it.</summary>
    private Boot? CheckedBoot(bool afterReset = true)
    {
        bool hasHung = life.Hangs;
        bool hasEverHung = hasHung || _machine.Faults.WatchdogStruck != 0;
        Log.Append(_machine.TakeOutput());
        Boot boot = _lastBoot = life.Start(afterReset);
        string printed = _machine.TakeOutput();
        Log.Append(printed).Append("=> ").Append(boot).Append('\n');
        bool isBlind = printed.Contains("does not answer", StringComparison.Ordinal);
        Require(
            !isBlind || hazard is Hazard.LyingSpiBlock or Hazard.SilentSpiFlash or Hazard.Adversary,
            "a journal that can be read was not");
        CheckWhatIsForGood();
        if (boot == Boot.Recovery)
        {
            return boot;
        }

        Require(life.RunsSomethingRight, "bytes that the board never held were started");
        if (hazard != Hazard.Adversary)
        {
            CheckWatchdog(boot, missesTrial: isBlind && !hasHung, missesConfirmation: isBlind && hasEverHung);
            Require(_machine.WeakCells(Memory.Internal) == 0, "firmware was started with a cell that may not last");
        }

        return isBlind ? null : boot;
    }

    /// <summary>Without the journal, the processor knows only whether its watchdog has struck.</summary>
    private void CheckWatchdog(Boot boot, bool missesTrial, bool missesConfirmation)
    {
        bool isOld = life.RunsOld;
        Require(!life.Confirmed || !isOld, "a confirmation was forgotten");
        if (boot == Boot.OnTrial)
        {
            Require(!isOld, "old firmware has the watchdog");
            Require((IsTrial && !life.Confirmed) || missesConfirmation, "confirmed firmware has the watchdog");
            Require(life.TrialStarts < 3 || !hazard.IsHarmless(), "a trial start too many");
        }
        else
        {
            Require(isOld || !IsTrial || life.Confirming || missesTrial, "unconfirmed firmware has no watchdog");
        }
    }

    private void CheckWhatIsForGood()
    {
        if (_machine.WeakCells(Memory.System) > 0)
        {
            return;
        }

        (int floor, int retiredKeys) = (_machine.CounterFloor, _machine.RetiredKeys);
        Require(floor >= _highestFloor && floor <= _scenario.Counter, "the counter floor is wrong");
        Require(retiredKeys >= _retiredKeys && retiredKeys is 0 or SpareKey, "the retired keys are wrong");
        (_highestFloor, _retiredKeys) = (floor, retiredKeys);
    }

    /// <summary>Nobody touches the board: only a power cut, the watchdog or the firmware itself resets it.</summary>
    private void LiveToTheEnd()
    {
        for (int boots = 0; boots < BootLimit; boots++)
        {
            bool sagIsDue = _machine.Faults.SagSamples != 0;
            Boot boot = BootOnAnySupply();
            Require(boot != Boot.Recovery || !hazard.IsHarmless(), "the board needs help");
            bool hasMetSag = sagIsDue && _machine.Faults.SagAfter == 0;
            if (hasMetSag)
            {
                _machine.Faults.SagSamples *= _sagBoots++ < 4 ? Math.Sign(random.Next(4)) : 0;
            }

            // An update may be waiting for the supply, so the life is not over yet.
            if (boot == Boot.Recovery || (hasMetSag && boot == Boot.Application))
            {
                continue;
            }

            if (!Act(boot) && HasSettled())
            {
                CheckEnd();
                return;
            }
        }

        throw new SweepFailure(_lastBoot == Boot.Recovery ? "the board needs help" : "the board never settles");
    }

    private Boot BootOnAnySupply()
    {
        bool lowThroughout = _machine.SupplyIsLow && _machine.Faults.SagSamples == Faults.Never;
        bool mustWait = lowThroughout && _machine.Record.State == UpdateState.Idle && StartsWithoutSpiFlash()
            && life.RunsSomethingRight && KnowsWithoutSpiFlash;
        int operations = _machine.Operations;
        Boot boot = CheckedBoot(afterReset: _lastBoot != Boot.Recovery) ?? throw new SweepFailure("the board is blind");
        Require(!mustWait || _machine.Operations == operations, "flash was written on a poor supply");
        return boot;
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

    private void LiveUnderHazard(int boots)
    {
        bool mustSurvive = hazard == Hazard.ProtectedSector && Cuts.Count == 0;
        while (_bootsUnderHazard++ < boots)
        {
            Require(
                _machine.MostErases <= (hazard == Hazard.ShortLivedSupply ? MostErasesOnShortSupply : MostErases),
                "a sector is being worn out");
            Boot? boot = BootUnderHazard();
            Require(boot != Boot.Recovery || !mustSurvive, "firmware was erased for an update that could not succeed");
            if (boot is Boot.Application or Boot.OnTrial && !Act(boot.Value) && hazard != Hazard.Adversary)
            {
                return;
            }
        }
    }

    private Boot? BootUnderHazard()
    {
        if (hazard == Hazard.Adversary)
        {
            adversary.BetweenBoots();
        }
        else if (hazard == Hazard.SilentSpiFlash)
        {
            SpiFault[] faults = [SpiFault.None, SpiFault.None, SpiFault.ReadsZeros, SpiFault.DiesAfterId];
            _machine.FailSpi(random.GetItems(faults, 1)[0]);
        }

        try
        {
            // Recovery comes round every five minutes, and now and then the board is switched off and on.
            return CheckedBoot(afterReset: _lastBoot != Boot.Recovery || _bootsUnderHazard % 4 == 0);
        }
        finally
        {
            _machine.FailSpi(SpiFault.None);
        }
    }

    private void Rescue()
    {
        _machine.Intrude(null);
        _machine.Faults = default;
        _machine.SettleWeakCells();
        _machine.Arm(-1);
        if (!UsesOneTimeArea)
        {
            // There the journal holds the counter floor, which may be forged.
            _machine.Touch(Memory.External, 0, ImageLayout.PayloadOffset).Fill(0xFF);
        }

        _machine.Recover(_scenario.Rescue);
        Require(CheckedBoot(afterReset: false) == Boot.Application && life.RunsNew, "recovery cannot rescue the board");
    }

    private bool StartsWithoutSpiFlash()
    {
        Log.Append(_machine.TakeOutput());
        Faults faults = _machine.Faults;
        _machine.Faults.SupplyLastsMs = 0;
        _machine.FailSpi(SpiFault.ReadsZeros);
        Boot boot = _machine.Boot();
        _machine.FailSpi(SpiFault.None);
        _machine.Faults = faults;
        _machine.DropOutput();
        return boot != Boot.Recovery;
    }

    private void CheckForPlainText()
    {
        Require(_scenario.PlainText?.IsIn(_machine.External) != true, "the SPI flash holds plain text");
    }

    private void CheckWhatTheCutLeft()
    {
        CheckForPlainText();
        Require(
            !KnowsWithoutSpiFlash || !StartsWithoutSpiFlash() || life.RunsSomethingRight,
            "with the SPI flash lost, half-programmed flash was started");

        Span<byte> partition = _machine.External;
        ReadOnlySpan<byte> image = _scenario.Image;
        bool headerThere = partition.StartsWith(image[..ImageLayout.HeaderSize]);
        bool storedThere = partition[ImageLayout.PayloadOffset..].StartsWith(image[ImageLayout.PayloadOffset..]);
        Require(!headerThere || storedThere || hazard == Hazard.Adversary, "a header stands before half a payload");
    }

    private void CheckEnd()
    {
        CheckForPlainText();
        Require(!_machine.External[..ImageLayout.HeaderSize].ContainsAnyExcept((byte)0xFF), "the update was not wiped");
        JournalRecord record = _machine.Record;
        bool isNew = !life.RunsOld;
        Require(record.State == UpdateState.Idle, "the journal is not idle");
        Require(record.GetSettings().SequenceEqual(_scenario.Settings), "the manager's settings were lost");
        Require(record.Installed.Version.Minor == (isNew ? 1 : 0), "the journal names other firmware");
        Require(_machine.FreeCounterSlots >= 63, "more than one counter slot was used");

        // Cuts can use up all three starts of firmware that would have confirmed itself.
        bool confirms = _scenario.Conduct is Conduct.ManagerConfirms or Conduct.ConfirmsItself && Cuts.Count < 3;
        Require(isNew || !hazard.IsHarmless() || (IsTrial && !confirms), "the update was lost");
        Require(!isNew || !IsTrial || life.Confirming, "unconfirmed firmware stayed");
        int floor = UsesOneTimeArea ? _machine.CounterFloor : (ushort)record.CounterFloor;
        Require(floor == (isNew ? _scenario.Counter : 0), "the counter floor does not match the firmware");
        bool retires = isNew && _scenario.RetiresKey && UsesOneTimeArea;
        Require(
            _machine.RetiredKeys == (retires ? SpareKey : 0) || (retires && _machine.Faults.MoreStuckWords > 0),
            "the retired keys do not match the firmware");

        // A repair needs the copy of the header. It is lost with a write that fails just as the update is wiped, and
        // if the blank header before it is misread as a bad update. The damage is then reported.
        ReadOnlySpan<byte> headerPages = _scenario.Image.AsSpan(..ImageLayout.HeaderPagesSize);
        bool hasHeader = _machine.External[HeaderCopies..].StartsWith(headerPages);
        bool mayHaveLostHeader = hazard is Hazard.LockedSpiBlock or Hazard.LyingSpiBlock
            || Cuts.Any(cut => cut is CutKind.SpiErase or CutKind.SpiProgram);
        bool reported = record.Damage == FirmwareDamage.Found && mayHaveLostHeader && !hasHeader;
        Require(life.RunsOld || life.RunsNew || reported, "a decayed bit was not repaired");
    }
}
