using System;
using Hn70ap.Manager.Http;

namespace Hn70ap.Manager.Agent;

/// <summary>A release whose own header shows that this board should take it.</summary>
internal sealed class Offer : IDisposable
{
    public Offer(string path, ImageDownload download)
    {
        Path = path;
        Download = download;
    }

    public string Path { get; }

    public ImageDownload Download { get; }

    /// <summary>The hold on the partition, once the offer is accepted.</summary>
    public Transfer? Transfer { get; set; }

    public ImageName Name => ImageName.Of(Download.Header);

    public void Dispose()
    {
        Transfer?.Dispose();
        Download.Dispose();
    }
}
