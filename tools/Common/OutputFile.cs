namespace Hn70ap.Common;

public static class OutputFile
{
    /// <summary>Replaces a file in one step, so that a reader or a failure never meets half of it.</summary>
    public static void Write(string path, ReadOnlySpan<byte> content)
    {
        if (path.Length == 0 || Directory.Exists(path))
        {
            throw new RefusalException($"'{path}' is not a file name. Name the file to write.");
        }

        try
        {
            if (!TryWriteInPlace(path, content))
            {
                Replace(FollowLinks(path), content);
            }
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            string cause = e switch
            {
                DirectoryNotFoundException => "its folder does not exist. Create the folder first.",
                UnauthorizedAccessException => "permission denied. Choose a folder that you may write to.",
                _ => e.Message,
            };
            throw new RefusalException($"{path} cannot be written: {cause}", e);
        }
    }

    // Renaming over /dev/null or /dev/stdout would replace the device with a file.
    private static bool TryWriteInPlace(string path, ReadOnlySpan<byte> content)
    {
        string? folder = Path.GetDirectoryName(Path.GetFullPath(path));
        if (folder is not ("/dev" or "/dev/fd" or "/proc/self/fd"))
        {
            return false;
        }

        using var device = new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
        device.Write(content);
        return true;
    }

    private static string FollowLinks(string path)
    {
        var file = new FileInfo(path);
        return file.LinkTarget is null ? file.FullName : file.ResolveLinkTarget(returnFinalTarget: true)!.FullName;
    }

    private static void Replace(string path, ReadOnlySpan<byte> content)
    {
        string draft = Path.Combine(Path.GetDirectoryName(path)!, $".{Path.GetRandomFileName()}.tmp");
        var file = new FileStream(draft, FileMode.CreateNew, FileAccess.Write);
        try
        {
            using (file)
            {
                file.Write(content);
                file.Flush(flushToDisk: true);
            }

            File.Move(draft, path, overwrite: true);
        }
        finally
        {
            File.Delete(draft);
        }
    }
}
