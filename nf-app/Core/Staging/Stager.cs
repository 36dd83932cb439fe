namespace Hn70ap.Manager;

/// <summary>Payload bytes; <paramref name="done"/> never passes <paramref name="total"/>.</summary>
public delegate void ProgressHandler(int done, int total);

/// <summary>The one way into the update partition, for every transport. It starts no thread.</summary>
public sealed class Stager
{
    private const int CancelPatienceMilliseconds = 30000;

    private readonly object _lock = new();
    private readonly Hardware _hardware;

    public Stager(Hardware hardware)
    {
        _hardware = hardware;
        Journal = new Journal(hardware.UpdatePartition, hardware.Routines);
    }

    public Journal Journal { get; }

    /// <summary>Called on the transfer's thread.</summary>
    public ProgressHandler? Progress { get; set; }

    /// <summary>The header of the image that the next reset will try to install, or null.</summary>
    public ImageHeader? Staged
    {
        get
        {
            byte[] head = ReadHead();
            ImageHeader? header = _hardware.Routines.IsBlank(head, 0, ImageLayout.HeaderSize) ? null : ImageHeader.Parse(head);
            return header?.Fault == null ? header : null;
        }
    }

    internal Transfer? Active { get; private set; }

    /// <summary>Makes every check that the first 512 bytes allow, and changes nothing.</summary>
    public Refusal? Examine(byte[] head) => Examine(ImageHeader.Parse(head), head);

    /// <summary>Claims the partition, unless another transfer has it or a trial needs it.</summary>
    /// <param name="source">A word for <c>update status</c>.</param>
    /// <param name="resumable">Keep marks, and go on from those that an earlier transfer of the same image left.</param>
    public Transfer Open(string source, Cancellation cancellation, bool resumable = false)
    {
        // Only the bootloader leaves the idle state, so the answer holds for the whole transfer.
        if (Journal.Read().State != UpdateState.Idle)
        {
            throw new UpdateException(new Refusal(Reason.TrialPending));
        }

        return Claim(source, cancellation, resumable);
    }

    /// <summary>Ends a running transfer, and drops what is staged or half downloaded. False if there was nothing.</summary>
    public bool Cancel(Cancellation cancellation)
    {
        Transfer? running = Active;
        running?.Cancellation.Request();
        long giveUp = _hardware.Clock.Milliseconds + CancelPatienceMilliseconds;
        while (running != null && Active == running && _hardware.Clock.Milliseconds < giveUp)
        {
            cancellation.Sleep(_hardware.Clock, Cancellation.SliceMilliseconds);
        }

        using Transfer claim = Claim("cancel", cancellation);
        if (claim.Flash.IsBlank(0, Sst26.SectorSize))
        {
            return running != null;
        }

        claim.Flash.EraseAndCheck(0);
        return true;
    }

    internal Transfer Claim(string source, Cancellation cancellation, bool resumable = false)
    {
        lock (_lock)
        {
            if (Active != null)
            {
                throw new UpdateException(new Refusal(Reason.Busy));
            }

            Active = new Transfer(this, _hardware, source, cancellation, resumable);
            return Active;
        }
    }

    internal void Release(Transfer transfer)
    {
        lock (_lock)
        {
            Active = Active == transfer ? null : Active;
        }
    }

    internal byte[] ReadHead()
    {
        var head = new byte[ImageLayout.HeadSize];
        _hardware.UpdatePartition.Read(0, head, 0, head.Length);
        return head;
    }

    internal Refusal? Examine(ImageHeader header, byte[] head) =>
        header.Check(new FlashGeometry(_hardware.Platform.InternalFlashSize)) ?? CheckSignature(header, head) ?? CheckCounter(header);

    internal void ReportProgress(int done, int total) => Progress?.Invoke(done, total);

    // What is no image at all, or is refused again for the same reason, would only push real history out of the ring.
    internal void Record(Refusal refusal, ImageHeader header)
    {
        JournalRecord last = Journal.Read();
        bool repeated = last.Event == JournalEvent.Refused && last.Subject.Id == header.Id && last.Reason == refusal.Reason;
        if (!repeated && refusal.Reason != Reason.HeaderCrc)
        {
            Journal.Append(JournalEvent.Refused, record =>
            {
                record.Subject = ImageName.Of(header);
                record.Reason = refusal.Reason;
                record.Detail = refusal.Detail;
            });
        }
    }

    private Refusal? CheckSignature(ImageHeader header, byte[] head)
    {
        SignatureStatus status = _hardware.Routines.CheckSignature(head);
        if (status == SignatureStatus.NotChecked || status == SignatureStatus.NoKeys)
        {
            return null;
        }

        if (status == SignatureStatus.Missing || header.PayloadSha256 == null)
        {
            return new Refusal(Reason.NotSigned);
        }

        return status == SignatureStatus.Valid ? null : new Refusal(Reason.WrongSignature);
    }

    private Refusal? CheckCounter(ImageHeader header)
    {
        uint floor = Journal.Read().CounterFloor;
        return header.SecurityCounter < floor ? new Refusal(Reason.CounterTooLow, floor) : null;
    }
}
