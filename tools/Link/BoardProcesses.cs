using System.Globalization;

namespace Hn70ap.Link;

/// <summary>Finds the processes that run <c>board --pty</c>. Only Linux has virtual boards.</summary>
internal static class BoardProcesses
{
    /// <summary>Each one's id, and the full path of the link that it was told to make.</summary>
    public static IEnumerable<(int Id, string Link)> All()
    {
        if (!OperatingSystem.IsLinux() || !Directory.Exists("/proc"))
        {
            yield break;
        }

        foreach (string folder in Directory.EnumerateDirectories("/proc"))
        {
            if (int.TryParse(Path.GetFileName(folder), CultureInfo.InvariantCulture, out int id)
                && LinkOf(folder) is { } link)
            {
                yield return (id, link);
            }
        }
    }

    public static bool HasOpen(int id, string device)
    {
        try
        {
            return new DirectoryInfo($"/proc/{id}/fd").EnumerateFileSystemInfos().Any(fd => fd.LinkTarget == device);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            // The process has ended.
            return false;
        }
    }

    private static string? LinkOf(string processFolder)
    {
        try
        {
            string commandLine = File.ReadAllText(Path.Combine(processFolder, "cmdline"));
            string[] words = commandLine.Replace("--pty=", "--pty\0", StringComparison.Ordinal).Split('\0');
            string? link =
                words.SkipWhile(word => word != "board").SkipWhile(word => word != "--pty").ElementAtOrDefault(1);
            string? folder = link is null ? null : new FileInfo(Path.Combine(processFolder, "cwd")).LinkTarget;
            return folder is null ? null : Path.GetFullPath(link!, folder);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            // The process has ended, or is another user's.
            return null;
        }
    }
}
