using Hn70ap.Manager;

namespace Hn70ap.Link;

/// <summary>
/// For an adapter or a bridge that drops the end of a long burst. Protocol 2 has no frame under a page, but every
/// device also takes the original data frames, which may be as short as the line needs.
/// </summary>
internal sealed class SmallFrameUpload(Conversation device)
{
    private const int MostLosses = 6;

    // With every byte escaped, the last still fits a buffer of 64 bytes.
    private static readonly int[] FrameSizes = [128, 48, 24];

    /// <summary>Sends a file, or its first bytes. False if not even the smallest frames arrive.</summary>
    /// <param name="file">The bytes, from the start of the file.</param>
    /// <param name="patience">How long the device may work on one frame.</param>
    /// <param name="progress">Gets the number of bytes that have arrived.</param>
    public bool TrySend(byte[] file, TimeSpan patience, Action<int> progress)
    {
        // Sequence number 0 starts over, so the numbers must not wrap.
        foreach (int size in FrameSizes.Where(size => file.Length / size < ushort.MaxValue))
        {
            if (TrySendInFramesOf(size, file, patience, progress))
            {
                return true;
            }
        }

        return false;
    }

    private bool TrySendInFramesOf(int size, byte[] file, TimeSpan patience, Action<int> progress)
    {
        foreach ((int sequence, byte[] data) in file.Chunk(size).Index())
        {
            bool IsTaken(Incoming incoming) =>
                incoming.Answers(SerialCommand.Data, leastLength: 4)
                && ((incoming.Frame![1] << 8) | incoming.Frame[2]) == sequence
                && (SerialStatus)incoming.Frame[3] is SerialStatus.Good or SerialStatus.Complete;

            if (!device.TryDeliver(Request.Data(sequence, data), IsTaken, patience, MostLosses))
            {
                // A data frame's answer does not tell a refused image from a damaged frame.
                device.ThrowIfRefused();
                return false;
            }

            progress((sequence * size) + data.Length);
        }

        return true;
    }
}
