using Hn70ap.Common;
using Hn70ap.Manager;

namespace Hn70ap.Link;

/// <summary>
/// An upload to the original firmware. Its answers carry no usable sequence number and never say "complete",
/// and one damaged frame sends it back to its shell, where further frames would be taken for commands.
/// </summary>
internal sealed class OriginalUpload(FrameChannel channel, byte[] image, Sender options)
{
    private const string Aborted = "Transfer aborted!";
    private const int Starts = 5;
    private const int TriesPerFrame = 4;

    // It checks and erases the whole partition before it answers the first frame, and has no room to queue a second.
    private static readonly TimeSpan FirstPatience = TimeSpan.FromSeconds(100);
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan Settling = TimeSpan.FromMilliseconds(200);

    private static readonly string[] Complaints =
    [
        "Bad Header CRC", "TAG_UPSIZE", "Data integrity error", "FAILED", Aborted, SerialProtocol.RefusedPrefix,
    ];
    private static readonly string[] SignsOfLeaving = ["Timeout/RX problem!", "NuttShell", "nsh>"];

    private string? _complaint;

    private enum FrameOutcome
    {
        Unanswered,
        Taken,
        OutOfSequence,
        Failed,
        Complete,
        Left,
    }

    public SendResult Run()
    {
        if (ImageHeader.Parse(image) is { Fault: null } header && (header.IsPartial || header.IsDelta))
        {
            throw new RefusalException(
                "The board runs the original firmware, which takes no partial image and no delta. Send a whole one.");
        }

        if (options.MaxBaudRate is { } wanted && wanted != channel.BaudRate)
        {
            _ = channel.TrySwitchRate(wanted);
        }

        for (int start = 1; !TrySendAll(); start++)
        {
            if (start == Starts)
            {
                throw new RefusalException($"The board dropped the upload {Starts} times. "
                    + "The original firmware needs a clean line: check the cable and the power.");
            }

            options.Note("The board dropped the upload. Starting over.");
            channel.SetOwnRate(SerialProtocol.DefaultBaudRate);
            _ = Greeting.Exchange(channel, options.Note);
        }

        return new SendResult(Peer.OriginalFirmware, channel.BaudRate, KeptBytes: 0);
    }

    private bool TrySendAll()
    {
        _complaint = null;
        int sent = 0;
        foreach ((int sequence, byte[] data) in image.Chunk(SerialProtocol.PieceUnit).Index())
        {
            sent += data.Length;
            FrameOutcome outcome = Deliver(
                Request.Data(sequence, data), sequence == 0 ? FirstPatience : Patience, isLast: sent == image.Length);
            if (outcome == FrameOutcome.Failed)
            {
                throw Refused();
            }

            if (outcome is not (FrameOutcome.Taken or FrameOutcome.Complete))
            {
                return false;
            }

            options.Progress(sent, image.Length);
        }

        return true;
    }

    private FrameOutcome Deliver(byte[] request, TimeSpan patience, bool isLast)
    {
        FrameOutcome outcome = Exchange(request, patience);
        for (int tries = 1; tries < TriesPerFrame && IsWorthRepeating(outcome); tries++)
        {
            FrameOutcome before = outcome;
            outcome = Exchange(request, patience);

            // An answer that was merely late is followed by a second one.
            channel.Discard(Settling);
            if (outcome == FrameOutcome.OutOfSequence)
            {
                // The device has moved on, so the earlier try arrived.
                // But the last frame's answer is the verdict, and cannot be guessed.
                if (before == FrameOutcome.Failed)
                {
                    return FrameOutcome.Failed;
                }

                return isLast ? FrameOutcome.OutOfSequence : FrameOutcome.Taken;
            }
        }

        return outcome;
    }

    private bool IsWorthRepeating(FrameOutcome outcome) =>
        outcome == FrameOutcome.Unanswered || (outcome == FrameOutcome.Failed && _complaint is null);

    private FrameOutcome Exchange(byte[] request, TimeSpan patience)
    {
        channel.Send(request);
        FrameOutcome outcome =
            channel.Listen(patience).Select(Interpret).FirstOrDefault(outcome => outcome != FrameOutcome.Unanswered);

        // Only the text after a failure tells whether the device is still there to take a repeat.
        bool isUnexplained = outcome == FrameOutcome.Failed && _complaint is null;
        if (isUnexplained && channel.Listen(Settling).Any(incoming => incoming.Says(Aborted)))
        {
            _complaint = Aborted;
        }

        return outcome;
    }

    private FrameOutcome Interpret(Incoming incoming)
    {
        if (incoming.Answers(SerialCommand.Data, leastLength: 4))
        {
            return (SerialStatus)incoming.Frame![3] switch
            {
                SerialStatus.Good => FrameOutcome.Taken,
                SerialStatus.Complete => FrameOutcome.Complete,
                SerialStatus.BadParameters => FrameOutcome.OutOfSequence,
                _ => FrameOutcome.Failed,
            };
        }

        if (Complaints.Any(incoming.Says))
        {
            _complaint = incoming.Text;
        }

        return incoming switch
        {
            _ when incoming.Says("Transfer complete.") => FrameOutcome.Complete,
            _ when incoming.Says(Aborted) => FrameOutcome.Failed,
            _ when SignsOfLeaving.Any(incoming.Says) => FrameOutcome.Left,
            _ => FrameOutcome.Unanswered,
        };
    }

    private RefusalException Refused()
    {
        string saying = _complaint is null ? "" : $", saying '{SafeText.Line(_complaint)}'";
        return new($"The board refused the image{saying}. Check the file with hn70ap verify and try again.");
    }
}
