namespace Hn70ap.Link;

/// <summary>A serial port and the clock that goes with it, so that a virtual board can supply both.</summary>
public interface IHostLine
{
    /// <summary>The time since any fixed moment.</summary>
    TimeSpan Now { get; }

    /// <summary>Changes the rate once all that was written has left. False if the port cannot do that rate.</summary>
    bool TrySetBaudRate(int baudRate);

    /// <summary>Queues bytes; it need not wait for them to leave.</summary>
    void Write(ReadOnlySpan<byte> bytes);

    /// <summary>Returns as soon as there is a byte, or with 0 after <paramref name="timeout"/>.</summary>
    int Read(Span<byte> buffer, TimeSpan timeout);
}
