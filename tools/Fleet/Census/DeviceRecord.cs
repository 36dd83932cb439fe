namespace Hn70ap.Fleet;

/// <summary>A device's latest poll.</summary>
/// <param name="Status">What the device said.</param>
/// <param name="Time">When it did.</param>
/// <param name="LogStart">When that log begins: of two polls in one second, the later is in the later log.</param>
/// <param name="HttpStatus">What the server answered; 0 if the log does not say.</param>
internal readonly record struct DeviceRecord(DeviceStatus Status, DateTime Time, uint LogStart, int HttpStatus)
{
    public bool PollFailed => IsFailedPoll(HttpStatus);

    /// <summary>
    /// True while the latest news of the device is bad. A failure that it has got over does not count.
    /// </summary>
    public bool IsFailing => PollFailed || Status.IsDamaged || Status.Last is { IsFailure: true };

    public static bool IsFailedPoll(int httpStatus) => httpStatus >= 400;

    public bool IsBefore(DeviceRecord other) => Time == other.Time ? LogStart < other.LogStart : Time < other.Time;
}
