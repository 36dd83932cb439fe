using System.Text;
using Hn70ap.Manager.Agent;

namespace Hn70ap.Fleet;

/// <summary>Writes the channel file of docs/agent.md, which <see cref="ChannelFile"/> reads.</summary>
internal static class ChannelText
{
    private const string Note = "note ";

    public static byte[] ToBytes(this ChannelFile channel) =>
        Encoding.ASCII.GetBytes(string.Concat(Lines(channel).Select(line => line + "\n")));

    /// <summary>The most that a board may be sent: Git can add a CR to each line, and the store a blank line.</summary>
    public static int LargestSize(this ChannelFile channel) => Lines(channel).Append("").Sum(line => line.Length + 2);

    // All that came with 1.2 is a note, since the publish of 1.1 keeps those.
    private static IEnumerable<string> Lines(ChannelFile channel) =>
    [
        $"{ChannelFile.Magic} 1",
        $"serial {channel.Serial}",
        $"poll {channel.PollSeconds}",
        .. channel.Releases.Where(release => !release.IsHidden).SelectMany(Lines),
        .. channel.Releases.Where(release => release.IsHidden).SelectMany(Lines).Select(line => Note + line),
        .. Marks(channel).Concat(channel.Notes).Select(note => Note + note),
        "end",
    ];

    private static IEnumerable<string> Lines(Release release) =>
    [
        $"{ChannelFile.ReleaseKeyword} {release.Version} {Release.FormatShare(release.Share)} {release.Path}"
            + (release.Paused ? " paused" : ""),
        .. release.Deltas.Select(Line),
    ];

    public static string Line(ReleaseDelta delta) => delta.NeedsBase
        ? $"{ReleaseDelta.DeltaKeyword} {delta.BaseVersion?.ToString() ?? ReleaseDelta.UnknownBase} {delta.Size} "
            + delta.Path
        : $"{ReleaseDelta.CompressedKeyword} {delta.Size} {delta.Path}";

    private static IEnumerable<string> Marks(ChannelFile channel)
    {
        Release[] releases = channel.Releases;
        string required =
            string.Join(' ', releases.Where(release => release.IsRequired).Select(release => release.Version));
        if (required != "")
        {
            yield return $"{ChannelFile.RequiredTopic} {required}";
        }

        if (channel.Installers != "")
        {
            yield return $"{ChannelFile.InstallerTopic} {channel.Installers}";
        }

        foreach (Release release in releases.Where(release => release.Devices.Length > 0))
        {
            yield return $"{ChannelFile.DevicesTopic} {release.Version} {string.Join(' ', release.Devices)}";
        }
    }
}
