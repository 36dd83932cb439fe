namespace Hn70ap.Common;

public static class InputFile
{
    /// <summary>Reads a file, a pipe or "-" for standard input. It stops as soon as the limit is passed.</summary>
    public static byte[] Read(string path, int limit)
    {
        using Stream file = path == "-" && !File.Exists(path) ? Console.OpenStandardInput() : Open(path);
        long known = file.CanSeek ? file.Length : 0;
        using var content = new MemoryStream(known <= limit ? (int)known : 0);
        byte[] chunk = new byte[64 * 1024];
        int count;
        while (known <= limit && (count = file.Read(chunk)) > 0)
        {
            content.Write(chunk, 0, count);
            known = Math.Max(known, content.Length);
        }

        if (known > limit)
        {
            throw new RefusalException(
                $"{path} is larger than the limit of {limit:N0} bytes. Check that it is the right file.");
        }

        // A file that told its length is held only once.
        return content.Length == content.Capacity ? content.GetBuffer() : content.ToArray();
    }

    public static FileStream Open(string path)
    {
        try
        {
            return new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        }
        catch (Exception e) when (e is FileNotFoundException or DirectoryNotFoundException or ArgumentException)
        {
            throw new RefusalException($"'{path}' does not exist. Check the path.", e);
        }
        catch (UnauthorizedAccessException e)
        {
            string cause = Directory.Exists(path)
                ? "is a folder. Name a file"
                : "may not be read. Check its permissions";
            throw new RefusalException($"{path} {cause}.", e);
        }
    }
}
