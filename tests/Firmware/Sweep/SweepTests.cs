using Xunit.Abstractions;

namespace Hn70ap.Firmware.Tests;

public class SweepTests(ITestOutputHelper output)
{
    private static readonly Hazard[] AllHazards = Enum.GetValues<Hazard>();
    private static readonly SweepTarget[] Targets = SweepTarget.All;

    /// <summary>
    /// `make sweep` sets the number of cases. Otherwise this is a seeded share of each kind of scenario.
    /// </summary>
    [Fact]
    public void Every_cut_leaves_whole_firmware()
    {
        int wanted = SweepTally.Setting("HN70AP_SWEEP_CASES");
        int firstSeed = SweepTally.Setting("HN70AP_SWEEP_SEED");
        var tally = new SweepTally();
        tally.Run(wanted, Targets.Length * Scenario.Kinds, () =>
        {
            HostMachine[] machines = [.. Targets.Select(MachineFor)];
            while (tally.TryTakeScenario(out int number))
            {
                int index = number % Targets.Length;
                var scenario = new Scenario(firstSeed + (number / Targets.Length), Targets[index]);
                double cases = ShareOf(Targets[index]) * (wanted > 0 ? 12 : 1);
                new Sweep(machines[index], tally, AllHazards).Run(scenario, cases);
            }

            Array.ForEach(machines, machine => machine.Dispose());
        });

        output.WriteLine(tally.ToString());
        string[] expected =
        [
            .. Targets.Select(target => $"board: {target}"),
            .. AllHazards.Select(hazard => $"hazard: {hazard}"),
            .. Enum.GetValues<Form>().Select(form => $"image: {form}"),
            .. Enum.GetValues<CutKind>().Select(kind => $"torn: {kind}"),
            .. Enumerable.Range(1, 3).Select(count => $"cuts: {count}"),
        ];
        Assert.Empty(expected.Except(tally.Kinds));
    }

    /// <summary>To find each soon, only the hazard that shows it is drawn. The long sweep draws them all.</summary>
    [Theory]
    [MemberData(nameof(PlantedBug.Names), MemberType = typeof(PlantedBug))]
    public void A_planted_bug_fails_the_sweep(string name)
    {
        PlantedBug bug = PlantedBug.All[name];
        using var scratch = new Scratch();
        using var machine = new HostMachine(Change.Link(BuildOf(bug.Target), scratch, bug.Change));
        var tally = new SweepTally();
        bool drawsAllHazards = SweepTally.Setting("HN70AP_SWEEP_CASES") > 0;
        var sweep = new Sweep(machine, tally, drawsAllHazards ? AllHazards : [bug.ShownBy]);

        SweepFailure found = Assert.Throws<SweepFailure>(() =>
        {
            for (int seed = 0; seed < 4 * Scenario.Kinds; seed++)
            {
                sweep.Run(new Scenario(seed, bug.Target), casesPerOperation: 2);
            }
        });

        output.WriteLine($"After {tally.Cases:N0} cases: {found.Message.Split('\n')[0]}");
        Assert.Matches(drawsAllHazards ? bug.FailureAmongAllHazards : bug.Failure, found.Message);
    }

    [Fact]
    public void The_search_for_plain_text_finds_a_rollback_copy_that_is_not_encrypted()
    {
        using var machine = new HostMachine(Repository.PathOf("out/host/default/libsweep.so"));
        var trial = new Scenario(1, SweepTarget.Default);
        trial.Prepare(machine);
        machine.Stage(trial.Image);
        var secrets = new PlainText(trial.Old);
        Assert.False(secrets.IsIn(machine.External));

        machine.Boot();

        Assert.True(secrets.IsIn(machine.External));
    }

    private static string BuildOf(SweepTarget target) =>
        $"out/host/{(target.Encrypts ? "encrypting" : target.Board.Id == 0 ? "default" : "table")}";

    private static HostMachine MachineFor(SweepTarget target) =>
        new(Repository.PathOf($"{BuildOf(target)}/libsweep.so"));

    // A case takes longer with large sectors, and with encryption.
    private static double ShareOf(SweepTarget target) =>
        16.0 * 1024 / target.OffsetOfSector(1) / (target.Encrypts ? 4 : target.Board.Id == 0 ? 1 : 2);
}
