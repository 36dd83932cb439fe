namespace Hn70ap.Manager;

/// <summary>
/// The table of native routines is fixed, so a read of internal memory travels through the signature check. Routines
/// that know the request overwrite it with the page. Earlier ones see an unsigned header, and change nothing.
/// </summary>
internal static class InternalMemoryRequest
{
    /// <summary>What the signature check returns if it has filled in the page.</summary>
    public const int Answered = 5;

    // "HN70READ". As a number it needs no loop over its letters, which would double the time of a request.
    private const long Magic = 0x4441_4552_3037_4E48;

    public static byte[] For(uint address)
    {
        var request = new byte[ImageLayout.HeaderPagesSize];
        System.BitConverter.GetBytes(Magic).CopyTo(request, 0);
        Bytes.WriteLittleEndian(request, sizeof(long), address);
        return request;
    }
}
