using Hn70ap.Manager.Http;

namespace Hn70ap.Manager.Agent;

/// <summary>A release whose own header shows that this board should take it.</summary>
internal sealed class Offer
{
    public Offer(string path, ImageDownload download)
    {
        Path = path;
        Download = download;
    }

    public string Path { get; }

    public ImageDownload Download { get; }

    public ImageName Name => ImageName.Of(Download.Header);
}
