using Hn70ap.Common;
using Hn70ap.Manager;

namespace Hn70ap.Link;

internal sealed class ImageRefusedException(Refusal refusal) : RefusalException($"The board refused the image: {refusal}. {refusal.Remedy}".TrimEnd())
{
    public Reason Reason => refusal.Reason;
}

/// <summary>Requests and answers of protocol 2, and what the answers say about the device's place in the payload.</summary>
internal sealed class Conversation(FrameChannel channel)
{
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(20);

    // Under the second for which a device repeats its verdict.
    private static readonly TimeSpan RepeatAfter = TimeSpan.FromMilliseconds(250);

    public FrameChannel Channel => channel;

    /// <summary>The device has all of the payload before this offset.</summary>
    public int Due { get; private set; }

    public static RefusalException Silence() =>
        new("The board stopped answering. Check the cable and the power, then send again: the upload resumes where it stopped.");

    public void Begin(ReadOnlySpan<byte> head)
    {
        // Until the answer, refusals of pieces are echoes of an earlier attempt.
        byte[] request = Request.Begin(head);
        Answer answer = Repeat(request, TimeSpan.FromMinutes(2), RepeatAfter * 4, wait => Hear(wait).FirstOrDefault(a => a.Command == SerialCommand.Begin))
            ?? throw Silence();
        Due = answer.Status == SerialStatus.Good ? 0 : throw new ImageRefusedException(answer.Refusal);
    }

    /// <summary>The answers that arrive in that time. A refusal ends the upload.</summary>
    public IEnumerable<Answer> Listen(TimeSpan patience)
    {
        foreach (Answer answer in Hear(patience))
        {
            if (answer.IsAboutAPiece)
            {
                Due = answer.Status != SerialStatus.Failed ? Math.Max(Due, (int)answer.Value) : throw new ImageRefusedException(answer.Refusal);
            }

            yield return answer;
        }
    }

    /// <summary>Repeats a request until an answer to it is <paramref name="wanted"/>. Every request is safe to repeat.</summary>
    public Answer? TryAsk(byte[] request, TimeSpan patience, Func<Answer, bool>? wanted = null) =>
        Repeat(request, patience, RepeatAfter, wait => Listen(wait).FirstOrDefault(a => (byte)a.Command == request[0] && (wanted?.Invoke(a) ?? true)));

    /// <summary>The device answers in order, so once it has answered hello, <see cref="Due"/> is exact.</summary>
    public bool TryCatchUp() => TryAsk(Request.Hello, TimeSpan.FromMilliseconds(SerialProtocol.BaudSilenceMilliseconds / 2)) is not null;

    /// <summary>A device that cannot hear the request comes back by itself after a silence.</summary>
    public Answer MeetAtDefaultRate()
    {
        LeaveHighRate();
        return TryAsk(Request.Hello, Patience) ?? throw Silence();
    }

    public void End()
    {
        LeaveHighRate();
        _ = Repeat(Request.End, RepeatAfter * 4, RepeatAfter * 2, wait => Hear(wait).FirstOrDefault(a => a.Command == SerialCommand.End));
    }

    private void LeaveHighRate()
    {
        if (channel.BaudRate != SerialProtocol.DefaultBaudRate && !channel.TrySwitchRate(SerialProtocol.DefaultBaudRate))
        {
            channel.SetOwnRate(SerialProtocol.DefaultBaudRate);
        }
    }

    private IEnumerable<Answer> Hear(TimeSpan patience) => channel.Listen(patience).Select(Answer.From).OfType<Answer>();

    private Answer? Repeat(byte[] request, TimeSpan patience, TimeSpan interval, Func<TimeSpan, Answer?> waitForAnswer)
    {
        TimeSpan deadline = channel.Now + patience;
        Answer? answer = null;
        while (answer is null && channel.Now < deadline)
        {
            answer = waitForAnswer(channel.TimeOnWire(channel.Send(request)) + interval);
        }

        return answer;
    }
}
