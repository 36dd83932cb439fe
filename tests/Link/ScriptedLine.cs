using System.Text;

namespace Hn70ap.Link.Tests;

/// <summary>A device that answers each write with fixed text, a byte at a time.</summary>
internal sealed class ScriptedLine(Func<string, string> answer) : IHostLine
{
    private readonly Queue<byte> _output = new();

    public TimeSpan Now { get; private set; }

    /// <summary>Sent whenever there is nothing else to send.</summary>
    public string Chatter { get; init; } = "";

    public bool TrySetBaudRate(int baudRate) => true;

    public void Write(ReadOnlySpan<byte> bytes) => Say(answer(Encoding.UTF8.GetString(bytes)));

    public int Read(Span<byte> buffer, TimeSpan timeout)
    {
        Say(_output.Count == 0 ? Chatter : "");
        bool any = _output.TryDequeue(out buffer[0]);
        Now += any ? TimeSpan.FromMilliseconds(1) : timeout;
        return any ? 1 : 0;
    }

    private void Say(string text) => Array.ForEach(Encoding.UTF8.GetBytes(text), _output.Enqueue);
}
