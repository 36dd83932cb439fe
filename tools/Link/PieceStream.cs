using Hn70ap.Manager;

namespace Hn70ap.Link;

/// <summary>Sends whole pages, several frames ahead of the answers, and goes back when one is lost.</summary>
internal sealed class PieceStream(
    Conversation device, ReadOnlyMemory<byte> pages, StreamSettings settings, Action report)
{
    private const int Page = SerialProtocol.PieceUnit;

    // The device erases what it is told is blank, and must still answer promptly.
    private const int LongestBlank = 64 * 1024;

    // A lost frame adds eight to the loss score, and a delivered one takes one off.
    // So the settings are kept as long as fewer than one frame in eight is lost.
    private const int ScoreOfALoss = 8;
    private const int HighestLossScore = 3 * ScoreOfALoss;

    private static readonly TimeSpan AnswerPatience = TimeSpan.FromMilliseconds(300);

    private readonly Queue<(int End, int WireBytes)> _unanswered = new();
    private int _next = device.Due;
    private int _lossScore;

    /// <summary>Returns early if the line or the device cannot keep up with these settings.</summary>
    public void SendWhileLossesAreFew()
    {
        while (device.Due < pages.Length)
        {
            FillWindow();
            if (!TryAdvance() && !TryGoBack())
            {
                return;
            }

            report();
        }
    }

    private void FillWindow()
    {
        _next = Math.Max(_next, device.Due);
        while (_unanswered.Count < settings.Window && _next < pages.Length)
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

        int lastData = rest[..Math.Min(rest.Length, settings.FrameSize)].LastIndexOfAnyExcept(byte.MaxValue);
        int length = ((lastData / Page) + 1) * Page;
        return (Request.Write(offset, rest[..length]), length);
    }

    private bool TryAdvance()
    {
        TimeSpan patience = device.Channel.TimeOnWire(_unanswered.Sum(piece => piece.WireBytes)) + AnswerPatience;
        Answer? answer = device.Listen(patience)
            .FirstOrDefault(a =>
                a.IsAboutAPiece && (a.Status == SerialStatus.BadParameters || device.Due >= _unanswered.Peek().End));
        while (_unanswered.TryPeek(out var piece) && piece.End <= device.Due)
        {
            _unanswered.Dequeue();
            _lossScore = Math.Max(_lossScore - 1, 0);
        }

        return answer is { Status: not SerialStatus.BadParameters };
    }

    private bool TryGoBack()
    {
        if (!device.TryCatchUp())
        {
            return false;
        }

        // A device that was only slow has lost nothing, and slower settings would not help it.
        if (device.Due < _next)
        {
            _lossScore += ScoreOfALoss;
        }

        _next = device.Due;
        _unanswered.Clear();
        return _lossScore < HighestLossScore;
    }
}
