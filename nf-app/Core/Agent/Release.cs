using System;
using Hn70ap.Manager.Http;

namespace Hn70ap.Manager.Agent;

/// <summary>One release of a channel file.</summary>
internal sealed class Release
{
    /// <summary>Shares and rollout percentiles count hundredths of a percent.</summary>
    public const int Everyone = 10000;

    public Release(FirmwareVersion version, int share, string path)
    {
        Version = version;
        Share = share;
        Path = path;
    }

    /// <summary>For people and for publish. A device believes only the image's header.</summary>
    public FirmwareVersion Version { get; }

    public int Share { get; set; }

    /// <summary>Relative to the channel file.</summary>
    public string Path { get; }

    public bool Paused { get; set; }

    /// <summary>No board takes a higher version before it has this one.</summary>
    public bool IsRequired { get; set; }

    /// <summary>The ids of devices that get it whatever its share.</summary>
    public string[] Devices { get; set; } = new string[0];

    /// <summary>Its lines are written as notes, which the agents of 1.0 and 1.1 skip.</summary>
    public bool IsHidden { get; set; }

    /// <summary>Smaller images that install the same firmware.</summary>
    public ReleaseDelta[] Deltas { get; set; } = new ReleaseDelta[0];

    /// <summary>Reads <c>10</c>, <c>0.25</c> or <c>10%</c>; -1 for anything else.</summary>
    public static int ParseShare(string text)
    {
        string number = text.TrimEnd('%');
        string decimals = Ascii.After(number, '.');
        int whole = Ascii.Number(Ascii.Before(number, '.'), 10);
        int hundredths = decimals.Length <= 2 ? Ascii.Number((decimals + "00").Substring(0, 2), 10) : -1;
        bool valid = whole >= 0 && hundredths >= 0 && (whole * 100L) + hundredths <= Everyone;
        return valid ? (whole * 100) + hundredths : -1;
    }

    public static string FormatShare(int share) =>
        share % 100 == 0 ? $"{share / 100}%" : $"{share / 100}.{share / 10 % 10}{share % 10}%";

    /// <summary>Reads what follows the word <c>release</c>; null if it is malformed.</summary>
    public static Release? Parse(string text)
    {
        var version = FirmwareVersion.TryParse(TakeWord(ref text));
        int share = ParseShare(TakeWord(ref text));
        string path = TakeWord(ref text);
        if (version == null || share < 0 || !IsRelativePath(path) || (text != "" && text != "paused"))
        {
            return null;
        }

        return new Release(version, share, path) { Paused = text != "" };
    }

    /// <summary>A path cannot name another server, so the channel's address decides between http and https.</summary>
    public static bool IsRelativePath(string path) =>
        path.Length > 0 && path[0] != '/' && Ascii.IsMadeOf(path, "-._/%+");

    /// <summary>Removes the first word from the text, and returns it.</summary>
    public static string TakeWord(ref string text)
    {
        string word = Ascii.Before(text, ' ');
        text = Ascii.After(text, ' ').Trim();
        return word;
    }

    public bool IsOfferedTo(int percentile) => !Paused && percentile < Share;

    public bool IsOfferedTo(int percentile, string id) =>
        !Paused && (percentile < Share || Array.IndexOf(Devices, id) >= 0);
}
