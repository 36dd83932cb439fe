using Hn70ap.Manager;

namespace Hn70ap.Firmware.Tests;

internal sealed class SweepFailure(string message) : Exception(message);

/// <summary>Plays a scenario through its power cuts, checking the board after every cut and every boot.</summary>
internal sealed class SweepCase(HostMachine machine, Scenario scenario, Random random)
{
    private const int BootLimit = 30;

    private bool _delivered;
    private bool _confirmed;
    private bool _confirming;
    private int _trialStarts;

    public List<CutKind> Cuts { get; } = [];

    private bool RunsOld => Holds(scenario.Old);

    private bool RunsNew => Holds(scenario.New);

    /// <param name="cuts">Each counts operations from the cut before it.</param>
    public void Play(params int[] cuts)
    {
        machine.Rewind();
        while (true)
        {
            machine.Arm(Cuts.Count < cuts.Length ? cuts[Cuts.Count] : -1, random.NextInt64());
            try
            {
                Live();
                Require(machine.Boot() == Boot.Application, "the board does not stay settled");
                CheckEnd();
                return;
            }
            catch (PowerCutException)
            {
                Cuts.Add(machine.LastCut);
                CheckCut();
            }
        }
    }

    private static void Require(bool condition, string failure)
    {
        if (!condition)
        {
            throw new SweepFailure(failure);
        }
    }

    private bool Holds(byte[] firmware) => machine.Internal[HostMachine.ApplicationOffset..].StartsWith(firmware);

    private void Live()
    {
        for (int boots = 0; boots < BootLimit; boots++)
        {
            Boot boot = machine.Boot();
            Require(boot != Boot.Recovery, "the board needs help");
            Require(RunsOld || RunsNew, "mixed firmware was started");
            Require(!_confirmed || (RunsNew && boot == Boot.Application), "a confirmation was forgotten");
            _delivered |= RunsNew;
            if (boot == Boot.OnTrial)
            {
                Require(RunsNew && ++_trialStarts <= 3, "a trial start too many");
                ActOnTrial();
            }
            else if (_delivered)
            {
                return;
            }
            else
            {
                Deliver();
                _delivered = true;
            }
        }

        throw new SweepFailure("the board never settles");
    }

    private void Deliver()
    {
        if (scenario.Route is Route.Recovery or Route.RecoveryOriginalProtocol)
        {
            machine.Recover(scenario.Upload);
            return;
        }

        using Transfer transfer = machine.NewStager().Open("sweep", new Cancellation(), scenario.Route == Route.ResumingManager);
        transfer.Write(0, scenario.Image, 0, scenario.Image.Length);
        transfer.ThrowIfIncomplete();
    }

    private void ActOnTrial()
    {
        _confirming = scenario.Conduct is Conduct.ManagerConfirms or Conduct.ConfirmsItself;
        switch (scenario.Conduct)
        {
            case Conduct.ManagerConfirms:
                Trial.Confirm(machine.NewStager().Journal);
                _confirmed = true;
                break;
            case Conduct.ConfirmsItself:
                _confirmed = machine.Confirm();
                break;
            case Conduct.AsksForRollback:
                Trial.RollBack(machine.NewStager().Journal);
                break;
        }

        Require(_confirmed == _confirming, "the confirmation was turned down");
    }

    private void CheckCut()
    {
        Span<byte> partition = machine.External;
        bool headerThere = partition.StartsWith(scenario.Image.AsSpan(0, ImageLayout.HeaderSize));
        bool payloadThere = partition[ImageLayout.PayloadOffset..].StartsWith(scenario.Image.AsSpan(ImageLayout.PayloadOffset));
        Require(!headerThere || payloadThere, "a header stands before half a payload");

        machine.FailSpi(SpiFault.ReadsZeros);
        Boot withoutSpiFlash = machine.Boot();
        machine.FailSpi(SpiFault.None);
        Require(withoutSpiFlash == Boot.Recovery || RunsOld || RunsNew, "with the SPI flash lost, half-programmed flash was started");
    }

    private void CheckEnd()
    {
        Require(machine.Violation == null, machine.Violation);
        Require(machine.External[..ImageLayout.HeaderSize].IndexOfAnyExcept((byte)0xFF) < 0, "the update was not retired");
        JournalRecord record = machine.Record;
        Require(record.State == UpdateState.Idle, "the journal is not idle");
        Require(record.GetSettings().SequenceEqual(scenario.Settings), "the manager's settings were lost");
        Require(record.Installed.Version.Minor == (RunsNew ? 1 : 0), "the journal names other firmware");

        // Three cuts can use up all three starts of firmware that would have confirmed itself.
        bool mustBeNew = scenario.Conduct == Conduct.NoTrial || (scenario.Conduct <= Conduct.ConfirmsItself && Cuts.Count < 3);
        Require(RunsNew || !mustBeNew, "the update was lost");
        Require(RunsOld || scenario.Conduct == Conduct.NoTrial || _confirming, "unconfirmed firmware stayed");
        Require(machine.CounterFloor == (RunsNew ? scenario.Counter : 0), "the security counter does not match the firmware");
    }
}
