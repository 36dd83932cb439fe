using System.Formats.Tar;
using System.Text;
using Hn70ap.Common;

namespace Hn70ap.Formats.Tock;

/// <summary>The tar layer of a bundle. Members are read into memory and never unpacked.</summary>
internal static class TabArchive
{
    private const int MaxEntries = 1024;
    private const int MaxPathLength = 255;
    private const int RecordSize = 512;

    public static List<TabMember> ReadMembers(byte[] content)
    {
        List<TabMember> members = [];
        try
        {
            foreach (TarEntry entry in Entries(content).Where(entry => entry.EntryType is not (TarEntryType.Directory or TarEntryType.GlobalExtendedAttributes)))
            {
                members.Add(ReadMember(entry, members, content.Length));
            }
        }
        catch (Exception e) when (e is IOException or InvalidDataException or FormatException or OverflowException
            or ArgumentException or InvalidOperationException or NotSupportedException)
        {
            string place = members.Count == 0 ? "of the first member" : $"after member {members[^1].Name}";
            throw new MalformedException($"the tar header {place} is damaged, or its size field passes the end of the file.", e);
        }

        return members;
    }

    private static IEnumerable<TarEntry> Entries(byte[] content)
    {
        using var stream = new MemoryStream(content);
        using var reader = new TarReader(stream);
        long next = 0;
        for (int count = 0; count <= MaxEntries; count++)
        {
            CheckExtendedHeaders(content, next);
            if (reader.GetNextEntry() is not { } entry)
            {
                yield break;
            }

            next = stream.Position;
            yield return entry;
        }

        throw new MalformedException($"the member count passes the limit of {MaxEntries:N0}.");
    }

    // TarReader allocates whatever size a long-name or PAX header claims, before it reads a byte of it.
    private static void CheckExtendedHeaders(byte[] content, long offset)
    {
        while (offset + RecordSize <= content.Length && (char)content[offset + 156] is 'L' or 'K' or 'x' or 'g')
        {
            long size = Convert.ToUInt32(Encoding.ASCII.GetString(content, (int)offset + 124, 12).Trim('\0', ' '), 8);
            MalformedException.ThrowIfPast(content.Length, offset + RecordSize, size, $"the size in the tar header at offset {offset}");
            offset += RecordSize + Bytes.RoundUp(size, RecordSize);
        }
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
            throw new MalformedException($"member path '{SafeText.Line(name[..Math.Min(name.Length, MaxPathLength)])}' {fault}.");
        }

        MalformedException.ThrowIfPast(archiveSize, entry.DataOffset, entry.Length, $"the size of member {name}");
        byte[] data = new byte[entry.Length];
        entry.DataStream?.ReadExactly(data);
        return new TabMember(name, data);
    }
}
