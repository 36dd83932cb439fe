using System;
using Hn70ap.Manager.Http;

namespace Hn70ap.Manager.Agent;

/// <summary>The channel file of docs/agent.md.</summary>
internal sealed class ChannelFile
{
    /// <summary>What the agents of 1.0 and 1.1 can read, and so what publish writes.</summary>
    public const int MaxSize = 2048;

    /// <summary>Room for a full file that has been saved again with other line ends, or as UTF-16.</summary>
    public const int MaxReadSize = 4400;

    /// <summary>Those that are hidden do not count.</summary>
    public const int MaxReleases = 4;
    public const int MinPollSeconds = 10;
    public const int MaxPollSeconds = 24 * 3600;
    public const int DefaultPollSeconds = 3600;

    public const string Magic = "hn70ap-channel";
    public const string ReleaseKeyword = "release";
    public const string RequiredTopic = "required";
    public const string DevicesTopic = "devices";
    public const string InstallerTopic = "installer";

    // Stands for a line's end while the text is made printable.
    private const char LineSeparator = '|';

    private Release? _lastRead;
    private int _shownReleases;

    /// <summary>Counts publications.</summary>
    public int Serial { get; set; }

    public int PollSeconds { get; set; } = DefaultPollSeconds;

    /// <summary>In order of preference.</summary>
    public Release[] Releases { get; set; } = new Release[0];

    /// <summary>The required versions whose installer records its success in the journal, between spaces.</summary>
    public string Installers { get; set; } = "";

#if NET
    /// <summary>Lines that the host keeps for itself, without their keyword.</summary>
    public string[] Notes { get; set; } = [];
#endif

    /// <summary>A checksum of the lines that were read, however they were saved.</summary>
    public uint Revision { get; private set; }

    /// <summary>Throws an <see cref="UpdateException"/> that names the fault. It overwrites the bytes.</summary>
    public static ChannelFile Parse(byte[] data, int count)
    {
        int length = MakePlain(data, Bytes.Min(count, MaxReadSize));

        // With one more separator there is always a first line.
        string[] lines = (Bytes.ToPrintable(data, 0, length) + "|").Split(LineSeparator);
        CheckFirstLine(lines[0].Trim());
        if (count > MaxReadSize)
        {
            throw new UpdateException($"the channel file is larger than {MaxSize} bytes.");
        }

        var channel = new ChannelFile { Revision = Crc32.Compute(0, data, 0, length) };
        for (int i = 1; i < lines.Length; i++)
        {
            string line = lines[i].Trim();
            if (line == "end")
            {
                return channel;
            }

            if (!channel.TryAdd(line))
            {
                throw new UpdateException($"the channel file has a bad or surplus line: '{line}'.");
            }
        }

        throw new UpdateException("the channel file is cut short: it has no 'end' line.");
    }

    public static bool Names(string words, FirmwareVersion version) => Ascii.Contains($" {words} ", $" {version} ");

    // Without its zeros and its byte-order mark, UTF-16 from an editor is plain ASCII too. Returns the new length.
    private static int MakePlain(byte[] data, int count)
    {
        int kept = 0;
        for (int i = 0; i < count; i++)
        {
            int value = data[i];
            bool comesBeforeText = kept == 0 && (value <= ' ' || value >= 0x80);
            value = Normalize(value);
            if (value != 0 && !comesBeforeText && (value != LineSeparator || data[kept - 1] != LineSeparator))
            {
                data[kept++] = (byte)value;
            }
        }

        return kept;
    }

    private static int Normalize(int value) => value switch
    {
        '\n' or '\r' => LineSeparator,
        '\t' => ' ',
        LineSeparator => '?',
        _ => value,
    };

    private static void CheckFirstLine(string line)
    {
        if (Ascii.Before(line, ' ') != Magic)
        {
            throw new UpdateException(
                "this is not a channel file. Check that the address names a .channel file made by hn70ap publish.");
        }

        if (Ascii.After(line, ' ').Trim() != "1")
        {
            throw new UpdateException("the channel file has a newer format than version 1.");
        }
    }

    private bool TryAdd(string line)
    {
        string keyword = Release.TakeWord(ref line);
        bool isNote = keyword == "note";
        if (isNote)
        {
            keyword = Release.TakeWord(ref line);
        }

        switch (keyword)
        {
            case ReleaseKeyword:
                // A note may be anybody's text, so a bad one is no reason to refuse the file.
                return TryAdd(Release.Parse(line), isHidden: isNote) || isNote;
            case ReleaseDelta.DeltaKeyword or ReleaseDelta.CompressedKeyword:
                AddToLastRelease(ReleaseDelta.Parse(keyword, line));
                return true;
            case RequiredTopic or DevicesTopic:
                Mark(keyword, line);
                return true;
            case InstallerTopic:
                Installers = line;
                return true;
        }

#if NET
        Notes = isNote ? [.. Notes, $"{keyword} {line}".TrimEnd()] : Notes;
#endif
        return isNote || TrySet(keyword, Ascii.Number(line, 10));
    }

    private bool TrySet(string keyword, int number)
    {
        switch (keyword)
        {
            case "serial":
                Serial = number;
                return number >= 0;
            case "poll":
                PollSeconds = number;
                return number >= MinPollSeconds && number <= MaxPollSeconds;
            default:
                // Comments and what later publishers add.
                return true;
        }
    }

    // Notes come last in the file, so a hidden release is put before the first that is older.
    private bool TryAdd(Release? release, bool isHidden)
    {
        _lastRead = release;
        if (release == null || (!isHidden && ++_shownReleases > MaxReleases))
        {
            return false;
        }

        release.IsHidden = isHidden;
        var longer = new Release[Releases.Length + 1];
        Array.Copy(Releases, longer, Releases.Length);
        int at = Releases.Length;
        for (; isHidden && at > 0 && release.Version.IsNewerThan(longer[at - 1].Version); at--)
        {
            longer[at] = longer[at - 1];
        }

        longer[at] = release;
        Releases = longer;
        return true;
    }

    // The release's own image always serves, so a bad line here is no reason to refuse the file.
    private void AddToLastRelease(ReleaseDelta? delta)
    {
        if (delta == null || _lastRead is not { } release)
        {
            return;
        }

        var longer = new ReleaseDelta[release.Deltas.Length + 1];
        Array.Copy(release.Deltas, longer, release.Deltas.Length);
        longer[release.Deltas.Length] = delta;
        release.Deltas = longer;
    }

    private void Mark(string topic, string words)
    {
        foreach (Release release in Releases)
        {
            if (topic == RequiredTopic)
            {
                release.IsRequired |= Names(words, release.Version);
            }
            else if (Names(Ascii.Before(words, ' '), release.Version))
            {
                release.Devices = Ascii.After(words, ' ').Split(' ');
            }
        }
    }
}
