namespace Hn70ap.Images.Delta;

/// <summary>
/// Finds a cheap path for the cursor by a beam search. A few tracks, each with its own offset, go through the output
/// side by side. Wherever the cheapest one misses, new tracks branch off to places that would hit.
/// </summary>
internal sealed class PathSearch(Sources sources, Prices prices)
{
    private const int BeamWidth = 16;
    private const int BranchLimit = 64;
    private const int Neighbours = 4;

    /// <summary>A track that is this far behind could be replaced by a move from the leader.</summary>
    private const int HopelessLag = 40 * Prices.Bit;

    private const int WorthOfHit = 3 * Prices.Bit;
    private const int ProgressInterval = 1 << 15;

    private readonly Track[] _tracks = new Track[BeamWidth + BranchLimit];
    private readonly long[] _ranks = new long[BeamWidth + BranchLimit];
    private int _count;
    private int _position;

    public List<Move> Run(Action<double> progress)
    {
        _tracks[_count++] = new Track { Trail = new Trail(null, default, PatchWriter.FirstOffsets()) };
        int size = sources.Output.Length;
        for (_position = 0; _position < size; _position++)
        {
            if (_position % ProgressInterval == 0)
            {
                progress((double)_position / size);
            }

            TakeStep();
        }

        return Settle(ref _tracks[Cheapest()]).Moves();
    }

    /// <summary>Most tracks die young, so a track's last move joins its trail only when another builds on it.</summary>
    private static Trail Settle(ref Track track)
    {
        if (track.Unsettled is { } move)
        {
            Origins offsets = track.Trail.Offsets;
            offsets.Add(move.Offset);
            track.Trail = new Trail(track.Trail, move, offsets);
            track.Unsettled = null;
        }

        return track.Trail;
    }

    private void TakeStep()
    {
        ref Track leader = ref _tracks[Cheapest()];
        if (sources.Hits(_position, leader.Offset))
        {
            AdvanceTracks();
        }
        else
        {
            Trail trail = Settle(ref leader);
            long price = leader.Price + prices.OfStep(Step.Move, leader.Lead, _position, leader.Offset);
            AdvanceTracks();
            BranchFrom(trail, price);
        }

        if (_count > 1)
        {
            DropHopeless();
            NarrowBeam();
        }
    }

    private int Cheapest()
    {
        int cheapest = 0;
        for (int i = 1; i < _count; i++)
        {
            if (_tracks[i].Price < _tracks[cheapest].Price)
            {
                cheapest = i;
            }
        }

        return cheapest;
    }

    private void AdvanceTracks()
    {
        foreach (ref Track track in _tracks.AsSpan(0, _count))
        {
            Step step = sources.Hits(_position, track.Offset) ? Step.Hit : Step.Literal;
            track.Price += prices.OfStep(step, track.Lead, _position, track.Offset);
            if (step == Step.Literal)
            {
                track.Price += prices.OfLiteral(_position);
            }

            track.Lead = track.Lead.After(step);
        }
    }

    private void BranchFrom(Trail trail, long price)
    {
        for (int origin = 1; origin < Origins.Fixed; origin++)
        {
            Branch(trail, price, trail.Offsets[origin]);
        }

        ReadOnlySpan<byte> ahead = sources.Output[_position..];
        int cursor = _position + trail.LatestBaseOffset();
        foreach (MatchIndex index in sources.BaseIndexes)
        {
            foreach (int place in index.Around(ahead, cursor, Neighbours, Neighbours))
            {
                Branch(trail, price, place - _position);
            }
        }

        foreach (MatchIndex index in sources.OutputIndexes)
        {
            foreach (int place in index.Around(ahead, _position, Neighbours, 0))
            {
                Branch(trail, price, PatchWriter.WindowOrigin - (_position - place));
            }
        }
    }

    private void Branch(Trail trail, long price, int offset)
    {
        if (!sources.Hits(_position, offset))
        {
            return;
        }

        (int change, int origin) = prices.OfChange(trail.Offsets, offset);
        int slot = 0;
        while (slot < _count && _tracks[slot].Offset != offset)
        {
            slot++;
        }

        if (slot == _count || price + change < _tracks[slot].Price)
        {
            var move = new Move(_position, offset, origin);
            _tracks[slot] = new Track { Offset = offset, Price = price + change, Trail = trail, Unsettled = move };
            _count = Math.Max(_count, slot + 1);
        }
    }

    private void DropHopeless()
    {
        long limit = _tracks[Cheapest()].Price + HopelessLag;
        for (int i = _count - 1; i >= 0; i--)
        {
            if (_tracks[i].Price > limit)
            {
                _tracks[i] = _tracks[--_count];
            }
        }
    }

    /// <summary>A track that has just paid for its move is dear, so what it is about to hit counts for it.</summary>
    private void NarrowBeam()
    {
        if (_count <= BeamWidth)
        {
            return;
        }

        for (int i = 0; i < _count; i++)
        {
            _ranks[i] = _tracks[i].Price - (WorthOfHit * sources.HitsAhead(_position + 1, _tracks[i].Offset));
        }

        _ranks[Cheapest()] = long.MinValue;
        while (_count > BeamWidth)
        {
            int worst = 0;
            long worstRank = long.MinValue;
            for (int i = 0; i < _count; i++)
            {
                if (_ranks[i] > worstRank)
                {
                    worst = i;
                    worstRank = _ranks[i];
                }
            }

            _count--;
            _tracks[worst] = _tracks[_count];
            _ranks[worst] = _ranks[_count];
        }
    }

    private struct Track
    {
        public long Price;
        public int Offset;
        public Lead Lead;
        public Trail Trail;
        public Move? Unsettled;
    }

    /// <summary>The moves so far, as a list that tracks share, and the origins that they leave.</summary>
    private sealed class Trail(Trail? earlier, Move last, Origins offsets)
    {
        public readonly Origins Offsets = offsets;

        private readonly Trail? _earlier = earlier;
        private readonly Move _last = last;

        public int LatestBaseOffset()
        {
            foreach (int offset in Offsets)
            {
                if (!Sources.IsInWindow(offset))
                {
                    return offset;
                }
            }

            return 0;
        }

        public List<Move> Moves()
        {
            List<Move> moves = [];
            for (Trail trail = this; trail._earlier is not null; trail = trail._earlier)
            {
                moves.Add(trail._last);
            }

            moves.Reverse();
            return moves;
        }
    }
}
