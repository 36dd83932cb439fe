using System.Security.Cryptography;
using Hn70ap.Images;
using Hn70ap.Manager;

namespace Hn70ap.Fleet;

/// <summary>An image that has passed every check that needs no key.</summary>
internal sealed record ReleaseImage(string Name, byte[] Content, ImageHeader Header)
{
    public string PathInSite { get; } = $"images/{Convert.ToHexStringLower(SHA256.HashData(Content))}.img";

    public static ReleaseImage Read(string path)
    {
        ImageFile image = ImageFile.Read(path).Verify();
        return new ReleaseImage(path, image.Bytes, image.Header);
    }

    public IEnumerable<string> Warnings()
    {
        if (Header.Signature is null)
        {
            yield return $"{Name} is unsigned. Boards with keys refuse it, and boards without take firmware from anyone on the path. Use 'hn70ap sign'.";
        }

        if (!Header.IsTrial)
        {
            yield return $"{Name} is not a trial image, so a board that it breaks cannot roll back. Pack it with --trial.";
        }

        if (Header.Version.Packed == 0)
        {
            yield return $"{Name} has no version above 0.0.0, so no device will install it. Pack it with --version.";
        }
    }
}
