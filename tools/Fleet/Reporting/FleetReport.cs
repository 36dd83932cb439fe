using System.Text.Json;

namespace Hn70ap.Fleet;

public sealed record VersionRow(string Version, int Devices, int Silent);

public sealed record FailureRow(string Version, string Outcome, string? Reason, IReadOnlyList<string> Devices);

public sealed record OutcomeRow(string Outcome, string Version, string? Reason);

public sealed record DeviceRow(string Id, string Version, DateTime LastSeen, bool Silent, OutcomeRow? Last);

/// <summary>Its properties are the fields of <c>fleet --json</c>.</summary>
public sealed record FleetReport
{
    private static readonly JsonSerializerOptions JsonOptions = new() { PropertyNamingPolicy = JsonNamingPolicy.CamelCase, WriteIndented = true };

    public int Format { get; } = 1;

    /// <summary>The time of the newest line; null if the logs are empty.</summary>
    public DateTime? AsOf { get; init; }

    public long SilentAfterSeconds { get; init; }

    public long Lines { get; init; }

    public long Polls { get; init; }

    public long UnreadableLines { get; init; }

    public required IReadOnlyList<VersionRow> Versions { get; init; }

    public required IReadOnlyList<FailureRow> Rollbacks { get; init; }

    /// <summary>Refusals and failed downloads.</summary>
    public required IReadOnlyList<FailureRow> Failures { get; init; }

    public required IReadOnlyList<DeviceRow> Devices { get; init; }

    public void WriteJson(Stream output)
    {
        JsonSerializer.Serialize(output, this, JsonOptions);
        output.WriteByte((byte)'\n');
    }
}
