namespace Hn70ap.Manager;

/// <summary>Offsets in an image file, which are also those in the update partition.</summary>
public static class ImageLayout
{
    public const int HeaderSize = 256;
    public const int HeadSize = 512;
    public const int PayloadOffset = 0x4000;
}
