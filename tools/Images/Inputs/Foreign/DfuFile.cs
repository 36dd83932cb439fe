using Hn70ap.Common;
using Hn70ap.Formats;

namespace Hn70ap.Images;

/// <summary>The suffix that USB DFU adds to any firmware, and ST's DfuSe, which also holds addresses.</summary>
internal static class DfuFile
{
    private const int SuffixLength = 16;
    private const int PrefixLength = 11;
    private const int VersionOffset = 5;
    private const int TargetCountOffset = 10;
    private const int TargetPrefixLength = 274;
    private const int ElementCountOffset = 270;
    private const int ElementPrefixLength = 8;
    private const int MaxElements = 65_536;

    public static bool IsDfuSe(ReadOnlySpan<byte> content) => content.StartsWith("DfuSe"u8);

    /// <summary>The suffix ends with "UFD", its own length and a CRC.</summary>
    public static bool HasSuffix(ReadOnlySpan<byte> content) =>
        content.Length >= SuffixLength && content[^8..].StartsWith("UFD"u8)
        && content[^5] >= SuffixLength && content[^5] <= content.Length;

    public static ReadOnlyMemory<byte> WithoutSuffix(string name, byte[] content)
    {
        uint crc = ~System.IO.Hashing.Crc32.HashToUInt32(content.AsSpan(..^sizeof(uint)));
        return crc == content.U32(content.Length - sizeof(uint))
            ? content.AsMemory(..^content[^5])
            : throw Damaged(name, "its CRC does not match");
    }

    public static List<Segment> ReadDfuSe(string name, byte[] content)
    {
        ReadOnlyMemory<byte> rest = HasSuffix(content)
            ? WithoutSuffix(name, content)
            : throw Damaged(name, "it has no DFU suffix, so it is cut short");

        ReadOnlyMemory<byte> Take(uint length)
        {
            ReadOnlyMemory<byte> taken = length <= rest.Length
                ? rest[..(int)length]
                : throw Damaged(name, "it names more data than it holds");
            rest = rest[taken.Length..];
            return taken;
        }

        ReadOnlySpan<byte> prefix = Take(PrefixLength).Span;
        if (prefix[VersionOffset] != 1)
        {
            throw Damaged(name, $"its version is {prefix[VersionOffset]}, and only 1 exists");
        }

        List<Segment> segments = [];
        for (int targets = prefix[TargetCountOffset]; targets > 0; targets--)
        {
            ReadOnlySpan<byte> target = Take(TargetPrefixLength).Span;
            if (!target.StartsWith("Target"u8))
            {
                throw Damaged(name, "a target is missing");
            }

            uint elements = target.U32(ElementCountOffset);
            if (elements > MaxElements - segments.Count)
            {
                throw Damaged(name, $"it names more than the limit of {MaxElements:N0} elements");
            }

            for (; elements > 0; elements--)
            {
                ReadOnlySpan<byte> element = Take(ElementPrefixLength).Span;
                segments.Add(new Segment(Address: element.U32(0), Take(element.U32(sizeof(uint)))));
            }
        }

        return rest.IsEmpty ? segments : throw Damaged(name, $"{rest.Length:N0} bytes belong to no target");
    }

    private static RefusalException Damaged(string name, string cause) =>
        new($"{name} is a damaged DFU file: {cause}. Export or copy it again.");
}
