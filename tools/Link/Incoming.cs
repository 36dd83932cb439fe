using Hn70ap.Manager;

namespace Hn70ap.Link;

/// <summary>What a device sent: either a good frame or a line of console text.</summary>
internal sealed record Incoming(byte[]? Frame, string? Text)
{
    public bool Answers(SerialCommand command, int leastLength = 1) =>
        Frame?.Length >= leastLength && Frame[0] == (int)command + 1;

    public bool Says(string words) => Text?.Contains(words, StringComparison.Ordinal) == true;
}
