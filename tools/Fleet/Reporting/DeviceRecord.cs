namespace Hn70ap.Fleet;

/// <summary>All that is kept of one device, however often it polls.</summary>
internal sealed class DeviceRecord(DeviceStatus first)
{
    public const int MaxFailures = 32;

    private (long Time, long LogStart) _order = (long.MinValue, 0);
    private Dictionary<Outcome, long>? _failures;

    public DeviceStatus Status { get; private set; } = first;

    public DateTime LastSeen => new(_order.Time, DateTimeKind.Utc);

    public IEnumerable<Outcome> Failures => _failures?.Keys ?? Enumerable.Empty<Outcome>();

    /// <param name="status">What the poll said.</param>
    /// <param name="time">In UTC ticks.</param>
    /// <param name="logStart">When its log begins: of two polls in one second, the later is in the later log.</param>
    public void Add(DeviceStatus status, long time, long logStart)
    {
        if ((time, logStart).CompareTo(_order) >= 0)
        {
            _order = (time, logStart);
            Status = status;
        }

        if (status.Last is { IsFailure: true } failure)
        {
            _failures ??= [];
            _failures[failure] = Math.Max(time, _failures.GetValueOrDefault(failure));
            if (_failures.Count > MaxFailures)
            {
                _failures.Remove(_failures.MinBy(entry => entry.Value).Key);
            }
        }
    }
}
