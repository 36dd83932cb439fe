using Hn70ap.Common;

namespace Hn70ap.Formats.Tock;

/// <summary>
/// Chooses one build of each fixed-address application, as tockloader does. Where tockloader would then stretch the
/// protected trailer, leave binary_end_offset stale and so void the footers, the object is left whole
/// and starts later instead.
/// </summary>
internal sealed class FixedPlacement(uint start, uint? ramStart)
{
    private const uint Reach = 2 << 20;
    private const uint Granule = 1024;
    private const int MaxSteps = 200_000;

    private int _steps;

    public List<PlacedTbf> Place(IReadOnlyList<TockApp> apps)
    {
        List<List<Tbf>> candidates = [.. apps.Select(Candidates)];
        if (Search(candidates, []) is { } placed)
        {
            return placed;
        }

        string offers = string.Join(", ", apps.Select(app => $"{app.Label} (at {Starts(app.Builds.Where(InReach))})"));
        throw new RefusalException(
            $"No choice of builds fits {offers} into a list at 0x{start:X8}: they overlap, or leave a gap under "
            + $"{Tbf.BaseSize} bytes. Link one of them for another address.");
    }

    private static string Starts(IEnumerable<Tbf> builds) =>
        string.Join(" or ", builds.Select(build => $"0x{build.FixedStart:X8}"));

    private static bool Within(long? address, long from) => address >= from && address <= from + Reach;

    private static uint? RoundedAddress(Tbf build) => build.FixedFlash / Granule * Granule;

    private static bool Overlap(Tbf a, Tbf b) =>
        a.FixedFlash < (long?)b.FixedFlash + b.TotalSize && b.FixedFlash < (long?)a.FixedFlash + a.TotalSize;

    // A padding object cannot be smaller than its header.
    private static bool CanFollow(Tbf build, long end) => build.FixedStart - end is 0 or >= Tbf.BaseSize;

    private bool InReach(Tbf build) =>
        Within(build.FixedFlash, start)
            && build.FixedStart >= start
            && (ramStart is not { } ram || build.FixedRam is null || Within(build.FixedRam, ram));

    private List<Tbf> Candidates(TockApp app)
    {
        string ram = ramStart is null ? "" : $" with its RAM in the 2 MiB from 0x{ramStart:X8}";
        return app.Builds.Where(InReach).ToList() is [_, ..] found ? found : throw new RefusalException(
            $"{app.Label} has a fixed address, and no build that starts in the 2 MiB from 0x{start:X8}{ram}. " +
            "Link it for that region, or place it at "
                + $"{Starts(app.Builds.Where(build => build.FixedFlash is not null))}.");
    }

    private List<PlacedTbf>? Search(List<List<Tbf>> candidates, List<Tbf> chosen)
    {
        if (chosen.Count == candidates.Count)
        {
            int[] order = [.. Enumerable.Range(0, chosen.Count).OrderBy(i => chosen[i].FixedFlash)];
            return Stack(order.Select(i => candidates[i])) ?? Stack(order.Select(i => new List<Tbf> { chosen[i] }));
        }

        foreach (Tbf build in candidates[chosen.Count])
        {
            _steps++;
            if (_steps > MaxSteps)
            {
                throw new RefusalException($"The first {MaxSteps:N0} combinations of fixed-address builds all overlap. "
                    + "Give the .tbf files that you want, or --ram to narrow the choice.");
            }

            if (!chosen.Any(other => Overlap(build, other)) && Search(candidates, [.. chosen, build]) is { } placed)
            {
                return placed;
            }
        }

        return null;
    }

    /// <summary>
    /// Takes the lowest build of each application that still fits, judged by its address rounded down.
    /// </summary>
    private List<PlacedTbf>? Stack(IEnumerable<List<Tbf>> apps)
    {
        List<PlacedTbf> placed = [];
        long end = start;
        foreach (List<Tbf> builds in apps)
        {
            Tbf? lowest = builds
                .Where(build => CanFollow(build, end))
                .OrderBy(build => RoundedAddress(build) < end)
                .ThenBy(RoundedAddress)
                .FirstOrDefault();
            if (lowest is null)
            {
                return null;
            }

            placed.Add(new PlacedTbf(lowest.FixedStart!.Value, lowest));
            end = placed[^1].End;
        }

        return placed;
    }
}
