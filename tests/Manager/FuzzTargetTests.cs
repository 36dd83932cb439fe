using Hn70ap.Manager.Fuzzing;

namespace Hn70ap.Manager.Tests;

/// <summary>A seeded share of what <c>make fuzz-manager</c> does, without its coverage feedback.</summary>
public class FuzzTargetTests
{
    [Theory]
    [InlineData("header", 5000)]
    [InlineData("journal", 300)]
    [InlineData("frames", 1000)]
    public void Mutated_seeds_break_no_property(string name, int runs)
    {
        FuzzTarget target = FuzzTarget.Named(name);
        byte[][] seeds = target.Seeds;
        var random = new Random(1);
        for (int run = 0; run < runs; run++)
        {
            byte[] input = [.. seeds[run % seeds.Length], .. run % 2 == 0 ? [] : seeds[random.Next(seeds.Length)]];
            for (int changes = random.Next(4); changes > 0; changes--)
            {
                input[random.Next(input.Length)] = (byte)random.Next(256);
            }

            Exception finding = Record.Exception(() => target.Run(input));
            Assert.True(finding is null, $"{Convert.ToHexString(input)}: {finding}");
        }
    }
}
