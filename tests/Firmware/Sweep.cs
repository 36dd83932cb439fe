namespace Hn70ap.Firmware.Tests;

/// <summary>Cuts the power inside every erase and program of one scenario after another.</summary>
internal sealed class Sweep(HostMachine machine)
{
    public int Scenarios { get; private set; }

    public int Cases { get; private set; }

    public Dictionary<CutKind, int> CutsByKind { get; } = [];

    /// <summary>How many cases had one, two and three cuts.</summary>
    public int[] CasesByCuts { get; } = new int[4];

    /// <param name="stride">1 tears every operation; more takes a share of them, from a random start.</param>
    public void Run(Scenario scenario, int stride)
    {
        var random = new Random(scenario.Seed);
        scenario.Prepare(machine);
        byte[] bootloader = machine.Internal[..HostMachine.ApplicationOffset].ToArray();
        Play(scenario, random, []);
        int operations = machine.Operations;
        for (int first = random.Next(stride); first < operations; first += stride)
        {
            // The first few operations after a cut are the repair itself, so they get half of the later cuts.
            int Later() => random.Next(random.Next(2) == 0 ? 6 : operations - first + 6);
            int[] cuts = [first, Later(), Later()];
            SweepCase played = Play(scenario, random, cuts[..random.Next(1, 4)]);
            Assert.True(machine.Internal.StartsWith(bootloader));
            Count(played.Cuts);
        }

        Scenarios++;
    }

    public override string ToString() =>
        $"{Cases} cases in {Scenarios} scenarios; with 1, 2, 3 cuts: {string.Join(", ", CasesByCuts[1..])}; torn: {string.Join(", ", CutsByKind)}";

    private SweepCase Play(Scenario scenario, Random random, int[] cuts)
    {
        var played = new SweepCase(machine, scenario, random);
        try
        {
            machine.TakeOutput();
            played.Play(cuts);
            return played;
        }
        catch (SweepFailure failure)
        {
            throw new SweepFailure($"{failure.Message} ({scenario}; cuts {string.Join(", ", cuts)})\n{machine.TakeOutput()}");
        }
    }

    private void Count(List<CutKind> cuts)
    {
        Assert.NotEmpty(cuts);
        Cases++;
        CasesByCuts[cuts.Count]++;
        cuts.ForEach(kind => CutsByKind[kind] = CutsByKind.GetValueOrDefault(kind) + 1);
    }
}
