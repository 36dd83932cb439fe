namespace Hn70ap.Manager;

/// <summary>
/// Turns the frames that carry an image, in either protocol, into a transfer, and gives their answers.
/// </summary>
internal sealed class SerialUpload
{
    /// <summary>Where the bytes of a Write frame start.</summary>
    public const int WriteOffset = 5;

    // The host's frames, each of which starts with its command.
    private const int SequenceOffset = 1;
    private const int DataOffset = 3;
    private const int PositionOffset = 1;
    private const int LengthOffset = 5;
    private const int CrcOffset = 9;
    private const int BlankLength = 9;
    private const int KeepLength = 13;

    // An answer of protocol 2, which starts with the command and the status.
    private const int ReasonOffset = 2;
    private const int ValueOffset = 3;
    private const int AnswerLength = 7;

    private readonly Transfer _transfer;
    private readonly LineHandler _print;
    private Refusal? _refusal;
    private int _sequenceDue;
    private int _filePosition;

    public SerialUpload(Transfer transfer, LineHandler print)
    {
        _transfer = transfer;
        _print = print;
    }

    public bool IsRefused => _refusal != null;

    private SerialStatus Outcome
    {
        get
        {
            if (IsRefused)
            {
                return SerialStatus.Failed;
            }

            return _transfer.IsComplete ? SerialStatus.Complete : SerialStatus.Good;
        }
    }

    /// <summary>An answer of protocol 2, with room for more bytes at its end.</summary>
    public static byte[] Answer(byte command, SerialStatus status, uint value, int extra = 0)
    {
        var answer = new byte[AnswerLength + extra];
        answer[0] = (byte)(command + 1);
        answer[1] = (byte)status;
        Bytes.WriteBigEndian(answer, ValueOffset, value);
        return answer;
    }

    public byte[] AnswerDamagedData() => AnswerData(_sequenceDue, SerialStatus.Failed);

    public byte[] Execute(byte[] frame, int length)
    {
        SerialStatus status = TryAccept(frame, length) ? Outcome : SerialStatus.BadParameters;
        if (frame[0] == (int)SerialCommand.Data)
        {
            int sequence = length < DataOffset ? _sequenceDue : Bytes.ReadBigEndian16(frame, SequenceOffset);
            return AnswerData(sequence, status);
        }

        ImageWriter? writer = _transfer.Writer;
        if (status != SerialStatus.Failed)
        {
            return Answer(frame[0], status, writer == null ? 0 : (uint)writer.Written);
        }

        byte[] answer = Answer(frame[0], status, _refusal!.Detail);
        answer[ReasonOffset] = (byte)_refusal.Reason;
        return answer;
    }

    private static byte[] AnswerData(int sequence, SerialStatus status) =>
        new[] { (byte)(SerialCommand.Data + 1), (byte)(sequence >> 8), (byte)sequence, (byte)status };

    /// <summary>False for bad parameters or sequence. A refusal counts as accepted, and shows in the outcome.</summary>
    private bool TryAccept(byte[] frame, int length)
    {
        try
        {
            return (SerialCommand)frame[0] switch
            {
                SerialCommand.Data => length >= DataOffset && AcceptData(frame, length - DataOffset),
                SerialCommand.Begin => length == 1 + ImageLayout.HeadSize && Begin(frame),
                SerialCommand.Write => length > WriteOffset && AcceptPiece(frame, (uint)(length - WriteOffset)),
                SerialCommand.Blank =>
                    length == BlankLength && AcceptPiece(frame, Bytes.ReadBigEndian(frame, LengthOffset)),
                SerialCommand.Keep =>
                    length == KeepLength && AcceptPiece(frame, Bytes.ReadBigEndian(frame, LengthOffset)),
                _ => false,
            };
        }
        catch (UpdateException failure)
        {
            _transfer.Cancellation.ThrowIfRequested();
            _refusal = failure.Refusal ?? new Refusal(Reason.EndedEarly);
            _print(new UpdateException(_refusal).Message);
            return true;
        }
    }

    private void StartOver()
    {
        _transfer.Reset();
        _refusal = null;
        _sequenceDue = 0;
        _filePosition = 0;
    }

    private bool AcceptData(byte[] frame, int count)
    {
        int sequence = Bytes.ReadBigEndian16(frame, SequenceOffset);
        if (sequence == 0)
        {
            StartOver();
        }

        if (Outcome != SerialStatus.Good || sequence == _sequenceDue - 1)
        {
            return true;
        }

        if (sequence != _sequenceDue || count > SerialProtocol.PieceUnit)
        {
            return false;
        }

        if (count == 0)
        {
            _transfer.ThrowIfIncomplete();
        }

        _transfer.Write(_filePosition, frame, DataOffset, count);
        _filePosition += count;
        _sequenceDue++;
        return true;
    }

    private bool Begin(byte[] frame)
    {
        StartOver();
        _transfer.Write(0, frame, 1, ImageLayout.HeadSize);
        return true;
    }

    private bool AcceptPiece(byte[] frame, uint length)
    {
        // Once the upload has ended, every piece is answered with the verdict.
        if (Outcome != SerialStatus.Good)
        {
            return true;
        }

        ImageWriter? writer = _transfer.Writer;
        if (writer == null)
        {
            return false;
        }

        uint offset = Bytes.ReadBigEndian(frame, PositionOffset);
        uint due = (uint)writer.Written;
        uint left = (uint)(writer.Size - writer.Written);
        uint unit = frame[0] == (int)SerialCommand.Keep ? (uint)SerialProtocol.KeepUnit : SerialProtocol.PieceUnit;
        if (offset != due || length == 0 || length > left || (length < left && length % unit != 0))
        {
            // A piece that has arrived before is a harmless repeat.
            return offset < due;
        }

        bool applied = Apply(writer, frame, (int)length);
        _transfer.Advance(writer);
        return applied;
    }

    private static bool Apply(ImageWriter writer, byte[] frame, int length)
    {
        switch ((SerialCommand)frame[0])
        {
            case SerialCommand.Keep:
                return writer.TryKeep(length, Bytes.ReadBigEndian(frame, CrcOffset));
            case SerialCommand.Blank:
                writer.AppendBlank(length);
                return true;
            default:
                writer.Append(frame, WriteOffset, length);
                return true;
        }
    }
}
