using System;
using System.ComponentModel;

namespace Hn70ap.Manager;

/// <summary>Payload bytes; <paramref name="done"/> never passes <paramref name="total"/>.</summary>
public delegate void ProgressHandler(int done, int total);

internal delegate void TransferHandler(Transfer transfer);

/// <summary>The one way into the update partition, for every transport. It starts no thread.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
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
            byte[] headerPages = ReadHeaderPages();
            bool isBlank = _hardware.Routines.IsBlank(headerPages, 0, ImageLayout.HeaderSize);
            ImageHeader? header = isBlank ? null : ImageHeader.Parse(headerPages);
            return header?.Fault == null ? header : null;
        }
    }

    internal IInternalMemory? InternalMemory =>
        _hardware.Platform as IInternalMemory ?? _hardware.Routines as IInternalMemory;

    internal Transfer? Active { get; private set; }

    /// <summary>An image has been staged through this stager.</summary>
    internal bool HasStaged { get; set; }

    /// <summary>Called when a transfer has let go of the partition.</summary>
    internal TransferHandler? Ended { get; set; }

    /// <summary>Makes every check that the first 512 bytes allow, and changes nothing.</summary>
    public Refusal? Examine(byte[] head) => Examine(ImageHeader.Parse(head), head, ReadBootloader());

    /// <summary>Claims the partition, unless another transfer has it or a trial needs it.</summary>
    /// <param name="source">A word for <c>update status</c>.</param>
    /// <param name="resumable">
    /// Keep marks, and go on from those that an earlier transfer of the same image left.
    /// </param>
    public Transfer Open(string source, Cancellation cancellation, bool resumable = false)
    {
        // Only the bootloader leaves the idle state, so the answer holds for the whole transfer.
        if (Journal.Read().State != UpdateState.Idle)
        {
            throw new UpdateException(new Refusal(Reason.TrialPending));
        }

        return Claim(source, cancellation, resumable);
    }

    /// <summary>
    /// Ends a running transfer, and drops what is staged or half downloaded. False if there was nothing.
    /// </summary>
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

        // The rest of the sector may hold the installed image's header, which the bootloader keeps for repairs.
        if (claim.Flash.IsBlank(0, ImageLayout.DownloadSignsSize))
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
            if (Active != transfer)
            {
                return;
            }

            Active = null;
        }

        Ended?.Invoke(transfer);
    }

    internal byte[] ReadHeaderPages()
    {
        var headerPages = new byte[ImageLayout.HeadSize];
        _hardware.UpdatePartition.Read(0, headerPages, 0, headerPages.Length);
        return headerPages;
    }

    internal BootloaderInfo ReadBootloader()
    {
        JournalRecord record = Journal.Read();
        var bootloader = BootloaderInfo.Read(InternalMemory, record, Journal.FindKeyList(record));
        bootloader.IsOnOtherBoard = _hardware.BoardId != 0;
        return bootloader;
    }

    internal Refusal? Examine(ImageHeader header, byte[] headerPages, BootloaderInfo bootloader) =>
        header.CheckBoard(_hardware.BoardId)
        ?? header.Check(_hardware.Geometry)
        ?? CheckFormat(header, bootloader)
        ?? CheckSignature(header, headerPages)
        ?? CheckRetired(header, bootloader)
        ?? header.CheckProduct(bootloader.Product)
        ?? CheckCounter(header, bootloader.CounterFloor);

    internal void ReportProgress(int done, int total) => Progress?.Invoke(done, total);

    // What is no image, or is refused again for the same reason, would only push real history out of the ring.
    internal void Record(Refusal refusal, ImageHeader header)
    {
        if (refusal.Reason != Reason.HeaderCrc && !WasLastEvent(refusal, header))
        {
            Journal.Append(JournalEvent.Refused, record =>
            {
                record.Subject = ImageName.Of(header);
                record.Reason = refusal.Reason;
                record.Detail = refusal.Detail;
            });
        }
    }

    // If the bootloader's version is not known, the bootloader decides. Version 1.0 refuses a delta harmlessly.
    private static Refusal? CheckFormat(ImageHeader header, BootloaderInfo bootloader)
    {
        bool versionIsKnown = bootloader.Version != null || bootloader.KeysAreKnown;
        bool mayDecrypt = bootloader.KeysAreKnown ? bootloader.Encrypts : bootloader.IsAtLeast12 || !versionIsKnown;
        if (header.IsEncrypted && !mayDecrypt)
        {
            return new Refusal(Reason.CannotDecrypt);
        }

        return header.IsDelta && versionIsKnown && !bootloader.TakesDeltas ? new Refusal(Reason.NewerFormat) : null;
    }

    private static Refusal? CheckRetired(ImageHeader header, BootloaderInfo bootloader) =>
        header.Signature != null && Array.IndexOf(bootloader.RetiredKeyIds, Bytes.ToHex(header.Signature.KeyHint)) >= 0
            ? new Refusal(Reason.RetiredKey)
            : null;

    private static Refusal? CheckCounter(ImageHeader header, uint counterFloor) =>
        header.SecurityCounter < counterFloor ? new Refusal(Reason.CounterTooLow, counterFloor) : null;

    // Some of the agent's notes make a refusal a new one, since the agent looks for it after the note.
    private bool WasLastEvent(Refusal refusal, ImageHeader header)
    {
        bool isSame = false;
        Journal.ReadHistory(record =>
        {
            if (record.Event != JournalEvent.SettingsChanged || record.Detail >= ManagerNote.AgentTakesDelta)
            {
                isSame = record.Event == JournalEvent.Refused
                    && record.Subject.Id == header.Id
                    && record.Reason == refusal.Reason;
            }
        });

        return isSame;
    }

    private Refusal? CheckSignature(ImageHeader header, byte[] headerPages)
    {
        SignatureStatus status = _hardware.Routines.CheckSignature(headerPages);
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
}
