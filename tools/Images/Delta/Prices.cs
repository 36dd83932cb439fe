using System.Numerics;

namespace Hn70ap.Images.Delta;

/// <summary>The steps that led up to a byte, as far as they bear on the price of the next.</summary>
/// <param name="Streak">Hits in a row.</param>
/// <param name="Literals">Literals in a row before those hits, up to 3; none if a move came before them.</param>
internal readonly record struct Lead(byte Streak, byte Literals)
{
    public Lead After(Step step) => step switch
    {
        Step.Hit => new((byte)Math.Min(Streak + 1, PatchWriter.StreakBeforeRun), Literals),
        Step.Literal => new(0, (byte)(Streak > 0 ? 1 : Math.Min(Literals + 1, 3))),
        _ => default,
    };
}

/// <summary>
/// Estimates what each step will take in the patch, from the steps of an earlier path.
/// Only integers are used, so that every platform chooses the same path.
/// </summary>
internal sealed class Prices
{
    /// <summary>The price of one bit.</summary>
    public const int Bit = 256;

    private const int StreakClasses = 10;
    private const int Situations = StreakClasses * 4 * 2 * 2;
    private const int Steps = 3;
    private const int Lengths = 32;

    private readonly int[] _steps = new int[Situations * Steps];
    private readonly int[] _changes = new int[Origins.Count * Lengths];
    private readonly short[] _literals;

    /// <summary>Prices for a first path, when nothing is known.</summary>
    public Prices(Sources sources)
    {
        bool[] isLiteral = new bool[sources.Output.Length];
        Array.Fill(isLiteral, true);
        _literals = LiteralPrices.Estimate(sources.Output, isLiteral);
        TurnCountsIntoPrices();
    }

    public Prices(Sources sources, IReadOnlyList<Move> moves)
    {
        _literals = LiteralPrices.Estimate(sources.Output, CountSteps(sources, moves));
        TurnCountsIntoPrices();
    }

    /// <summary>The price of something that happens <paramref name="count"/> times out of a total.</summary>
    public static int OfShare(long count, long total) => Log2(total) - Log2(count);

    public int OfStep(Step step, Lead lead, int position, int offset) =>
        _steps[(Situation(lead, position, offset) * Steps) + (int)step];

    public int OfLiteral(int position) => _literals[position];

    public (int Price, int Origin) OfChange(in Origins origins, int offset)
    {
        (int Price, int Origin) cheapest = (int.MaxValue, 0);
        for (int origin = 0; origin < Origins.Count; origin++)
        {
            int price = _changes[ChangeIndex(origins, origin, offset)];
            if (price < cheapest.Price)
            {
                cheapest = (price, origin);
            }
        }

        return cheapest;
    }

    private static int Log2(long value)
    {
        int whole = BitOperations.Log2((ulong)value);
        int fraction = (int)((value * Bit) >> whole) - Bit;

        // Between two powers of two the logarithm lies above the straight line. A parabola makes up for that.
        int bulge = fraction * (Bit - fraction) / (3 * Bit);
        return (whole * Bit) + fraction + bulge;
    }

    private static int ChangeIndex(in Origins origins, int origin, int offset) =>
        (origin * Lengths) + ModelWriter.LengthOf(ModelWriter.Fold(offset - origins[origin]));

    /// <summary>An index made of the streak's class, two bits of literals, the source and the byte's parity.</summary>
    private static int Situation(Lead lead, int position, int offset)
    {
        int streakClass = lead.Streak < 4 ? lead.Streak : BitOperations.Log2(lead.Streak) + 2;
        return (streakClass * 16) + (lead.Literals * 4) + (Sources.IsInWindow(offset) ? 2 : 0) + (position & 1);
    }

    /// <summary>Returns which bytes are literals.</summary>
    private bool[] CountSteps(Sources sources, IReadOnlyList<Move> moves)
    {
        bool[] isLiteral = new bool[sources.Output.Length];
        Origins offsets = PatchWriter.FirstOffsets();
        Lead lead = default;
        int next = 0;
        for (int position = 0; position < isLiteral.Length; position++)
        {
            Step step = Step.Move;
            if (next == moves.Count || moves[next].Position != position)
            {
                step = sources.Hits(position, offsets[0]) ? Step.Hit : Step.Literal;
            }

            _steps[(Situation(lead, position, offsets[0]) * Steps) + (int)step]++;
            isLiteral[position] = step == Step.Literal;
            lead = lead.After(step);
            if (step == Step.Move)
            {
                Move move = moves[next++];
                _changes[ChangeIndex(offsets, move.Origin, move.Offset)]++;
                offsets.Add(move.Offset);
            }
        }

        return isLiteral;
    }

    /// <summary>Each count is joined by a small prior belief, which decides where little was counted.</summary>
    private void TurnCountsIntoPrices()
    {
        for (int situation = 0; situation < Situations; situation++)
        {
            Span<int> counts = _steps.AsSpan(situation * Steps, Steps);
            int streakClass = situation / 16;
            bool amidLiterals = streakClass == 0 && situation / 4 % 4 == 3;
            long hits = (4L * counts[(int)Step.Hit]) + (amidLiterals ? 2 : 12 + (2 << streakClass));
            long literals = (4L * counts[(int)Step.Literal]) + (amidLiterals ? 16 : 6);
            long moves = (4L * counts[(int)Step.Move]) + 2;
            long total = hits + literals + moves;
            counts[(int)Step.Hit] = OfShare(hits, total);
            counts[(int)Step.Literal] = OfShare(literals, total);
            counts[(int)Step.Move] = OfShare(moves, total);
        }

        long[] weights = [.. _changes.Select((count, i) => (4L * count) + PriorOfChange(i / Lengths, i % Lengths))];
        long sum = weights.Sum();
        for (int i = 0; i < _changes.Length; i++)
        {
            _changes[i] = OfShare(weights[i], sum) + (i % Lengths * Bit);
        }
    }

    private static int PriorOfChange(int origin, int length)
    {
        if (origin is 0 or Origins.Fixed)
        {
            return 4;
        }

        return length == 0 ? 16 : 1;
    }
}
