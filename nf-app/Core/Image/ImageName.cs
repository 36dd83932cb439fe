namespace Hn70ap.Manager;

/// <summary>What the journal remembers of an image.</summary>
public sealed class ImageName
{
    public ImageName(uint id, FirmwareVersion version)
    {
        Id = id;
        Version = version;
    }

    public uint Id { get; }

    public FirmwareVersion Version { get; }

    public bool IsKnown => Id != 0 || Version.Packed != 0;

    public static ImageName Of(ImageHeader header) => new(header.Id, header.Version);

    public override string ToString() => IsKnown ? $"{Version} (id {Bytes.ToHex(Id)})" : "unknown firmware";
}
