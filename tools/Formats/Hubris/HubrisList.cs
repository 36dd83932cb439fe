namespace Hn70ap.Formats.Hubris;

/// <summary>Finds components by their magic, because a dump does not tell where its flash area starts or how large that is.</summary>
internal static class HubrisList
{
    public static IEnumerable<Resident> Find(byte[] flash, CredentialKeys keys)
    {
        for (int offset = NextComponent(flash, 0); offset >= 0;)
        {
            Resident resident = Describe(flash, offset, keys);
            yield return resident;
            offset = NextComponent(flash, offset + (int)Math.Max(resident.Size, Hbf.MagicSize));
        }
    }

    /// <summary>Kernels hold the magic as a constant, so it counts only after a block header or before a sensible version and size.</summary>
    public static int NextComponent(ReadOnlySpan<byte> flash, int from)
    {
        for (int offset = (int)Bytes.RoundUp(from, 4); offset <= flash.Length - 16; offset += 4)
        {
            if (Hbf.HasMagic(flash[offset..])
                && ((flash.U16(offset + Hbf.MagicSize) == 1 && Hbf.TotalSizeOf(flash[offset..]) is > 0 and < 1 << 21) || BlockHeader.Before(flash, offset) is not null))
            {
                return offset;
            }
        }

        return -1;
    }

    private static Resident Describe(byte[] flash, int offset, CredentialKeys keys)
    {
        BlockHeader? header = BlockHeader.Before(flash, offset);
        uint claimed = Hbf.TotalSizeOf(flash.AsSpan(offset));
        Hbf? hbf = null;
        var inspection = Inspection.OfPart(HbfReport.Format, () => HbfReport.Inspect(hbf = Hbf.Parse(flash.AsSpan(offset)), 0, keys));
        if (header is not null)
        {
            inspection.Fields.Add("block", new Description().Add("level", header.Level).Add("ram_address", header.RamBase).Add("ram_size", header.RamSize));
        }

        string state = header switch
        {
            { Dismissed: true } => "deleted",
            { Finalised: false } => "unfinished",
            _ when hbf is null => "unreadable",
            _ => (hbf.StartsAtBoot ? "enabled" : "disabled") + (header is null ? "" : $", {header.RamSize} bytes of RAM at 0x{header.RamBase:X8}"),
        };

        // The kernel erases a block that is not live, so whatever is in it is no fault of the region.
        Inspection judged = header is { IsLive: false } ? new Inspection(HbfReport.Format, inspection.Fields) : inspection;
        return new Resident(offset, claimed <= flash.Length - offset ? claimed : 0, $"{hbf?.ComponentId}", $"{hbf?.ComponentVersion}", state, judged);
    }
}
