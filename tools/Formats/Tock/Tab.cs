using System.Formats.Tar;

namespace Hn70ap.Formats.Tock;

internal sealed record TabMember(string Name, byte[] Content)
{
    public string Architecture => Name.Split('.')[0];

    public bool IsTbf => Name.EndsWith(".tbf", StringComparison.Ordinal);

    // Hidden files are what macOS adds beside each member.
    public bool IsBuild => Architecture.Length > 0 && (IsTbf || Name.EndsWith(".bin", StringComparison.Ordinal));

    public Tbf Parse(Func<byte[], Tbf> parser)
    {
        try
        {
            return parser(Content);
        }
        catch (MalformedException e)
        {
            throw new MalformedException($"member {Name}: {e.Message}", e);
        }
    }
}

/// <summary>A Tock Application Bundle: a tar archive of one application's builds. It is read in memory and never unpacked.</summary>
internal sealed class Tab
{
    private const int MaxEntries = 1024;
    private const int MaxPathLength = 255;

    public Tab(byte[] content)
    {
        Members = ReadMembers(content);
        Metadata = new TabMetadata(Members.FirstOrDefault(member => member.Name == TabMetadata.FileName)?.Content
            ?? throw new MalformedException($"member {TabMetadata.FileName} is missing, so this tar archive is no Tock bundle."));
        if (!Builds.Any())
        {
            throw new MalformedException("the members include no .tbf or .bin file.");
        }
    }

    public IReadOnlyList<TabMember> Members { get; }

    public TabMetadata Metadata { get; }

    public IEnumerable<TabMember> Builds => Members.Where(member => member.IsBuild);

    public IEnumerable<string> Architectures => Builds.Select(member => member.Architecture).Distinct().Order(StringComparer.Ordinal);

    public static bool Resembles(ReadOnlySpan<byte> content) => content.Length > 257 && content[257..].StartsWith("ustar"u8) && !Tbf.HasIntactHeader(content);

    /// <summary>Old bundles call their objects .bin; where an architecture has both kinds, .tbf wins.</summary>
    public bool IsSuperseded(TabMember member) => !member.IsTbf && Members.Any(other => other.IsTbf && other.Architecture == member.Architecture);

    public IEnumerable<TabMember> BuildsFor(string architecture) => Builds.Where(member => member.Architecture == architecture && !IsSuperseded(member));

    private static List<TabMember> ReadMembers(byte[] content)
    {
        List<TabMember> members = [];
        using var stream = new MemoryStream(content);
        using var reader = new TarReader(stream);
        try
        {
            for (int count = 1; reader.GetNextEntry() is { } entry; count++)
            {
                if (count > MaxEntries)
                {
                    throw new MalformedException($"the member count passes the limit of {MaxEntries:N0}.");
                }

                if (entry.EntryType is not (TarEntryType.Directory or TarEntryType.GlobalExtendedAttributes))
                {
                    members.Add(ReadMember(entry, members, content.Length));
                }
            }
        }
        catch (Exception e) when (e is IOException or InvalidDataException or FormatException or OverflowException or ArgumentException or InvalidOperationException or NotSupportedException)
        {
            string place = members.Count == 0 ? "of the first member" : $"after member {members[^1].Name}";
            throw new MalformedException($"the tar header {place} is damaged, or its size field passes the end of the file.", e);
        }

        return members;
    }

    private static TabMember ReadMember(TarEntry entry, List<TabMember> earlier, int archiveSize)
    {
        string name = entry.Name.StartsWith("./", StringComparison.Ordinal) ? entry.Name[2..] : entry.Name;
        string? fault = name switch
        {
            "" or "." or ".." or { Length: > MaxPathLength } => "is no file name",
            _ when name.Any(c => c is '/' or '\\' or ':' || char.IsControl(c)) => "is not a plain file name",
            _ when entry.EntryType is not (TarEntryType.RegularFile or TarEntryType.V7RegularFile) => $"is a {entry.EntryType}, not a file",
            _ when earlier.Any(member => member.Name == name) => "occurs twice",
            _ => null,
        };
        if (fault is not null)
        {
            throw new MalformedException($"member path '{Common.SafeText.Line(name[..Math.Min(name.Length, MaxPathLength)])}' {fault}.");
        }

        MalformedException.ThrowIfPast(archiveSize, entry.DataOffset, entry.Length, $"the size of member {name}");
        byte[] data = new byte[entry.Length];
        entry.DataStream?.ReadExactly(data);
        return new TabMember(name, data);
    }
}
