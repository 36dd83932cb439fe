using Hn70ap.Common;
using Hn70ap.Manager;

namespace Hn70ap.Images;

/// <summary>Picks the flash that a partial image names as its base.</summary>
internal static class BaseSelection
{
    /// <summary>The part of the request's base below the region, or failing that the part above it.</summary>
    public static BaseFirmware Read(PackRequest request, FlashRange region)
    {
        if (region.Address == FlashGeometry.ApplicationStart)
        {
            throw new RefusalException(
                $"--base is for partial images, and this one replaces the firmware at 0x{region.Address:X8}. Leave out --base, or the firmware.");
        }

        Input input = new InputReader(request with { Warn = _ => { } }).Read([request.Base!])[0];
        var whole = new Segment(input.Range.Address, input.Flatten());
        if (whole.Address >= region.Address)
        {
            Segment above = whole.End > region.End
                ? whole.From((uint)region.End)
                : throw new RefusalException($"{input.Name} lies inside {region}, which the image replaces. Give --base the firmware that stays underneath.");
            return new BaseFirmware(above.Address, above.Data);
        }

        if (whole.End > region.End)
        {
            request.Warn($"{input.Name} lies on both sides of {region}. Boards compare only the part below.");
        }

        // The erased gap before an older deployment is no part of the runtime: a board that got the runtime alone may hold anything there.
        return new BaseFirmware(whole.Address, whole.End <= region.Address ? whole.Data : TrimErased(whole.Data[..(int)(region.Address - whole.Address)]));
    }

    private static ReadOnlyMemory<byte> TrimErased(ReadOnlyMemory<byte> content) =>
        content.TrimEnd((byte)0xFF) is { IsEmpty: false } trimmed ? trimmed : content;
}
