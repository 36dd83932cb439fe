namespace Hn70ap.Board.Live;

/// <summary>Bytes between two threads. As on a wire that nobody listens to, the oldest are lost when it is full.</summary>
internal sealed class ByteQueue
{
    private const int Capacity = 4 << 20;

    private readonly Queue<byte> bytes = new();
    private bool woken;

    public void Write(ReadOnlySpan<byte> data)
    {
        // Waking a reader for nothing would start its time-out again.
        if (data.IsEmpty)
        {
            return;
        }

        lock (bytes)
        {
            foreach (byte value in data)
            {
                bytes.Enqueue(value);
            }

            while (bytes.Count > Capacity)
            {
                bytes.Dequeue();
            }

            Monitor.PulseAll(bytes);
        }
    }

    public int Read(Span<byte> buffer, TimeSpan timeout)
    {
        lock (bytes)
        {
            while (bytes.Count == 0 && !woken && timeout > TimeSpan.Zero && Monitor.Wait(bytes, timeout))
            {
            }

            woken = false;
            int count = Math.Min(buffer.Length, bytes.Count);
            for (int i = 0; i < count; i++)
            {
                buffer[i] = bytes.Dequeue();
            }

            return count;
        }
    }

    public bool Contains(byte value)
    {
        lock (bytes)
        {
            return bytes.Contains(value);
        }
    }

    /// <summary>Ends the current or the next wait early.</summary>
    public void Wake()
    {
        lock (bytes)
        {
            woken = true;
            Monitor.PulseAll(bytes);
        }
    }

    public void Clear()
    {
        lock (bytes)
        {
            bytes.Clear();
        }
    }
}
