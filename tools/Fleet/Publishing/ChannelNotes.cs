using Hn70ap.Common;
using Hn70ap.Manager;
using Hn70ap.Manager.Agent;

namespace Hn70ap.Fleet;

/// <summary>What the host keeps in a channel file besides its releases, and keeping the file within its size.</summary>
internal static class ChannelNotes
{
    private const string FormerTopic = "former";
    private const string SplitTopic = "split";
    private const string WithdrawnTopic = "withdrawn";
    private const string RetiredTopic = "retired";
    private const int MostFormerReleases = 4;
    private const int MostWithdrawnVersions = 8;
    private const int MostRetiredKeys = 8;
    private const int DigitsOfAName = 20;

    // For the note of rollout, and for pausing or withdrawing, which must never be refused.
    private const int ReservedBytes = 200;

    /// <summary>Enough of an image's file name to tell it from the others in a site.</summary>
    public static string ShortName(string pathInSite) => string.Concat(
        Path.GetFileNameWithoutExtension(pathInSite).Where(char.IsAsciiLetterOrDigit).Take(DigitsOfAName));

    /// <summary>The words of the note on that topic; none if there is no such note.</summary>
    public static string[] ReadNote(this ChannelFile channel, string topic) =>
        channel.Notes.FirstOrDefault(note => IsOn(note, topic))?.Split(' ', StringSplitOptions.RemoveEmptyEntries)[1..]
        ?? [];

    /// <summary>With no words, it removes the note.</summary>
    public static void WriteNote(this ChannelFile channel, string topic, IEnumerable<string> words)
    {
        string note = string.Join(' ', words.Prepend(topic));
        string[] others = [.. channel.Notes.Where(other => !IsOn(other, topic))];
        channel.Notes = note == topic ? others : [.. others, note];
    }

    public static FirmwareVersion[] ReadVersions(this ChannelFile channel, string topic) =>
        [.. channel.ReadNote(topic).Select(FirmwareVersion.TryParse).OfType<FirmwareVersion>()];

    public static void WriteVersions(this ChannelFile channel, string topic, IEnumerable<FirmwareVersion> versions) =>
        channel.WriteNote(topic, versions.Distinct().Select(version => version.ToString()));

    /// <summary>The short names of the latest releases that left the channel. Boards may still run them.</summary>
    public static IEnumerable<string> FormerReleases(this ChannelFile channel) =>
        channel.ReadNote(FormerTopic).Where(name => name.All(char.IsAsciiLetterOrDigit));

    /// <summary>The short names of the releases that may each be a <see cref="Split"/>.</summary>
    public static IEnumerable<string> SplitReleases(this ChannelFile channel) =>
        channel.ReadNote(SplitTopic).Where(name => name.All(char.IsAsciiLetterOrDigit));

    public static void SetSplit(this ChannelFile channel, string pathInSite, bool isSplit)
    {
        IEnumerable<string> others = channel.SplitReleases().Except([ShortName(pathInSite)]);
        channel.WriteNote(SplitTopic, isSplit ? others.Append(ShortName(pathInSite)) : others);
    }

    public static void KeepSplits(this ChannelFile channel, IEnumerable<Split> splits) =>
        channel.WriteNote(SplitTopic, splits.Select(split => ShortName(split.Image.PathInSite)));

    /// <summary>Latest first.</summary>
    public static FirmwareVersion[] WithdrawnVersions(this ChannelFile channel) => channel.ReadVersions(WithdrawnTopic);

    public static void SetWithdrawn(this ChannelFile channel, FirmwareVersion version, bool isWithdrawn)
    {
        IEnumerable<FirmwareVersion> others = channel.WithdrawnVersions().Except([version]);
        channel.WriteVersions(
            WithdrawnTopic, (isWithdrawn ? others.Prepend(version) : others).Take(MostWithdrawnVersions));
    }

    /// <summary>The keys that a release has retired, or has left out of a new bootloader. Latest first.</summary>
    public static string[] RetiredKeyIds(this ChannelFile channel) => channel.ReadNote(RetiredTopic);

    public static void SetRetiredKeyIds(this ChannelFile channel, IEnumerable<string> ids) =>
        channel.WriteNote(RetiredTopic, ids.Distinct().Take(MostRetiredKeys));

    /// <param name="maySplit">False if the operator has said that boards can do without it.</param>
    public static void Remove(this ChannelFile channel, Release release, bool maySplit = true)
    {
        channel.SetSplit(release.Path, maySplit);
        channel.Releases = [.. channel.Releases.Where(other => other != release)];
        IEnumerable<string> former = channel.FormerReleases().Prepend(ShortName(release.Path));
        channel.WriteNote(FormerTopic, former.Distinct().Take(MostFormerReleases));
    }

    /// <summary>Refuses a channel that would be too large even without its deltas.</summary>
    public static void RequireRoom(this ChannelFile channel)
    {
        ReleaseDelta[][] deltas = Array.ConvertAll(channel.Releases, release => release.Deltas);
        Array.ForEach(channel.Releases, release => release.Deltas = []);
        int excess = channel.LargestSize() + ReservedBytes - ChannelFile.MaxSize;
        for (int i = 0; i < deltas.Length; i++)
        {
            channel.Releases[i].Deltas = deltas[i];
        }

        if (excess > 0)
        {
            throw new RefusalException(
                $"The channel file would be {excess:N0} bytes over the {ChannelFile.MaxSize:N0} that boards read. " +
                "Name fewer devices, or give them a channel of their own. --no-devices frees a release's names, " +
                "and --optional lets an old required release go.");
        }
    }

    /// <summary>Counts a publication, and drops what agents could not fit in their buffer.</summary>
    public static void FinishRevision(this ChannelFile channel, Action<string> warn)
    {
        channel.Serial = (channel.Serial % int.MaxValue) + 1;
        foreach (Release release in channel.Releases.Reverse())
        {
            while (IsTooLarge(channel) && release.Deltas is [.. var kept, var dropped])
            {
                release.Deltas = kept;

                // Older releases lose deltas with every publication, and few boards still want those.
                if (release == channel.Releases[0])
                {
                    warn($"the channel file is full, so {release.Version} loses its delta {dropped.Path}. " +
                        "Devices take the whole image instead.");
                }
            }
        }

        while (IsTooLarge(channel) && channel.Notes.Length > 0)
        {
            channel.Notes = channel.Notes[1..];
        }
    }

    private static bool IsTooLarge(ChannelFile channel) => channel.LargestSize() > ChannelFile.MaxSize;

    private static bool IsOn(string note, string topic) => note.StartsWith(topic + " ", StringComparison.Ordinal);
}
