using System.Diagnostics;
using Hn70ap.Common;
using Hn70ap.Manager;
using Hn70ap.Manager.Agent;

namespace Hn70ap.Fleet;

/// <summary>The files of one channel in a site.</summary>
internal sealed class ChannelStore
{
    private static readonly TimeSpan LockPatience = TimeSpan.FromSeconds(30);

    private readonly string _site;

    public ChannelStore(string site, string name)
    {
        if (name.Length is 0 or > 40 || !char.IsAsciiLetterOrDigit(name[0]) || !name.All(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '_' or '.'))
        {
            throw new UsageException($"'{name}' is no channel name. Use up to 40 letters, digits, '-', '_' and '.', starting with a letter or digit.");
        }

        _site = site.Length > 0 && !File.Exists(site) ? site : throw new RefusalException($"'{site}' is not a folder. Name the site's folder with --to.");
        FilePath = Path.Combine(site, name + ".channel");
    }

    public string FilePath { get; }

    public bool Exists => File.Exists(FilePath);

    /// <summary>Keeps other publishers out of the site, so that no change is lost.</summary>
    public IDisposable Lock()
    {
        Directory.CreateDirectory(_site);
        for (var waited = Stopwatch.StartNew(); ; Thread.Sleep(20))
        {
            try
            {
                return new FileStream(Path.Combine(_site, ".publishing"), FileMode.OpenOrCreate, FileAccess.Write, FileShare.None, 0, FileOptions.DeleteOnClose);
            }
            catch (IOException) when (waited.Elapsed < LockPatience && File.Exists(Path.Combine(_site, ".publishing")) || waited.ElapsedMilliseconds < 500)
            {
                // The other publisher holds it, or has just let go.
            }
        }
    }

    public ChannelFile Read()
    {
        if (!Exists)
        {
            return new ChannelFile();
        }

        try
        {
            byte[] content = InputFile.Read(FilePath, ChannelFile.MaxSize);
            return ChannelFile.Parse(content, content.Length);
        }
        catch (UpdateException e)
        {
            throw new RefusalException($"{FilePath}: {e.Message} Mend it, or remove it and publish again.", e);
        }
    }

    /// <summary>Also mends a stored copy that has been damaged.</summary>
    public void AddImage(string relativePath, byte[] image)
    {
        var file = new FileInfo(Path.Combine(_site, relativePath));
        if (!file.Exists || file.Length != image.Length || !File.ReadAllBytes(file.FullName).AsSpan().SequenceEqual(image))
        {
            file.Directory!.Create();
            OutputFile.Write(file.FullName, image);
        }
    }

    // ETags, Last-Modified and rsync go by the size and the time in whole seconds, so both are made to change.
    public void Write(ChannelFile channel)
    {
        var old = new FileInfo(FilePath);
        byte[] content = channel.ToBytes();
        DateTime earliest = old.LastWriteTimeUtc.AddSeconds(1);
        OutputFile.Write(FilePath, old.Exists && old.Length == content.Length ? [.. content, (byte)'\n'] : content);
        if (File.GetLastWriteTimeUtc(FilePath) < earliest)
        {
            File.SetLastWriteTimeUtc(FilePath, earliest);
        }
    }
}
