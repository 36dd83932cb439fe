namespace Hn70ap.Fleet;

public enum ReleaseAction
{
    /// <summary>Add the image if it is new, set its rollout if one is given, and end a pause if either is.</summary>
    Offer,
    Pause,
    Resume,
    Withdraw,
}

/// <summary>What one run of publish is asked to do. With nothing set, it changes nothing.</summary>
public sealed record ChannelChange
{
    /// <summary>Without one, the change is to the channel's newest release.</summary>
    public string? ImagePath { get; init; }

    public ReleaseAction Action { get; init; }

    /// <summary>A percentage as the user typed it. An image that is offered without one goes to every device.</summary>
    public string? Rollout { get; init; }

    public uint? PollSeconds { get; init; }
}
