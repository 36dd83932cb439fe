using System.Buffers.Binary;
using System.Text;
using Hn70ap.Manager;

namespace Hn70ap.Link.Tests;

/// <summary>A stand-in for a board that runs the original firmware, with its quirks, on a clock of its own.</summary>
internal sealed class OriginalFirmware : IHostLine
{
    private const int ReceiveBuffer = 256;

    private readonly Queue<(TimeSpan At, byte Value)> _output = new();
    private readonly StringBuilder _typed = new();
    private readonly List<byte> _file = [];
    private readonly FrameDecoder _decoder = new(3 + 256);
    private TimeSpan _busyUntil;
    private int _queuedWhileBusy;
    private int _hostRate = 230400;
    private int _rate = 230400;
    private bool _transferring;
    private bool _inFrame;
    private int _lastSequence;

    public TimeSpan Now { get; private set; }

    public TimeSpan EraseTime { get; init; } = TimeSpan.FromSeconds(25);

    /// <summary>Unlike the original, says nothing and stays in the transfer when it refuses an image.</summary>
    public bool RefusesQuietly { get; init; }

    public byte[] Staged { get; private set; }

    public List<string> UnknownCommands { get; } = [];

    public int Starts { get; private set; }

    public bool TrySetBaudRate(int baudRate)
    {
        _hostRate = baudRate;
        return true;
    }

    public void Write(ReadOnlySpan<byte> bytes)
    {
        foreach (byte value in bytes)
        {
            Now += TimeSpan.FromSeconds(10.0 / _hostRate);
            _queuedWhileBusy = Now < _busyUntil ? _queuedWhileBusy + 1 : 0;
            if (_queuedWhileBusy < ReceiveBuffer && _hostRate == _rate)
            {
                (_transferring ? (Action<byte>)TakeFrameByte : TakeKey)(value);
            }
        }
    }

    public int Read(Span<byte> buffer, TimeSpan timeout)
    {
        TimeSpan deadline = Now + timeout;
        Now = _output.TryPeek(out var first) && first.At < deadline ? Later(Now, first.At) : deadline;
        int count = 0;
        while (count < buffer.Length && _output.TryPeek(out var next) && next.At <= Now)
        {
            buffer[count++] = _output.Dequeue().Value;
        }

        return count;
    }

    private static TimeSpan Later(TimeSpan a, TimeSpan b) => a > b ? a : b;

    private void TakeKey(byte key)
    {
        if (key is >= 0x20 and < 0x7F)
        {
            _typed.Append((char)key);
            Emit([key]);
        }
        else if (key is (byte)'\r' or (byte)'\n')
        {
            string command = _typed.ToString();
            _typed.Clear();
            Print("\n");
            RunCommand(command);
        }
    }

    private void RunCommand(string command)
    {
        if (command == "update serial")
        {
            _transferring = true;
            _inFrame = false;
            Print("neraseblocks=512 erasesize=4096 blocksize=256\nhn70ap serial update waiting...\n");
        }
        else if (command is "" or "update status")
        {
            Prompt(command == "" ? "" : "No update in external flash.\n");
        }
        else
        {
            UnknownCommands.Add(command);
            Prompt($"nsh: {command}: command not found\n");
        }
    }

    // Every frame needs an opening flag of its own, and what comes before that is ignored.
    private void TakeFrameByte(byte value)
    {
        _inFrame |= value == Frame.Flag;
        if (_inFrame && _decoder.Feed([value], 0, 1) == 1 && _decoder.Status != FrameStatus.Incomplete)
        {
            _inFrame = false;
            TakeFrame(_decoder.Status == FrameStatus.Good ? _decoder.Payload[.._decoder.Length] : null);
        }
    }

    private void TakeFrame(byte[] frame)
    {
        switch (frame)
        {
            case null:
                Prompt("bad crc\nTimeout/RX problem!\n");
                break;
            case [2, _, _, _, _]:
                Emit(Frame.Encode([3, 0]));
                _rate = BinaryPrimitives.ReadInt32BigEndian(frame.AsSpan(1));
                break;
            case [0, byte high, byte low, .. byte[] data]:
                TakeData((high << 8) | low, data);
                break;
        }
    }

    private void TakeData(int sequence, byte[] data)
    {
        if (data.Length == 0 || (sequence != 0 && sequence != _lastSequence + 1))
        {
            Print("bad seq!\n");
            Answer(data, 1);
            return;
        }

        _lastSequence = sequence;
        string complaint = sequence == 0 ? Start(data) : Append(data);
        if (complaint is not null && RefusesQuietly)
        {
            Answer(data, 2);
            return;
        }

        Print(complaint ?? "#");
        Answer(data, complaint is null ? 0 : 2);
        if (complaint is not null || Staged is not null)
        {
            Prompt(complaint is null ? "Transfer complete.\n" : "Transfer aborted!\n");
        }
    }

    private string Start(byte[] header)
    {
        if (ImageHeader.Parse([.. header, .. new byte[256]]).Fault is not null)
        {
            return "Bad Header CRC\n";
        }

        Starts++;
        Staged = null;
        _file.Clear();
        _file.AddRange(header);
        Print("BLANK CHECK:[0] [64] NOT BLANK. ERASE:");
        _busyUntil = Now + EraseTime;
        Print("OK\n");
        return null;
    }

    private string Append(byte[] data)
    {
        _file.AddRange(data);
        ImageHeader header = ImageHeader.Parse([.. _file.Take(512)]);
        if (_file.Count < ImageLayout.PayloadOffset + header.PayloadSize)
        {
            return null;
        }

        Staged = System.IO.Hashing.Crc32.HashToUInt32([.. _file.Skip(ImageLayout.PayloadOffset)]) == header.PayloadCrc
            ? [.. _file]
            : null;
        return Staged is null ? "\nData integrity error\n" : null;
    }

    private void Answer(byte[] data, int status) =>
        Emit(Frame.Encode([1, data.ElementAtOrDefault(1), data.ElementAtOrDefault(2), (byte)status]));

    private void Prompt(string textBefore)
    {
        Print(textBefore + "nsh> \e[K");
        _transferring = false;
        _rate = 230400;
    }

    private void Print(string text) =>
        Emit(Encoding.ASCII.GetBytes(text.Replace("\n", "\r\n", StringComparison.Ordinal)));

    private void Emit(byte[] bytes)
    {
        foreach (byte value in bytes)
        {
            _output.Enqueue((Later(Now, _busyUntil), value));
        }
    }
}
