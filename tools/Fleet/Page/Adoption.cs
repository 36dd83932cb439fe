namespace Hn70ap.Fleet;

/// <summary>How many devices ran each version, at evenly spaced moments from the first poll to the last.</summary>
internal sealed class Adoption
{
    public const int Moments = 181;

    private readonly Dictionary<uint, int[]> _changes = [];
    private readonly uint _start = uint.MaxValue;
    private readonly uint _end;

    public Adoption(FleetCensus census)
    {
        IEnumerable<int> devices = Enumerable.Range(0, census.Devices.Count);
        foreach (Milestone milestone in devices.SelectMany(census.Histories.Of))
        {
            _start = Math.Min(_start, milestone.FirstSecond);
            _end = Math.Max(_end, milestone.LastSecond);
        }

        List<Milestone> runs = [];
        foreach (int device in devices)
        {
            runs.Clear();
            runs.AddRange(census.Histories.Of(device).Where(milestone => !milestone.IsFailure));
            AddDevice(runs, census.Devices[device].Status.Running.Packed);
        }
    }

    public DateTime Start => UnixTime.ToDateTime(_start);

    public DateTime End => UnixTime.ToDateTime(_end);

    /// <summary>Packed, and newest first.</summary>
    public IEnumerable<uint> Versions => _changes.Keys.OrderDescending();

    /// <summary>A device counts from its first poll on, and a silent one keeps its last version.</summary>
    public int[] DevicesOn(uint version)
    {
        int devices = 0;
        return Array.ConvertAll(_changes[version], change => devices += change);
    }

    private void AddDevice(List<Milestone> runs, uint finalVersion)
    {
        runs.Sort((first, second) => first.FirstSecond.CompareTo(second.FirstSecond));
        uint? current = null;
        uint lastSeen = 0;
        foreach (Milestone run in runs)
        {
            Move(current, run.Version, run.FirstSecond);
            current = run.Version;
            lastSeen = run.LastSecond;
        }

        // It went back to a version that it had run before, at some time after it was last seen on the newer one.
        if (current != finalVersion)
        {
            Move(current, finalVersion, Math.Min(lastSeen + 1, _end));
        }
    }

    private void Move(uint? from, uint to, uint second)
    {
        // Each moment takes in the polls up to the next, so that the first does not rest on a single device.
        int moment = (int)((long)(second - _start) * (Moments - 1) / Math.Max(_end - _start, 1));
        if (!_changes.TryGetValue(to, out int[]? changes))
        {
            changes = new int[Moments];
            _changes[to] = changes;
        }

        changes[moment]++;
        if (from is { } left)
        {
            _changes[left][moment]--;
        }
    }
}
