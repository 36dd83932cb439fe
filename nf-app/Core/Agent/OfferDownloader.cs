using System;

namespace Hn70ap.Manager.Agent;

/// <summary>Stages the images that a <see cref="ChannelCheck"/> finds, and judges the downloads that fail.</summary>
internal sealed class OfferDownloader
{
    private readonly ManagerContext _context;
    private readonly ChannelCheck _check;
    private readonly DownloadBudget _budget;
    private readonly DeltaPicker _deltas;
    private uint _furthestImageId;
    private int _furthestSectors;

    public OfferDownloader(ManagerContext context, ChannelCheck check, DownloadBudget budget, DeltaPicker deltas)
    {
        _context = context;
        _check = check;
        _budget = budget;
        _deltas = deltas;
    }

    /// <summary>The failure of the latest download that lost its connection, but got further than any before.</summary>
    public Exception? FailureWithProgress { get; private set; }

    /// <summary>Claims the partition, so that the very next console command sees the download and can end it.</summary>
    public void Accept(Offer offer, Cancellation cancellation)
    {
        try
        {
            offer.Transfer = _context.Stager.Open("channel", cancellation, resumable: true);
            if (_check.IsStagedByHand(_context.Stager.Staged))
            {
                throw new UpdateException(new Refusal(Reason.Busy));
            }
        }
        catch
        {
            offer.Dispose();
            throw;
        }
    }

    /// <summary>
    /// Returns false if a delta failed and a larger image should be tried at once. Other failures throw.
    /// </summary>
    public bool TryStage(Offer offer)
    {
        using Offer accepted = offer;
        Transfer transfer = offer.Transfer!;
        try
        {
            NoteIfDelta(offer);
            offer.Download.Stage(transfer);
        }
        catch (UpdateException failure)
        {
            transfer.Failure = failure;
            transfer.HasFallback = JudgeFailure(offer, failure);
            if (transfer.HasFallback)
            {
                return false;
            }

            throw;
        }

        _check.NoteStaged(offer);
        _budget.Count(offer);
        ManagerNote.Append(_context.Journal, ManagerNote.StagedByAgent, offer.Name);
        return true;
    }

    // The note lets the agent tell a refusal of this image from a refusal of the release, also after a reset.
    private void NoteIfDelta(Offer offer)
    {
        if (offer.Delta != null && AgentMemory.Read(_context.Journal).TakenDeltaId != offer.Name.Id)
        {
            uint note = offer.Delta.NeedsBase ? ManagerNote.AgentTakesDelta : ManagerNote.AgentTakesCompressed;
            ManagerNote.Append(_context.Journal, note, offer.Name);
        }
    }

    /// <summary>Returns true if a larger image takes this one's place.</summary>
    private bool JudgeFailure(Offer offer, UpdateException failure)
    {
        Reason reason = ChannelCheck.ReasonOf(failure);
        if (reason is Reason.PayloadCrc or Reason.PayloadSha256 or Reason.PatchDamaged or Reason.FlashFailed)
        {
            _budget.Count(offer);
        }

        // Only whole sectors are kept for the next attempt.
        int keptSectors = (offer.Transfer!.Position - ImageLayout.PayloadOffset) / Sst26.SectorSize;
        bool lostConnection = reason is Reason.None or Reason.EndedEarly;
        if (lostConnection && RecordFurthest(offer.Name.Id, keptSectors))
        {
            FailureWithProgress = failure;
            _deltas.NoteProgress();
            return false;
        }

        if (offer.Delta != null && _deltas.NoteFailure(offer.Delta, failure, hasKeptBytes: keptSectors > 0))
        {
            return true;
        }

        if (lostConnection || reason == Reason.FlashFailed)
        {
            _check.NoteFailedDownload(offer.Name.Version, failure);
        }

        return false;
    }

    /// <summary>Returns true if no earlier attempt at this image kept as much.</summary>
    private bool RecordFurthest(uint imageId, int keptSectors)
    {
        if (imageId != _furthestImageId)
        {
            _furthestImageId = imageId;
            _furthestSectors = 0;
        }

        if (keptSectors <= _furthestSectors)
        {
            return false;
        }

        _furthestSectors = keptSectors;
        return true;
    }
}
