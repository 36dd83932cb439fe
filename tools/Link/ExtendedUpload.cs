using Hn70ap.Common;
using Hn70ap.Manager;

namespace Hn70ap.Link;

/// <summary>An upload in protocol 2.</summary>
internal sealed class ExtendedUpload(FrameChannel channel, byte[] image, Sender options)
{
    private const int LongestKeep = 64 * 1024;
    private const int MostFruitlessRounds = 4;

    // A manager with no native routines hashes about this many bytes a second.
    private const double SlowestCheck = 6000;

    private readonly Conversation _device = new(channel);
    private readonly ReadOnlyMemory<byte> _payload = image.AsMemory(ImageLayout.PayloadOffset);
    private int _kept;
    private int _baudRate = SerialProtocol.DefaultBaudRate;

    // The last page travels alone, at the default rate. The verdict is its answer, and is not repeated for long.
    private int LastPage => (_payload.Length - 1) / SerialProtocol.PieceUnit * SerialProtocol.PieceUnit;

    public SendResult Run()
    {
        Answer hello = _device.MeetAtDefaultRate();
        try
        {
            UploadOrStartOver(hello);
        }
        catch (Exception e) when (e is ImageRefusedException or OperationCanceledException && hello.Role == SerialRole.Manager)
        {
            // The manager's console is wanted back at once. Recovery is better left waiting for the next attempt.
            channel.Cancellation = CancellationToken.None;
            _device.End();
            throw;
        }

        channel.Cancellation = CancellationToken.None;
        _device.End();
        return new SendResult(hello.Role == SerialRole.Manager ? Peer.Manager : Peer.Recovery, _baudRate, _kept);
    }

    private void UploadOrStartOver(Answer hello)
    {
        try
        {
            Upload(hello, resume: true);
        }
        catch (ImageRefusedException e) when (_kept > 0 && e.Reason is Reason.PayloadCrc or Reason.PayloadSha256)
        {
            options.Note("The resumed image failed the board's check. Sending all of it.");
            Upload(hello, resume: false);
        }
    }

    private void Upload(Answer hello, bool resume)
    {
        _device.Begin(image.AsSpan(0, ImageLayout.HeadSize));
        if (resume)
        {
            KeepWhatMatches();
        }

        _kept = _device.Due;
        if (_kept > 0)
        {
            options.Note($"Resuming: the board has the first {_kept:N0} bytes already.");
        }

        Stream([.. Gear.Ladder(hello, options.MaxBaudRate ?? Sender.HighestBaudRate)]);
        Finish();
    }

    // Steps double while they match and then halve, so a board with nothing to keep costs one question.
    private void KeepWhatMatches()
    {
        bool growing = true;
        for (int step = SerialProtocol.KeepUnit; step >= SerialProtocol.KeepUnit; step = growing ? Math.Min(step * 2, LongestKeep) : step / 2)
        {
            growing &= step <= LastPage - _device.Due && TryKeep(step);
        }
    }

    private bool TryKeep(int length)
    {
        int offset = _device.Due;
        byte[] request = Request.Keep(offset, _payload.Span.Slice(offset, length));
        _ = _device.TryAsk(request, Conversation.Patience, a => a.Status != SerialStatus.Good || a.Value > offset) ?? throw Conversation.Silence();
        Report();
        return _device.Due > offset;
    }

    private void Stream(Gear[] ladder)
    {
        int fruitless = 0;
        for (int round = 0; _device.Due < LastPage; round++)
        {
            Gear gear = ladder[Math.Min(round, ladder.Length - 1)];
            if (round > 0 && round < ladder.Length)
            {
                options.Note($"The line or the board cannot keep up. Falling back to {gear}.");
            }

            int before = _device.Due;
            StreamIn(gear);
            fruitless = _device.Due == before && round >= ladder.Length ? fruitless + 1 : 0;
            if (fruitless == MostFruitlessRounds)
            {
                throw new RefusalException("The board answers, but no data reaches it. Check the cable, then send again: the upload resumes where it stopped.");
            }
        }
    }

    private void StreamIn(Gear gear)
    {
        // Below the default rate there is no lower gear to try, so a rate that is declined is done without.
        bool ready = gear.BaudRate == channel.BaudRate
            || (channel.TrySwitchRate(gear.BaudRate) ? _device.TryCatchUp() : gear.BaudRate < SerialProtocol.DefaultBaudRate);
        if (ready)
        {
            _baudRate = channel.BaudRate;
            _ = new Window(_device, _payload[..LastPage], gear, Report).TryStream();
        }

        _device.MeetAtDefaultRate();
    }

    private void Finish()
    {
        TimeSpan patience = Conversation.Patience + TimeSpan.FromSeconds(_payload.Length / SlowestCheck);
        _ = _device.TryAsk(Request.Write(LastPage, _payload.Span[LastPage..]), patience, a => a.Status == SerialStatus.Complete)
            ?? throw new RefusalException("The board took the image but gave no verdict. See what it has with: hn70ap console \"update status\"");
        options.Progress(_payload.Length, _payload.Length);
    }

    private void Report() => options.Progress(Math.Min(_device.Due, _payload.Length), _payload.Length);
}
