namespace Hn70ap.Manager;

/// <summary>
/// The line's side of <c>update serial</c>: frames, baud rate and time-outs. See docs/serial-protocol.md.
/// </summary>
internal sealed class SerialSession
{
    private const int LowestBaudRate = 9600;
    private const int LargestPiece = 2048;
    private const int LargestWindow = 8;
    private const int BeginLength = 1 + ImageLayout.HeadSize;
    private const int BaudLength = 5;

    // The answer to hello goes on with the piece size in two bytes, the window and the role.
    private const int HelloExtraBytes = 4;

    private readonly byte[] _input = new byte[1024];
    private readonly IClock _clock;
    private readonly Terminal _terminal;
    private readonly Transfer _transfer;
    private readonly SerialUpload _upload;
    private readonly IFrameDecoder _decoder;
    private readonly TextBetweenFrames _text = new();
    private readonly int _pieceSize;
    private int _baudRate = SerialProtocol.DefaultBaudRate;
    private long _lastFrameAt;
    private bool _ended;
    private bool _interrupted;

    public SerialSession(Hardware hardware, Terminal terminal, Transfer transfer)
    {
        _clock = hardware.Clock;
        _terminal = terminal;
        _transfer = transfer;
        _upload = new SerialUpload(transfer, terminal.WriteLine);

        int units = Bytes.Min(terminal.Line.ReceiveBufferSize / 4, LargestPiece) / SerialProtocol.PieceUnit;
        _pieceSize = (units > 0 ? units : 1) * SerialProtocol.PieceUnit;
        _decoder = hardware.Routines.CreateFrameDecoder(
            _pieceSize < BeginLength ? BeginLength + 4 : _pieceSize + SerialUpload.WriteOffset);
    }

    /// <summary>Returns once the image is staged, or refused and the refusal printed.</summary>
    public void Run()
    {
        try
        {
            Announce();
            while (!_ended)
            {
                Receive();
                ApplyTimeOuts();
            }
        }
        finally
        {
            SetBaudRate(SerialProtocol.DefaultBaudRate);
        }

        if (_upload.IsRefused)
        {
            return;
        }

        if (_interrupted && !_transfer.IsComplete)
        {
            var refusal = new Refusal(Reason.EndedEarly);
            throw new UpdateException(refusal, $"{refusal}, because of Ctrl-C. To start again, run hn70ap send.");
        }

        _transfer.ThrowIfIncomplete();
    }

    private void Announce()
    {
        _terminal.WriteLine(SerialProtocol.Banner + " " + SerialProtocol.Protocol2Mark);
        _lastFrameAt = _clock.Milliseconds;
    }

    private void Receive()
    {
        int count = _terminal.Read(_input);
        if (count == 0)
        {
            _text.NoteSilence();
        }

        for (int offset = 0; offset < count && !_ended;)
        {
            if (IsBackAtTheConsole(_input[offset]))
            {
                _terminal.Unread(_input, offset, count - offset);
                _ended = true;
                return;
            }

            int taken = _decoder.Feed(_input, offset, count - offset);
            WatchText(offset, taken);
            offset += taken;
            HandleFrame();
        }
    }

    // The original hn70ap upload script never says that it is done, and its user should not wait for a time-out.
    private bool IsBackAtTheConsole(byte next) =>
        _decoder.Status == FrameStatus.Good
        && (_transfer.IsComplete || _upload.IsRefused)
        && _baudRate == SerialProtocol.DefaultBaudRate
        && (next == '\r' || (next >= 'a' && next <= 'z'));

    private void WatchText(int offset, int count)
    {
        TypedText typed = _text.Watch(_input, offset, count);
        if (typed == TypedText.Request)
        {
            Announce();
        }
        else if (typed == TypedText.Interrupt)
        {
            _interrupted = true;
            _ended = true;
        }
    }

    private void HandleFrame()
    {
        if (_decoder.Status == FrameStatus.Good)
        {
            Execute(_decoder.Payload, _decoder.Length);
            _text.NoteFrameEnd();
            _lastFrameAt = _clock.Milliseconds;
        }
        else if (_decoder.Status == FrameStatus.Damaged
            && _decoder.Length > 0
            && _decoder.Payload[0] == (int)SerialCommand.Data)
        {
            Send(_upload.AnswerDamagedData());
        }
    }

    private void Execute(byte[] frame, int length)
    {
        switch ((SerialCommand)frame[0])
        {
            case SerialCommand.Baud:
                ChangeBaudRate(length == BaudLength ? Bytes.ReadBigEndian(frame, 1) : 0);
                break;
            case SerialCommand.Hello:
                Send(Hello());
                break;
            case SerialCommand.End:
                Send(SerialUpload.Answer(frame[0], SerialStatus.Good, 0));
                _ended = true;
                break;
            default:
                // An odd command is an answer, which a line with an echo brings back.
                if (frame[0] % 2 == 0)
                {
                    Send(_upload.Execute(frame, length));
                }

                break;
        }
    }

    private byte[] Hello()
    {
        // The whole window has to wait in the receive buffer while a block is erased. An eighth is allowed for escapes.
        int window = Bytes.Min(_terminal.Line.ReceiveBufferSize / (_pieceSize + (_pieceSize / 8)), LargestWindow);
        byte[] answer = SerialUpload.Answer(
            (byte)SerialCommand.Hello, SerialStatus.Good, (uint)_terminal.Line.MaxBaudRate, HelloExtraBytes);
        Bytes.WriteBigEndian(answer, answer.Length - HelloExtraBytes, (uint)_pieceSize, count: 2);
        answer[answer.Length - 2] = (byte)(window > 0 ? window : 1);
        answer[answer.Length - 1] = (byte)SerialRole.Manager;
        return answer;
    }

    private void ChangeBaudRate(uint baudRate)
    {
        uint highest = (uint)_terminal.Line.MaxBaudRate;
        bool possible = baudRate >= LowestBaudRate && baudRate <= highest;
        SerialStatus status = possible ? SerialStatus.Good : SerialStatus.BadParameters;
        Send(new[] { (byte)(SerialCommand.Baud + 1), (byte)status });
        if (possible)
        {
            SetBaudRate((int)baudRate);
        }
    }

    private void SetBaudRate(int baudRate)
    {
        if (baudRate != _baudRate)
        {
            _terminal.Line.SetBaudRate(baudRate);
            _baudRate = baudRate;
        }
    }

    private void ApplyTimeOuts()
    {
        long silence = _clock.Milliseconds - _lastFrameAt;
        if (silence >= SerialProtocol.BaudSilenceMilliseconds)
        {
            SetBaudRate(SerialProtocol.DefaultBaudRate);
        }

        int patience = _transfer.IsComplete
            ? SerialProtocol.CompleteSilenceMilliseconds
            : SerialProtocol.LeaveSilenceMilliseconds;
        if (silence >= patience)
        {
            _ended = true;
        }
    }

    private void Send(byte[] payload) => _terminal.Write(Frame.Encode(payload));
}
