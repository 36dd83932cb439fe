namespace Hn70ap.Formats;

/// <summary>A kind of separately built application. Every class in this assembly that implements it is found and used.</summary>
internal interface IApplicationFormat
{
    string Name { get; }

    /// <summary>The flags that this format reads. The commands offer them without knowing what they mean.</summary>
    IReadOnlyList<Setting> Settings { get; }

    /// <summary>What files lack that are placed one by one and not by <see cref="Layout"/>; null if nothing.</summary>
    string? LackWithoutLayout => null;

    /// <summary>True for one file of this format, even a damaged one; false for a region that only starts with one.</summary>
    bool Recognises(ReadOnlySpan<byte> content);

    Inspection Inspect(byte[] content, CredentialKeys keys);

    /// <summary>What a flash region or dump holds of this format. Without an address, positions count from 0.</summary>
    IEnumerable<Resident> List(byte[] flash, uint? address, CredentialKeys keys);

    /// <summary>The one address that the file can go to, if it has such a thing.</summary>
    uint? FixedAddress(byte[] content) => null;

    byte[] Relocate(ApplicationFile file, Target target);

    /// <summary>The bytes for an hn70ap image, from the file as built or from what <see cref="Relocate"/> made of it.</summary>
    byte[] Pack(ApplicationFile file, Target target) => Relocate(file, target);

    byte[] Layout(RegionChanges changes, Target target);
}
