namespace Hn70ap.Formats.Hubris;

internal enum RelocationKind
{
    Word,
    Movw,
    Movt,
}

/// <summary>Whether a component has been relocated, as far as its addresses tell, and for which place.</summary>
internal enum RelocationState
{
    AsLinked,
    RelocatedForHere,

    /// <summary>Its addresses fit both of the above.</summary>
    Ambiguous,
    RelocatedForElsewhere,
}

/// <param name="Offset">Of the word or instruction, from the start of the file.</param>
/// <param name="Value">The whole address found there; for a MOVW or MOVT, joined with its partner's half.</param>
internal readonly record struct HbfRelocation(int Offset, RelocationKind Kind, uint Value);

/// <summary>
/// The addresses in a component, which was linked as if its payload began at 0x08000000 and its RAM at 0x20000000.
/// </summary>
internal sealed class HbfRelocations
{
    public const uint LinkedFlash = 0x08000000;
    public const uint LinkedRam = 0x20000000;
    public const int MaxCount = 65_536;

    private readonly Hbf _hbf;

    public HbfRelocations(Hbf hbf)
    {
        _hbf = hbf;
        Entries = hbf.RelocationTable.Count <= MaxCount
            ? [.. Enumerable.Range(0, hbf.RelocationTable.Count).Select(Read)]
            : throw new MalformedException($"the relocation count passes the limit of {MaxCount:N0}.");
    }

    public IReadOnlyList<HbfRelocation> Entries { get; }

    public bool NeedRam => Entries.Any(IsRam);

    /// <summary>Nothing marks a relocated file, but its addresses then tend to miss its own payload.</summary>
    public bool LookApplied => Entries.Any(entry => !IsRam(entry) && !IsAsLinked(entry));

    /// <summary>
    /// For a relocated file: it has flash addresses, and none of them points into it at <paramref name="address"/>.
    /// </summary>
    public bool PointElsewhere(uint address) =>
        FlashEntries(address) is [_, ..] flash && !flash.Any(entry => PointsInto(entry, address));

    public RelocationState Locate(uint address)
    {
        // Flash addresses are the better witness: a component may use more RAM than its minimum.
        List<HbfRelocation> flash = FlashEntries(address);
        bool asLinked = (flash.Count > 0 ? flash : Entries.Where(IsRam)).All(IsAsLinked);
        return (asLinked, flash.All(entry => PointsInto(entry, address))) switch
        {
            (true, true) => RelocationState.Ambiguous,
            (false, true) => RelocationState.RelocatedForHere,
            _ => flash.Any(IsAsLinked) ? RelocationState.AsLinked : RelocationState.RelocatedForElsewhere,
        };
    }

    public Hbf Apply(uint address, uint ram) => _hbf.Changed(content =>
    {
        foreach (HbfRelocation entry in Entries)
        {
            if (_hbf.Layout == HbfLayout.C && !IsRam(entry) && entry.Value >> 24 != LinkedFlash >> 24)
            {
                throw new MalformedException($"the relocation at offset {entry.Offset} finds 0x{entry.Value:X8}, which "
                    + "is neither a flash nor a RAM address.");
            }

            uint moved = IsRam(entry)
                ? entry.Value - LinkedRam + ram
                : entry.Value - LinkedFlash + address + (uint)_hbf.PayloadOffset;
            Write(content, entry, moved);
        }
    });

    private static void Write(Span<byte> content, HbfRelocation entry, uint value)
    {
        if (entry.Kind == RelocationKind.Word)
        {
            content.SetU32(entry.Offset, value);
        }
        else
        {
            ThumbMove.SetImmediate(
                content[entry.Offset..], (ushort)(entry.Kind == RelocationKind.Movt ? value >> 16 : value));
        }
    }

    private bool IsRam(HbfRelocation entry) => _hbf.Layout == HbfLayout.C && entry.Value >> 24 == LinkedRam >> 24;

    private bool IsAsLinked(HbfRelocation entry) =>
        IsRam(entry)
            ? entry.Value - LinkedRam <= _hbf.MinimumRam
            : entry.Value - LinkedFlash <= _hbf.PayloadEnd - _hbf.PayloadOffset;

    private bool PointsInto(HbfRelocation entry, uint address) => entry.Value - address <= _hbf.Content.Length;

    private List<HbfRelocation> FlashEntries(uint address) =>
        [.. Entries.Where(entry => entry.Value >> 24 == LinkedFlash >> 24 || entry.Value >> 24 == address >> 24)];

    private HbfRelocation Read(int index)
    {
        (int offset, RelocationKind kind, int distance) = Decode(index);
        if (kind == RelocationKind.Word)
        {
            return new HbfRelocation(offset, kind, _hbf.Content.U32(offset));
        }

        RelocationKind wanted = kind == RelocationKind.Movw ? RelocationKind.Movt : RelocationKind.Movw;
        int other = index + distance;
        if (other < 0 || other >= _hbf.RelocationTable.Count || Decode(other).Kind != wanted)
        {
            throw new MalformedException($"relocation {index} names entry {other} as its partner, which is no "
                + $"{wanted.ToString().ToUpperInvariant()} in the table.");
        }

        uint own = ThumbMove.Immediate(_hbf.Content.AsSpan(offset));
        uint partner = ThumbMove.Immediate(_hbf.Content.AsSpan(Decode(other).Offset));
        return new HbfRelocation(
            offset, kind, kind == RelocationKind.Movw ? (partner << 16) | own : (own << 16) | partner);
    }

    private (int Offset, RelocationKind Kind, int Distance) Decode(int index)
    {
        uint entry = _hbf.Content.U32(_hbf.RelocationTable.Offset + (4 * index));
        (uint offset, RelocationKind kind) = _hbf.Layout == HbfLayout.C
            ? (entry & 0xFFFFFF, (RelocationKind)(entry >> 30))
            : (entry, RelocationKind.Word);
        if (!Enum.IsDefined(kind))
        {
            throw new MalformedException($"relocation {index} has the invalid kind {kind:D}.");
        }

        // Bits 24 to 28 are signed.
        return offset >= _hbf.PayloadOffset && offset + 4L <= _hbf.PayloadEnd
            ? ((int)offset, kind, ((int)entry << 3) >> 27)
            : throw new MalformedException(
                $"relocation {index} has the offset {offset}, outside the payload ({_hbf.PayloadOffset} to "
                + $"{_hbf.PayloadEnd}).");
    }
}
