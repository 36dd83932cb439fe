using System.Diagnostics;
using System.Text;
using Hn70ap.Link;

namespace Hn70ap.Board.Live;

/// <summary>The console in real time. Like a pseudo-terminal, it has no baud rate.</summary>
internal sealed class ConsoleCable : IHostLine
{
    private const int LongestTranscript = 1 << 20;

    private readonly Stopwatch clock = Stopwatch.StartNew();
    private readonly ByteQueue toHost = new();
    private readonly StringBuilder transcript = new();
    private int awaited;

    public ByteQueue ToBoard { get; } = new();

    public TimeSpan Now => clock.Elapsed;

    public string Text
    {
        get
        {
            lock (transcript)
            {
                return transcript.ToString();
            }
        }
    }

    public bool TrySetBaudRate(int baudRate) => true;

    public void Write(ReadOnlySpan<byte> bytes) => ToBoard.Write(bytes);

    public int Read(Span<byte> buffer, TimeSpan timeout) => toHost.Read(buffer, timeout);

    public void Emit(ReadOnlySpan<byte> bytes)
    {
        lock (transcript)
        {
            int excess = transcript.Length > 2 * LongestTranscript ? LongestTranscript : 0;
            transcript.Remove(0, excess).Append(Encoding.Latin1.GetString(bytes));
            awaited = Math.Max(0, awaited - excess);
            toHost.Write(bytes);
            Monitor.PulseAll(transcript);
        }
    }

    public string WaitFor(string text, TimeSpan timeout)
    {
        TimeSpan end = Now + timeout;
        lock (transcript)
        {
            while (true)
            {
                string unseen = transcript.ToString(awaited, transcript.Length - awaited);
                if (unseen.IndexOf(text, StringComparison.Ordinal) is >= 0 and int index)
                {
                    awaited += index + text.Length;
                    return unseen[..(index + text.Length)];
                }

                TimeSpan left = end - Now;
                if (left <= TimeSpan.Zero)
                {
                    throw new TimeoutException($"The virtual board did not print '{text}'. It printed:\n{unseen}");
                }

                Monitor.Wait(transcript, left);
            }
        }
    }
}
