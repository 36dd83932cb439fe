using Hn70ap.Manager;

namespace Hn70ap.Link;

/// <summary>Streams whole pages in one gear, several frames ahead of the answers, going back when one is lost.</summary>
internal sealed class Window(Conversation device, ReadOnlyMemory<byte> pages, Gear gear, Action report)
{
    private const int Page = SerialProtocol.PieceUnit;

    // The device erases what it is told is blank, and must still answer promptly.
    private const int LongestBlank = 64 * 1024;

    // A loss adds to the strain and a delivered frame takes one off: a gear holds while less than one frame in eight is lost.
    private const int StrainOfALoss = 8;
    private const int MostStrain = 3 * StrainOfALoss;

    private static readonly TimeSpan AnswerPatience = TimeSpan.FromMilliseconds(300);

    private readonly Queue<(int End, int WireBytes)> _unanswered = new();
    private int _next = device.Due;
    private int _strain;

    /// <summary>False if the line or the device cannot keep up with this gear.</summary>
    public bool TryStream()
    {
        while (device.Due < pages.Length)
        {
            Fill();
            if (!TryAdvance() && !TryGoBack())
            {
                return false;
            }

            report();
        }

        return true;
    }

    private void Fill()
    {
        _next = Math.Max(_next, device.Due);
        while (_unanswered.Count < gear.Window && _next < pages.Length)
        {
            (byte[] request, int length) = PieceAt(_next);
            _next += length;
            _unanswered.Enqueue((_next, device.Channel.Send(request)));
        }
    }

    private (byte[] Request, int Length) PieceAt(int offset)
    {
        ReadOnlySpan<byte> rest = pages.Span[offset..];
        ReadOnlySpan<byte> ahead = rest[..Math.Min(rest.Length, LongestBlank)];
        int firstData = ahead.IndexOfAnyExcept(byte.MaxValue);
        int blank = firstData < 0 ? ahead.Length : firstData / Page * Page;
        if (blank > 0)
        {
            return (Request.Blank(offset, blank), blank);
        }

        int lastData = rest[..Math.Min(rest.Length, gear.FrameSize)].LastIndexOfAnyExcept(byte.MaxValue);
        int length = ((lastData / Page) + 1) * Page;
        return (Request.Write(offset, rest[..length]), length);
    }

    private bool TryAdvance()
    {
        TimeSpan patience = device.Channel.TimeOnWire(_unanswered.Sum(piece => piece.WireBytes)) + AnswerPatience;
        Answer? answer = device.Listen(patience)
            .FirstOrDefault(a => a.IsAboutAPiece && (a.Status == SerialStatus.BadParameters || device.Due >= _unanswered.Peek().End));
        while (_unanswered.TryPeek(out var piece) && piece.End <= device.Due)
        {
            _unanswered.Dequeue();
            _strain = Math.Max(_strain - 1, 0);
        }

        return answer is { Status: not SerialStatus.BadParameters };
    }

    private bool TryGoBack()
    {
        if (!device.TryCatchUp())
        {
            return false;
        }

        // A device that was only slow has lost nothing, and a lower gear would not help it.
        _strain += device.Due < _next ? StrainOfALoss : 0;
        _next = device.Due;
        _unanswered.Clear();
        return _strain < MostStrain;
    }
}
