using System;
using Hn70ap.Manager.Http;

namespace Hn70ap.Manager.Agent;

/// <summary>The channel file of docs/agent.md.</summary>
internal sealed class ChannelFile
{
    public const int MaxSize = 2048;
    public const int MaxReleases = 4;
    public const int MinPollSeconds = 10;
    public const int MaxPollSeconds = 24 * 3600;
    public const int DefaultPollSeconds = 3600;

    private const string Magic = "hn70ap-channel";

    // Stands for a line's end while the text is made printable.
    private const char LineSeparator = '|';

    /// <summary>Makes every publication differ from the one before.</summary>
    public int Serial { get; set; }

    public int PollSeconds { get; set; } = DefaultPollSeconds;

    /// <summary>In order of preference.</summary>
    public Release[] Releases { get; set; } = new Release[0];

    /// <summary>Lines that the host keeps for itself, without their keyword. Agents ignore them.</summary>
    public string[] Notes { get; set; } = new string[0];

    /// <summary>Throws an <see cref="UpdateException"/> that names the fault. It overwrites the bytes.</summary>
    public static ChannelFile Parse(byte[] data, int count)
    {
        string[] lines = Lines(data, Bytes.Min(count, MaxSize));
        CheckFirstLine(lines[0].Trim());
        if (count > MaxSize)
        {
            throw new UpdateException($"the channel file is larger than {MaxSize} bytes.");
        }

        var channel = new ChannelFile();
        for (int i = 1; i < lines.Length; i++)
        {
            string line = lines[i].Trim();
            if (line == "end")
            {
                return channel;
            }

            if (!channel.TryAdd(Ascii.Before(line, ' '), Ascii.After(line, ' ').Trim()))
            {
                throw new UpdateException($"the channel file has a bad or surplus line: '{line}'.");
            }
        }

        throw new UpdateException("the channel file is cut short: it has no 'end' line.");
    }

    public byte[] ToBytes()
    {
        string text = $"{Magic} 1\nserial {Serial}\npoll {PollSeconds}\n";
        foreach (Release release in Releases)
        {
            text += $"release {release}\n";
            foreach (ReleaseDelta delta in release.Deltas)
            {
                text += $"{delta}\n";
            }
        }

        foreach (string note in Notes)
        {
            text += $"note {note}\n";
        }

        return Bytes.FromAscii(text + "end\n");
    }

    // Without its zeros and its byte-order mark, UTF-16 from an editor is plain ASCII too.
    private static string[] Lines(byte[] data, int count)
    {
        int kept = 0;
        for (int i = 0; i < count; i++)
        {
            int value = data[i];
            bool comesBeforeText = kept == 0 && (value <= ' ' || value >= 0x80);
            if (value != 0 && !comesBeforeText)
            {
                data[kept++] = (byte)Normalize(value);
            }
        }

        // With one more separator there is always a first line.
        return (Bytes.ToPrintable(data, 0, kept) + "|").Split(LineSeparator);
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

    private bool TryAdd(string keyword, string value)
    {
        switch (keyword)
        {
            case "serial":
                Serial = Ascii.Number(value, 10);
                return Serial >= 0;
            case "poll":
                PollSeconds = Ascii.Number(value, 10);
                return PollSeconds >= MinPollSeconds && PollSeconds <= MaxPollSeconds;
            case "release":
                return TryAdd(Release.Parse(value));
            case ReleaseDelta.DeltaKeyword:
            case ReleaseDelta.CompressedKeyword:
                AddToLastRelease(ReleaseDelta.Parse(keyword, value));
                return true;
            case "note":
                AddNote(value);
                return true;
            default:
                // Comments, blank lines and what later publishers add.
                return true;
        }
    }

    private bool TryAdd(Release? release)
    {
        if (release == null || Releases.Length == MaxReleases)
        {
            return false;
        }

        var longer = new Release[Releases.Length + 1];
        Array.Copy(Releases, longer, Releases.Length);
        longer[Releases.Length] = release;
        Releases = longer;
        return true;
    }

    // The release's own image always serves, so a bad line here is no reason to refuse the file.
    private void AddToLastRelease(ReleaseDelta? delta)
    {
        if (delta == null || Releases.Length == 0)
        {
            return;
        }

        Release release = Releases[Releases.Length - 1];
        var longer = new ReleaseDelta[release.Deltas.Length + 1];
        Array.Copy(release.Deltas, longer, release.Deltas.Length);
        longer[release.Deltas.Length] = delta;
        release.Deltas = longer;
    }

    private void AddNote(string note)
    {
        var longer = new string[Notes.Length + 1];
        Array.Copy(Notes, longer, Notes.Length);
        longer[Notes.Length] = note;
        Notes = longer;
    }
}
