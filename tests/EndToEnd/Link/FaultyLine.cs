using Hn70ap.Manager;

namespace Hn70ap.Link.Tests;

/// <summary>Sits between the host and a device, and changes what passes.</summary>
internal sealed class FaultyLine(IHostLine line) : IHostLine
{
    private readonly List<byte[]> _written = [];

    public Func<byte[], byte[]> ToDevice { get; set; } = bytes => bytes;

    /// <summary>Gets the bytes in whatever pieces they arrive, and may not lengthen them.</summary>
    public Func<byte[], byte[]> ToHost { get; set; } = bytes => bytes;

    public int HighestRate { get; init; } = int.MaxValue;

    public int BaudRate { get; private set; } = SerialProtocol.DefaultBaudRate;

    public int BytesWritten => _written.Sum(wire => wire.Length);

    public TimeSpan Now => line.Now;

    public static bool Is(byte[] wire, SerialCommand command) =>
        wire is [Frame.Flag, byte first, ..] && first == (byte)command;

    public static byte[] Damaged(byte[] bytes)
    {
        byte[] copy = [.. bytes];
        copy[copy.Length / 2] ^= 0x10;
        return copy;
    }

    /// <summary>A line that changes the nth frame of one kind, and nothing else.</summary>
    public static FaultyLine Changing(IHostLine line, SerialCommand command, int nth, Func<byte[], byte[]> change)
    {
        var faulty = new FaultyLine(line);
        faulty.ToDevice = wire => Is(wire, command) && faulty.Sent(command) == nth ? change(wire) : wire;
        return faulty;
    }

    public int Sent(SerialCommand command) => _written.Count(wire => Is(wire, command));

    public bool TrySetBaudRate(int baudRate)
    {
        bool done = baudRate <= HighestRate && line.TrySetBaudRate(baudRate);
        if (done)
        {
            BaudRate = baudRate;
        }

        return done;
    }

    public void Write(ReadOnlySpan<byte> bytes)
    {
        _written.Add(bytes.ToArray());
        line.Write(ToDevice(bytes.ToArray()));
    }

    public int Read(Span<byte> buffer, TimeSpan timeout)
    {
        TimeSpan deadline = Now + timeout;
        byte[] passed = [];
        int count;
        while (passed.Length == 0 && Now < deadline && (count = line.Read(buffer, deadline - Now)) > 0)
        {
            passed = ToHost(buffer[..count].ToArray());
        }

        passed.CopyTo(buffer);
        return passed.Length;
    }
}
