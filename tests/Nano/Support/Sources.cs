namespace Hn70ap.Nano.Tests;

internal static class Sources
{
    /// <summary>Copies a folder, less what a build has left in it.</summary>
    public static void Copy(string from, string to)
    {
        Directory.CreateDirectory(to);
        foreach (FileSystemInfo entry in new DirectoryInfo(from).GetFileSystemInfos())
        {
            if (entry is FileInfo file)
            {
                file.CopyTo(Path.Combine(to, file.Name));
            }
            else if (entry.Name is not ("bin" or "obj"))
            {
                Copy(entry.FullName, Path.Combine(to, entry.Name));
            }
        }
    }
}
