using Hn70ap.Manager;

namespace Hn70ap.Link;

/// <summary>How hard the line and the device are driven.</summary>
internal sealed record Gear(int BaudRate, int FrameSize, int Window)
{
    // Past this, a CRC-16 misses too much and one damaged bit costs too much.
    private const int LargestFrame = 4096;
    private const int LargestWindow = 16;

    private static readonly int[] LowerRates = [2_000_000, 1_000_000, 460_800];

    /// <summary>From the fastest that both ends offer down to the original protocol's pace.</summary>
    public static IEnumerable<Gear> Ladder(Answer hello, int maxBaudRate)
    {
        int top = (int)Math.Min(Math.Max(hello.Value, SerialProtocol.DefaultBaudRate), maxBaudRate);
        int bottom = Math.Min(top, SerialProtocol.DefaultBaudRate);
        int frameSize = Math.Min(hello.FrameSize, LargestFrame);
        int window = Math.Clamp(hello.Window, 1, LargestWindow);
        foreach (int rate in LowerRates.Where(rate => rate < top).Prepend(top).Append(bottom).Distinct())
        {
            // A frame that took long would look like silence, which sends the device back to the default rate.
            yield return new Gear(rate, WholePages(Math.Min(frameSize, rate / 40)), window);
            frameSize /= 2;
        }

        yield return new Gear(bottom, SerialProtocol.PieceUnit, 1);
    }

    public override string ToString() => $"{BaudRate:N0} baud, {Window} x {FrameSize:N0} bytes at a time";

    private static int WholePages(int size) => Math.Max(size / SerialProtocol.PieceUnit, 1) * SerialProtocol.PieceUnit;
}
