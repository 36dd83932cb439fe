using System.Buffers.Binary;
using System.Security.Cryptography;
using Hn70ap.Formats;
using Hn70ap.Manager;
using Crc32 = System.IO.Hashing.Crc32;

namespace Hn70ap.Images;

/// <summary>The internal flash that an image needs underneath.</summary>
public sealed record BaseFirmware(uint Address, ReadOnlyMemory<byte> Content);

/// <summary>Writes an image from its parts. It checks nothing: <see cref="Packer"/> does.</summary>
public sealed record ImageRecipe(byte[] Payload)
{
    /// <summary>Any other address than the application's makes a partial image.</summary>
    public uint Address { get; init; } = FlashGeometry.ApplicationStart;

    /// <summary>Makes a partial image with this region. Otherwise the region is the sectors that hold the payload.</summary>
    public uint? RegionLength { get; init; }

    public FirmwareVersion? Version { get; init; }

    public bool Trial { get; init; }

    public uint SecurityCounter { get; init; }

    public BaseFirmware? Base { get; init; }

    public SigningKey? Key { get; init; }

    public byte[] Build()
    {
        byte[] image = [.. Bytes.ExtendedTo([], ImageLayout.PayloadOffset), .. Payload];
        Span<byte> elements = image.AsSpan(sizeof(uint)..ImageLayout.HeaderSize);
        PayloadElements().Concat(OptionalElements()).SelectMany(element => element).ToArray().CopyTo(elements);
        BinaryPrimitives.WriteUInt32BigEndian(image, Crc32.HashToUInt32(elements));
        return Key is null ? image : ImageSignature.Sign(image, Key);
    }

    private byte[][] PayloadElements() =>
    [
        Address == FlashGeometry.ApplicationStart && RegionLength is null
            ? Element(HeaderTag.PayloadSize, Word((uint)Payload.Length))
            : Element(HeaderTag.Partial, [.. Word(Address), .. Word(RegionLength ?? SectorsOfPayload()), .. Word((uint)Payload.Length)]),
        Element(HeaderTag.PayloadCrc, Word(Crc32.HashToUInt32(Payload))),
        Element(HeaderTag.PayloadSha256, SHA256.HashData(Payload)),
    ];

    private IEnumerable<byte[]> OptionalElements()
    {
        if (Version is not null)
        {
            yield return Element(HeaderTag.Major, [Version.Major]);
            yield return Element(HeaderTag.Minor, [Version.Minor]);
        }

        if (Version is { Patch: > 0 })
        {
            yield return Element(HeaderTag.Patch, Word(Version.Patch)[2..]);
        }

        if (Trial)
        {
            yield return Element(HeaderTag.Flags, [ImageHeader.TrialFlag]);
        }

        if (SecurityCounter > 0)
        {
            yield return Element(HeaderTag.SecurityCounter, Word(SecurityCounter));
        }

        if (Base is not null)
        {
            yield return Element(HeaderTag.Base, [.. Word(Base.Address), .. Word((uint)Base.Content.Length), .. SHA256.HashData(Base.Content.Span)]);
        }
    }

    private uint SectorsOfPayload() => (uint)(new FlashRange(Address, (uint)Payload.Length).ToSectors().End - Address);

    private static byte[] Element(HeaderTag tag, byte[] value) => [(byte)tag, (byte)value.Length, .. value];

    private static byte[] Word(uint value) => [(byte)(value >> 24), (byte)(value >> 16), (byte)(value >> 8), (byte)value];
}
