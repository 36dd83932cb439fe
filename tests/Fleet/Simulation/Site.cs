using System.Security.Cryptography;

namespace Hn70ap.Fleet.Tests;

/// <summary>A folder with one channel, changed the way an operator would.</summary>
internal sealed class Site : IDisposable
{
    private readonly Scratch _scratch = new();

    public Site() => Directory.CreateDirectory(Folder);

    public string Folder => _scratch.PathOf("site");

    public string ChannelPath => Path.Combine(Folder, "stable.channel");

    public List<string> Warnings { get; } = [];

    public string PathOf(byte[] image) => Path.Combine(Folder, "images", Convert.ToHexStringLower(SHA256.HashData(image)) + ".img");

    public byte[] Publish(string version, string rollout = null) => Publish(TestImages.Build(version), rollout);

    public byte[] Publish(byte[] image, string rollout = null)
    {
        Apply(new ChannelChange { Rollout = rollout }, image);
        return image;
    }

    public void Apply(ReleaseAction action) => Apply(new ChannelChange { Action = action });

    public void Apply(ChannelChange change, byte[] image = null) =>
        new Publisher(Folder, "stable", Warnings.Add).Apply(image is null ? change : change with { ImagePath = _scratch.Write($"{Guid.NewGuid()}.img", image) });

    public void Dispose() => _scratch.Dispose();
}
