using System.Text;

namespace Hn70ap.Link.Tests;

/// <summary>A device that answers each write with fixed text, a byte at a time.</summary>
internal sealed class ScriptedDevice(Func<string, string> answer) : IHostLine
{
    private readonly Queue<byte> _output = new();
    private (TimeSpan Time, string Text)? _later;

    public TimeSpan Now { get; private set; }

    /// <summary>Sent whenever there is nothing else to send.</summary>
    public string Chatter { get; init; } = "";

    /// <summary>Until then, answers pile up unsent.</summary>
    public TimeSpan StalledUntil { get; set; }

    public void SayAt(TimeSpan time, string text) => _later = (time, text);

    public bool TrySetBaudRate(int baudRate) => true;

    public void Write(ReadOnlySpan<byte> bytes) => Say(answer(Encoding.UTF8.GetString(bytes)));

    public int Read(Span<byte> buffer, TimeSpan timeout)
    {
        if (Now + timeout < StalledUntil)
        {
            Now += timeout;
            return 0;
        }

        if (_output.Count == 0 && _later is var (time, text) && time <= Now + timeout)
        {
            Now = time;
            _later = null;
            Say(text);
        }

        if (Now < StalledUntil)
        {
            Now = StalledUntil;
        }

        Say(_output.Count == 0 ? Chatter : "");
        bool any = _output.TryDequeue(out buffer[0]);
        Now += any ? TimeSpan.FromMilliseconds(1) : timeout;
        return any ? 1 : 0;
    }

    private void Say(string text) => Array.ForEach(Encoding.UTF8.GetBytes(text), _output.Enqueue);
}
