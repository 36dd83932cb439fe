using System;
using Hn70ap.Manager.Http;

namespace Hn70ap.Manager.Agent;

/// <summary>The channel file of docs/fleet.md.</summary>
internal sealed class ChannelFile
{
    public const int MaxSize = 2048;
    public const int MaxReleases = 4;
    public const int MinPollSeconds = 10;
    public const int MaxPollSeconds = 24 * 3600;
    public const int DefaultPollSeconds = 3600;

    private const string Magic = "hn70ap-channel";

    /// <summary>Makes every publication differ from the one before.</summary>
    public int Serial { get; set; }

    public int PollSeconds { get; set; } = DefaultPollSeconds;

    /// <summary>In order of preference.</summary>
    public Release[] Releases { get; set; } = new Release[0];

    /// <summary>Throws an <see cref="UpdateException"/> that names the fault. The bytes are used as scratch space.</summary>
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
        }

        return Bytes.FromAscii(text + "end\n");
    }

    // Without its zeros and its byte-order mark, UTF-16 from an editor is plain ASCII too.
    private static string[] Lines(byte[] data, int count)
    {
        const char separator = '|';
        int kept = 0;
        for (int i = 0; i < count; i++)
        {
            int b = data[i];
            if (b != 0 && (kept > 0 || (b > ' ' && b < 0x80)))
            {
                data[kept++] = (byte)(b == '\n' || b == '\r' ? separator : b == '\t' ? ' ' : b == separator ? '?' : b);
            }
        }

        return (Bytes.ToPrintable(data, 0, kept) + "|").Split(separator);
    }

    private static void CheckFirstLine(string line)
    {
        if (Ascii.Before(line, ' ') != Magic)
        {
            throw new UpdateException("this is not a channel file. Check that the address names a .channel file made by hn70ap publish.");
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
}
