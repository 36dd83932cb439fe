using System.Buffers.Binary;
using Hn70ap.Manager;

namespace Hn70ap.Link;

/// <summary>A device's frame in protocol 2.</summary>
internal sealed class Answer(byte[] frame)
{
    private const int StatusOffset = 1;
    private const int ReasonOffset = 2;
    private const int ValueOffset = 3;
    private const int Length = 7;

    // The answer to hello goes on with these.
    private const int FrameSizeOffset = 7;
    private const int WindowOffset = 9;
    private const int RoleOffset = 10;
    private const int HelloLength = 11;

    public SerialCommand Command => (SerialCommand)(frame[0] - 1);

    public SerialStatus Status => (SerialStatus)frame[StatusOffset];

    public uint Value => BinaryPrimitives.ReadUInt32BigEndian(frame.AsSpan(ValueOffset));

    public bool IsGood => Status == SerialStatus.Good;

    public bool IsAboutAPiece => Command is SerialCommand.Keep or SerialCommand.Write or SerialCommand.Blank;

    public int FrameSize => BinaryPrimitives.ReadUInt16BigEndian(frame.AsSpan(FrameSizeOffset));

    public int Window => frame[WindowOffset];

    public SerialRole Role => (SerialRole)frame[RoleOffset];

    public static Answer? From(Incoming incoming)
    {
        int length = incoming.Answers(SerialCommand.Hello) ? HelloLength : Length;
        return incoming.Frame?.Length >= length ? new Answer(incoming.Frame) : null;
    }

    public void ThrowIfRefusal()
    {
        if (Status == SerialStatus.Failed)
        {
            throw new ImageRefusedException(new Refusal((Reason)frame[ReasonOffset], Value));
        }
    }
}
