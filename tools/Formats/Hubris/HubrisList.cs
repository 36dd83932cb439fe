using System.Numerics;

namespace Hn70ap.Formats.Hubris;

/// <summary>
/// Finds components by their magic, because a dump does not tell where its flash area starts or how large that is.
/// </summary>
internal static class HubrisList
{
    public static IEnumerable<RegionEntry> Find(byte[] flash, uint? address, CredentialKeys keys)
    {
        for (int offset = NextComponent(flash, 0); offset >= 0;)
        {
            RegionEntry entry = Describe(flash, offset, address + (uint)offset, keys);
            yield return entry;
            offset = NextComponent(flash, offset + (int)Math.Max(entry.Size, Hbf.MagicSize));
        }
    }

    public static int NextComponent(ReadOnlySpan<byte> flash, int from)
    {
        for (int offset = Bytes.RoundToWords(from); offset <= flash.Length - 16; offset += 4)
        {
            if (IsComponentAt(flash, offset))
            {
                return offset;
            }
        }

        return -1;
    }

    // Kernels hold the magic as a constant, so it counts only after a block header or before a sensible
    // version and size.
    // A component whose magic is damaged is known by a sensible header alone.
    private static bool IsComponentAt(ReadOnlySpan<byte> flash, int offset) => Hbf.HasMagic(flash[offset..])
        ? (flash.U16(offset + Hbf.MagicSize) == 1 && Hbf.TotalSizeOf(flash[offset..]) is > 0 and < 1 << 21)
            || BlockHeader.Before(flash, offset) is not null
        : BlockHeader.Before(flash, offset) is { IsLive: true, Level: < 32 } header
            && BitOperations.IsPow2(header.RamSize);

    private static RegionEntry Describe(byte[] flash, int offset, uint? address, CredentialKeys keys)
    {
        BlockHeader? header = BlockHeader.Before(flash, offset);
        uint claimed = Hbf.TotalSizeOf(flash.AsSpan(offset));
        Hbf? hbf = null;
        var inspection = Inspection.OfPart(HbfReport.Format, () =>
        {
            hbf = Hbf.Parse(flash.AsSpan(offset));
            return HbfReport.Inspect(hbf, 0, keys);
        });
        if (header is not null)
        {
            inspection.Fields.Add("block", new Description()
                .Add("level", header.Level)
                .Add("ram_address", header.RamBase)
                .Add("ram_size", header.RamSize));
        }

        if (header is not null && address is { } place && inspection.Valid
            && new HbfRelocations(hbf!).PointElsewhere(place))
        {
            inspection = inspection.With(Check.Misplaced($"it was relocated for another address than 0x{place:X8}"));
        }

        // The kernel erases a block that is not live, so whatever is in it is no fault of the region.
        Inspection judged = header is { IsLive: false }
            ? new Inspection(HbfReport.Format, inspection.Fields)
            : inspection;
        long size = claimed <= flash.Length - offset ? claimed : 0;
        string id = $"{hbf?.ComponentId}";
        string version = $"{hbf?.ComponentVersion}";
        return new RegionEntry(offset, size, id, version, StateOf(header, hbf), judged)
        {
            BlockHeaderSize = header?.Size ?? 0,
        };
    }

    private static string StateOf(BlockHeader? header, Hbf? hbf) => header switch
    {
        { Dismissed: true } => "deleted",
        { Finalised: false } => "unfinished",
        _ when hbf is null => "unreadable",
        _ =>
            (hbf.StartsAtBoot ? "enabled" : "disabled")
                + (header is null ? "" : $", {header.RamSize} bytes of RAM at 0x{header.RamBase:X8}"),
    };
}
