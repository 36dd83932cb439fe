using Hn70ap.Common;

namespace Hn70ap.Formats;

/// <summary>Separately built applications of every known format, told apart by their content.</summary>
public static class Applications
{
    /// <summary>Far more than any kernel runs; it bounds the work on a hostile dump.</summary>
    private const int MaxResidents = 4096;

    private static readonly IApplicationFormat[] Formats =
    [
        .. typeof(Applications).Assembly.GetTypes()
            .Where(type => type.IsClass && type.IsAssignableTo(typeof(IApplicationFormat)))
            .OrderBy(type => type.Name, StringComparer.Ordinal)
            .Select(type => (IApplicationFormat)Activator.CreateInstance(type)!),
    ];

    /// <summary>The flags of all formats. Two formats may list the same flag, each with its own help.</summary>
    public static IEnumerable<Setting> Settings => Formats.SelectMany(format => format.Settings);

    /// <summary>True for one application file, even a damaged one. A region is not one: it is placed already.</summary>
    public static bool Recognises(byte[] content) => FormatOf(content) is not null;

    /// <summary>Describes and checks an application file, or lists a region or dump. Null if it is none of these.</summary>
    public static Inspection? Inspect(ApplicationFile file, CredentialKeys? keys = null, uint? address = null)
    {
        keys ??= CredentialKeys.None;

        // A region of one application can be the same bytes as its file. An address says which is meant.
        if (FormatOf(file.Content) is { } format && (address is null || format.List(file.Content, address, keys).FirstOrDefault() is not { Offset: 0 }))
        {
            return file.Parse(content => format.Inspect(content, keys));
        }

        return file.Content.Length > 0 && file.Content.IsErased()
            ? Listing.Of([], address).With(new Check("contents", Verdict.Failed, "it is all erased flash"))
            : List(file, keys, address)?.With("This was read as a region or flash dump: only the applications in it are checked.");
    }

    /// <summary>Lists and checks the applications in flash contents that start at <paramref name="address"/>. Null if there are none.</summary>
    public static Inspection? List(ApplicationFile flash, CredentialKeys? keys = null, uint? address = null)
    {
        List<Resident> residents = [.. Formats.SelectMany(format => Residents(format, flash, address, keys ?? CredentialKeys.None))];
        return residents.Count == 0 ? null : Listing.Of(residents, address);
    }

    /// <summary>Where a file that was linked for one place goes; null if the user has to say.</summary>
    public static uint? FixedAddress(ApplicationFile file) => file.Parse(RequireFormat(file).FixedAddress);

    /// <summary>The bytes that belong at the target's address.</summary>
    public static byte[] Relocate(ApplicationFile file, Target target)
    {
        byte[] placed = RequireFormat(file).Relocate(file, target);
        target.RequireRoom(placed.Length);
        return placed;
    }

    /// <summary>The bytes of a region that starts at the target's address.</summary>
    public static byte[] Layout(RegionChanges changes, Target target)
    {
        IApplicationFormat format = CommonFormat(changes, target);
        foreach (string flag in target.Flags.Except(format.Settings.Select(setting => setting.Flag)))
        {
            target.Warn($"{flag} means nothing for {format.Name} applications and was ignored.");
        }

        byte[] region = format.Layout(changes, target);
        target.RequireRoom(region.Length);
        return region;
    }

    private static List<Resident> Residents(IApplicationFormat format, ApplicationFile flash, uint? address, CredentialKeys keys) =>
        format.List(flash.Content, address, keys).Take(MaxResidents + 1).ToList() is { Count: <= MaxResidents } residents
            ? residents
            : throw new RefusalException($"{flash.Name} holds more than the limit of {MaxResidents:N0} applications. Check that it is the right file.");

    private static IApplicationFormat? FormatOf(byte[] content) => Formats.FirstOrDefault(format => format.Recognises(content));

    private static IApplicationFormat RequireFormat(ApplicationFile file) => FormatOf(file.Content) ?? throw new RefusalException(
        List(file) is null
            ? $"{file.Name} is not an application in a known format ({string.Join(", ", Formats.Select(format => format.Name))}). Check that it is the right file."
            : $"{file.Name} is a flash region, so its applications are placed already. To change it, use 'hn70ap layout --from'.");

    private static IApplicationFormat CommonFormat(RegionChanges changes, Target target)
    {
        List<(string Name, IApplicationFormat Format)> uses = [.. changes.Add.Select(file => (file.Name, RequireFormat(file)))];
        if (changes.From is { } region)
        {
            uses.AddRange(Formats.Where(format => Residents(format, region, target.Address, CredentialKeys.None).Count > 0).Select(format => (region.Name, format)));
        }

        uses = [.. uses.DistinctBy(use => use.Format)];
        return uses switch
        {
            [var only] => only.Format,
            [] => throw new RefusalException($"{changes.From?.Name ?? "The region"} holds no applications, and no file was named. Name the files to add."),
            _ => throw new RefusalException(
                $"{uses[0].Name} is {uses[0].Format.Name} but {uses[1].Name} is {uses[1].Format.Name}. A region holds one format: lay each out on its own."),
        };
    }
}
