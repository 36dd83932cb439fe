namespace Hn70ap.Formats;

/// <summary>The contents of a region, presented the same way for every format.</summary>
internal static class Listing
{
    public static Inspection Of(IReadOnlyList<Resident> residents, uint? address)
    {
        Hex PositionOf(Resident resident) => new((address ?? 0) + (uint)resident.Offset);
        string Label(Resident resident) => $"{resident.Name} at {PositionOf(resident)}".TrimStart();

        var fields = new Description().Add("applications", residents.Select(resident => new Description()
            .Add(address is null ? "offset" : "address", PositionOf(resident))
            .Add("size", resident.Size)
            .Add("format", resident.Inspection.Format)
            .Add("name", resident.Name)
            .Add("version", resident.Version)
            .Add("state", resident.Inspection.Valid ? resident.State : $"{resident.State}, fails a check")
            .Add("details", resident.Inspection.Summarise(), text: null)));
        return new Inspection("region", fields)
        {
            Checks = [.. residents.SelectMany(resident => resident.Inspection.ChecksOf(Label(resident)))],
            Warnings = [.. residents.SelectMany(resident => resident.Inspection.WarningsOf(Label(resident)))],
            Pictures = [.. residents.SelectMany(resident => resident.Inspection.Pictures.Select(picture => new Picture($"{PositionOf(resident)}-{picture.Name}", () => picture.Png)))],
        };
    }
}
