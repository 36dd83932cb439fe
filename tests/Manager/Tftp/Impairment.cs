namespace Hn70ap.Manager.Tests;

/// <summary>The chances that a datagram is lost, doubled, or held back so that later ones overtake it.</summary>
internal sealed record Impairment(
    double Loss = 0, double Duplication = 0, double Reordering = 0, int LongestDelay = 1500)
{
    /// <summary>One delay in milliseconds for each copy that arrives.</summary>
    public int[] Delays(Random random)
    {
        int copies = 0;
        if (random.NextDouble() >= Loss)
        {
            copies = random.NextDouble() < Duplication ? 2 : 1;
        }
        return [.. Enumerable.Range(0, copies)
            .Select(_ => random.NextDouble() < Reordering ? random.Next(LongestDelay) : 0)];
    }
}
