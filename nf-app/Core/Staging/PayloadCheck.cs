namespace Hn70ap.Manager;

/// <summary>Checks 6 to 8, on the payload as it reads back from the update partition.</summary>
internal sealed class PayloadCheck
{
    public PayloadCheck(Hardware hardware, CheckedFlash flash, ImageHeader header)
    {
        int size = (int)header.PayloadSize;
        byte[]? expected = header.PayloadSha256;
        IHash? hash = expected == null ? null : hardware.Routines.StartSha256();

        CrcMatches = flash.Digest(ImageLayout.PayloadOffset, size, hash) == header.PayloadCrc;
        Sha256Matches = hash == null || hardware.Routines.AreEqual(hash.Finish(), 0, expected!, 0, Sha256.DigestSize);

        var payload = new Partition(hardware.UpdatePartition, ImageLayout.PayloadOffset, Partition.UpdateSize - ImageLayout.PayloadOffset);
        bool boots = header.Address != FlashGeometry.ApplicationStart || VectorTable.IsPlausible(payload, size);

        Reason reason = !CrcMatches ? Reason.PayloadCrc : !Sha256Matches ? Reason.PayloadSha256 : Reason.VectorTable;
        Fault = CrcMatches && Sha256Matches && boots ? null : new Refusal(reason);
    }

    public bool CrcMatches { get; }

    /// <summary>Also true if the header has no SHA-256.</summary>
    public bool Sha256Matches { get; }

    public Refusal? Fault { get; }
}
