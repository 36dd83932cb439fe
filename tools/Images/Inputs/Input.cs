using Hn70ap.Common;

namespace Hn70ap.Images;

internal enum InputKind
{
    /// <summary>The file or the default gave the address, so it may be a mistake.</summary>
    Linked,

    /// <summary>The user gave the address.</summary>
    Placed,
    Deployment,
}

/// <summary>What one input puts into flash.</summary>
internal sealed record Input
{
    public Input(string name, InputKind kind, IEnumerable<Segment> segments)
    {
        Name = name;
        Kind = kind;
        Segments = [.. segments.Where(segment => !segment.Data.IsEmpty).OrderBy(segment => segment.Address)];
        if (Segments.Count == 0)
        {
            throw new RefusalException($"{name} is empty: it holds nothing to put into flash. Check that the build made it whole.");
        }
    }

    public string Name { get; }

    public InputKind Kind { get; init; }

    /// <summary>In address order.</summary>
    public IReadOnlyList<Segment> Segments { get; private init; }

    public HeaderFields Fields { get; init; } = HeaderFields.None;

    /// <summary>Where the flash that must be blank after this input ends; 0 if it asks for none.</summary>
    public long ClearsTo { get; init; }

    /// <summary>From the first byte to the last, gaps included.</summary>
    public FlashRange Range => FlashRange.Between(Segments[0].Address, Math.Min(Segments.Max(segment => segment.End), Segments[0].Address + (long)uint.MaxValue));

    /// <summary>Without what lies below an address that is inside its range.</summary>
    public Input From(uint address) => this with { Segments = [.. Segments.Where(segment => segment.End > address).Select(segment => segment.From(address))] };

    /// <summary>Gaps become zeros, as with objcopy and the original tool. The range must be known to be small.</summary>
    public byte[] Flatten()
    {
        byte[] flat = new byte[Range.Length];
        CopyTo(flat, Range.Address);
        return flat;
    }

    public void CopyTo(byte[] flash, uint flashAddress)
    {
        foreach (Segment segment in Segments)
        {
            segment.Data.CopyTo(flash.AsMemory((int)(segment.Address - flashAddress)));
        }
    }
}
