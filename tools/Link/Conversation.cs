using Hn70ap.Manager;

namespace Hn70ap.Link;

/// <summary>Requests and answers of protocol 2, and what the answers say of how much payload the device has.</summary>
internal sealed class Conversation(FrameChannel channel)
{
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(20);

    // Under the second for which a device repeats its verdict.
    private static readonly TimeSpan RepeatAfter = TimeSpan.FromMilliseconds(250);

    public FrameChannel Channel => channel;

    /// <summary>The device has all of the payload before this offset.</summary>
    public int Due { get; set; }

    /// <summary>The answers that arrive in that time. A refusal ends the upload.</summary>
    public IEnumerable<Answer> Listen(TimeSpan patience)
    {
        foreach (Answer answer in Receive(patience))
        {
            if (answer.IsAboutAPiece)
            {
                answer.ThrowIfRefusal();
                Due = Math.Max(Due, (int)answer.Value);
            }

            yield return answer;
        }
    }

    /// <summary>Repeats a request until an answer to it is the wanted one. Every request is safe to repeat.</summary>
    public Answer? TryAsk(byte[] request, TimeSpan patience, Func<Answer, bool>? wanted = null)
    {
        bool IsWanted(Answer answer) => (byte)answer.Command == request[0] && (wanted?.Invoke(answer) ?? true);
        return Repeat(request, patience, RepeatAfter, wait => Listen(wait).FirstOrDefault(IsWanted));
    }

    /// <summary>
    /// Sends a request that the line may be unable to carry, and that the device may work on for long. The device
    /// answers in order. So if it answers a later hello first, it is not busy, and the request was lost.
    /// </summary>
    /// <returns>False if the request was lost <paramref name="mostLosses"/> times.</returns>
    public bool TryDeliver(byte[] request, Func<Incoming, bool> isTheAnswer, TimeSpan patience, int mostLosses)
    {
        Incoming? AnswerOrHello(TimeSpan wait) =>
            channel.Listen(wait).FirstOrDefault(next => isTheAnswer(next) || next.Answers(SerialCommand.Hello));

        for (int losses = 0; losses < mostLosses; losses++)
        {
            TimeSpan onWire = channel.TimeOnWire(channel.Send(request));
            Incoming first = channel.Listen(onWire + RepeatAfter).FirstOrDefault(isTheAnswer)
                ?? Repeat(Request.Hello, patience, RepeatAfter, AnswerOrHello)
                ?? throw new BoardSilentException();
            if (!first.Answers(SerialCommand.Hello))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>A piece far past the payload changes nothing, but its answer carries the reason of a refusal.</summary>
    public void ThrowIfRefused() =>
        _ = TryAsk(Request.Blank(int.MaxValue, 1), Patience) ?? throw new BoardSilentException();

    /// <summary>The device answers in order, so once it has answered hello, <see cref="Due"/> is exact.</summary>
    public bool TryCatchUp() =>
        TryAsk(Request.Hello, TimeSpan.FromMilliseconds(SerialProtocol.BaudSilenceMilliseconds / 2)) is not null;

    /// <summary>A device that cannot hear the request comes back by itself after a silence.</summary>
    public Answer MeetAtDefaultRate()
    {
        LeaveHighRate();
        return TryAsk(Request.Hello, Patience) ?? throw new BoardSilentException();
    }

    public void End()
    {
        static bool IsEnd(Answer answer) => answer.Command == SerialCommand.End;
        LeaveHighRate();
        TimeSpan interval = 2 * RepeatAfter;
        _ = Repeat(Request.End, patience: 2 * interval, interval, wait => Receive(wait).FirstOrDefault(IsEnd));
    }

    private void LeaveHighRate()
    {
        const int DefaultRate = SerialProtocol.DefaultBaudRate;
        if (channel.BaudRate != DefaultRate && !channel.TrySwitchRate(DefaultRate))
        {
            channel.SetOwnRate(DefaultRate);
        }
    }

    private IEnumerable<Answer> Receive(TimeSpan patience) =>
        channel.Listen(patience).Select(Answer.From).OfType<Answer>();

    private T? Repeat<T>(byte[] request, TimeSpan patience, TimeSpan interval, Func<TimeSpan, T?> waitForAnswer)
        where T : class
    {
        TimeSpan deadline = channel.Now + patience;
        T? answer = null;
        while (answer is null && channel.Now < deadline)
        {
            TimeSpan onWire = channel.TimeOnWire(channel.Send(request));
            answer = waitForAnswer(onWire + interval);
        }

        return answer;
    }
}
