using System.Numerics;

namespace Hn70ap.Images.Delta;

/// <summary>
/// Fits an address map to a path. Each call or word that the path lines up with another votes for a shift at its old
/// target. The map is the series of shifts that wins the most votes, less a price for each entry.
/// </summary>
/// <param name="absoluteBase">The base, with its calls made absolute.</param>
/// <param name="output">The payload, likewise.</param>
/// <param name="linkedAt">The address at which the base runs.</param>
internal sealed class MapFitter(byte[] absoluteBase, byte[] output, uint linkedAt)
{
    /// <summary>In bits, roughly, as is the price of an entry.</summary>
    private const int WorthOfVote = 16;

    /// <summary>Words that differ by more are taken to be unrelated.</summary>
    private const int LargestShift = 1 << 21;

    public AddressMap Fit(IReadOnlyList<Move> moves, int entryPrice)
    {
        List<Vote[]> regions = RegionsThatMoved(CollectVotes(moves));
        for (int price = entryPrice; ; price += price / 2)
        {
            List<MapEntry> entries = [];
            foreach (Vote[] region in regions)
            {
                Append(entries, ChooseEntries(region, price));
            }

            if (entries.Count <= AddressMap.Limit)
            {
                return entries.Count == 0 ? AddressMap.Empty : new AddressMap(linkedAt, [.. entries]);
            }
        }
    }

    private static List<Vote[]> RegionsThatMoved(IEnumerable<Vote> votes) =>
    [
        .. votes.GroupBy(vote => vote.Address / AddressMap.RegionSize)
            .Where(region => region.Count(vote => vote.Shift != 0) > 1)
            .OrderBy(region => region.Key)
            .Select(region => region.Order().ToArray()),
    ];

    /// <summary>Keeps, for each shift, the best map so far that ends in it (the Viterbi algorithm).</summary>
    private static Choice? ChooseEntries(Vote[] votes, int entryPrice)
    {
        // The first entry of a far region has a long gap to pay for.
        int firstEntryPrice = votes[0].Address < AddressMap.RegionSize ? entryPrice : 3 * entryPrice;
        Dictionary<int, Candidate> endingIn = new() { [0] = new Candidate(null, 0) };
        Candidate best = endingIn[0];
        uint lowestStart = votes[0].Address & ~(AddressMap.RegionSize - 1);
        int next = 0;
        while (next < votes.Length)
        {
            uint address = votes[next].Address;
            Choice? earlier = best.Last;
            long scoreWithNewEntry = best.Score - (earlier is null ? firstEntryPrice : entryPrice);
            for (; next < votes.Length && votes[next].Address == address; next++)
            {
                int shift = votes[next].Shift;
                if (!endingIn.TryGetValue(shift, out Candidate candidate) || candidate.Score < scoreWithNewEntry)
                {
                    candidate = new Candidate(new Choice(earlier, lowestStart, address, shift), scoreWithNewEntry);
                }

                candidate = candidate with { Score = candidate.Score + WorthOfVote };
                endingIn[shift] = candidate;
                if (candidate.Score > best.Score)
                {
                    best = candidate;
                }
            }

            lowestStart = address + 1;
        }

        return best.Last;
    }

    private static void Append(List<MapEntry> entries, Choice? last)
    {
        Stack<Choice> choices = [];
        for (Choice? choice = last; choice is not null; choice = choice.Earlier)
        {
            choices.Push(choice);
        }

        foreach (Choice choice in choices)
        {
            uint previous = entries.Count > 0 ? entries[^1].Start : 0;
            uint gap = Roundest(choice.LowestStart - previous, choice.HighestStart - previous);
            entries.Add(new MapEntry(previous + gap, choice.Shift));
        }
    }

    /// <summary>The gap within the bounds whose digits end in the most zeros, which are cheap.</summary>
    private static uint Roundest(uint lowest, uint highest)
    {
        int freeBits = BitOperations.Log2(lowest ^ (highest + 1));
        return (((highest + 1) >> freeBits) << freeBits) - 1;
    }

    private IEnumerable<Vote> CollectVotes(IReadOnlyList<Move> moves)
    {
        IEnumerable<int> ends = moves.Select(move => move.Position).Append(output.Length);
        foreach ((Move move, int end) in moves.Prepend(default).Zip(ends).Where(leg => leg.First.Offset % 2 == 0))
        {
            for (int position = move.Position & ~1; position < end - 2; position += 2)
            {
                if (VoteAt(position + move.Offset, position) is { } vote && Math.Abs((long)vote.Shift) < LargestShift)
                {
                    yield return vote;
                }
            }
        }
    }

    private Vote? VoteAt(int cursor, int position)
    {
        if (cursor < 0 || cursor > absoluteBase.Length - 4)
        {
            return null;
        }

        uint before = ThumbCall.WordAt(absoluteBase, cursor);
        uint after = ThumbCall.WordAt(output, position);
        if (ThumbCall.IsCall(before) && ThumbCall.IsCall(after))
        {
            return new Vote(ThumbCall.Target(before), (int)(ThumbCall.Target(after) - ThumbCall.Target(before)));
        }

        // The format has no number for the one highest address.
        bool mayBePointer = cursor % 4 == 0 && before - linkedAt != uint.MaxValue
            && !ThumbCall.IsPartOfCall(absoluteBase, cursor) && !ThumbCall.IsPartOfCall(absoluteBase, cursor + 2);
        return mayBePointer ? new Vote(before - linkedAt, (int)(after - before)) : null;
    }

    private readonly record struct Vote(uint Address, int Shift) : IComparable<Vote>
    {
        public int CompareTo(Vote other) =>
            Address != other.Address ? Address.CompareTo(other.Address) : Shift.CompareTo(other.Shift);
    }

    /// <summary>An entry, which may start anywhere between two votes, and the entries before it.</summary>
    private sealed record Choice(Choice? Earlier, uint LowestStart, uint HighestStart, int Shift);

    /// <summary>A map for one region.</summary>
    private readonly record struct Candidate(Choice? Last, long Score);
}
