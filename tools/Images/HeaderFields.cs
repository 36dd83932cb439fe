using Hn70ap.Manager;

namespace Hn70ap.Images;

/// <summary>The header fields that a user chooses. Null leaves the choice to the inputs.</summary>
public sealed record HeaderFields(FirmwareVersion? Version = null, bool? Trial = null, uint? SecurityCounter = null)
{
    public static HeaderFields None { get; } = new();

    internal HeaderFields Or(HeaderFields other) =>
        new(Version ?? other.Version, Trial ?? other.Trial, SecurityCounter ?? other.SecurityCounter);
}
