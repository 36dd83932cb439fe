using System.Text;
using Hn70ap.Common;

namespace Hn70ap.Images;

public static class KeyPairFiles
{
    public static string PublicPathOf(string path) => path + ".pub";

    /// <summary>Writes the private key for its owner only, and the public key beside it. Neither replaces a file.</summary>
    public static void Create(string path, SigningKey key, string? password = null)
    {
        CreateNew(path, key.ToPem(password), UnixFileMode.None);
        try
        {
            CreateNew(PublicPathOf(path), key.Public.ToPem(), UnixFileMode.GroupRead | UnixFileMode.OtherRead);
        }
        catch (RefusalException)
        {
            File.Delete(path);
            throw;
        }
    }

    /// <summary>Whether writing to <paramref name="path"/> would destroy a private key.</summary>
    public static bool HoldsPrivateKey(string path)
    {
        // Devices and pipes have no length, and must not be read here.
        var file = new FileInfo(path);
        if (!file.Exists || (file.ResolveLinkTarget(returnFinalTarget: true) ?? file) is not FileInfo { Exists: true, Length: > 0 and <= KeyFile.MaxLength })
        {
            return false;
        }

        byte[] content = File.ReadAllBytes(path);
        bool encrypted = false;
        try
        {
            return KeyFile.Parse(path, content, NoteEncryption).Private is not null || IsLabelledPrivate();
        }
        catch (RefusalException)
        {
            return encrypted || IsLabelledPrivate();
        }

        // Firmware can hold such a label too, in its TLS library.
        bool IsLabelledPrivate() => SavedText.Decode(content) is var text && !text.Contains('\0') && text.Contains("PRIVATE KEY-----", StringComparison.Ordinal);

        string NoteEncryption(string _)
        {
            encrypted = true;
            throw new RefusalException("Only a private key has a password.");
        }
    }

    private static void CreateNew(string path, string text, UnixFileMode others)
    {
        FileStream file = OpenNew(path, others);
        try
        {
            using (file)
            {
                file.Write(Encoding.ASCII.GetBytes(text));
                file.Flush(flushToDisk: true);
            }
        }
        catch (Exception e) when (e is IOException or ArgumentOutOfRangeException)
        {
            // Half a key would block the next attempt. The framework reports a file size limit as an argument out of range.
            File.Delete(path);
            throw new RefusalException($"'{path}' could not be written whole. Check the free space and the quota.", e);
        }
    }

    // The mode is set as the file is made, so that there is no moment in which others can open it.
    private static FileStream OpenNew(string path, UnixFileMode others)
    {
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite | others;
        }

        try
        {
            return new FileStream(path, options);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            string cause = Path.Exists(path)
                ? "already exists, and keys are never overwritten. Choose another name."
                : "cannot be created. Name a file in a folder that exists and that you may write to.";
            throw new RefusalException($"'{path}' {cause}", e);
        }
    }
}
