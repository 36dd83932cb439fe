namespace Hn70ap.Manager;

/// <summary>Reads the staged image back from the flash, and checks all of it again.</summary>
internal sealed class StagedImageCheck
{
    public StagedImageCheck(Hardware hardware, Stager stager, Cancellation cancellation)
    {
        using Transfer claim = stager.Claim("status", cancellation);
        HeaderPages = stager.ReadHeaderPages();
        Header = ImageHeader.Parse(HeaderPages);
        Fault = stager.Examine(HeaderPages);
        if (Fault == null)
        {
            Payload = new PayloadCheck(hardware, claim.Flash, Header);
            Fault = Payload.Fault;
        }
    }

    public byte[] HeaderPages { get; }

    public ImageHeader Header { get; }

    /// <summary>Null if the header is at fault.</summary>
    public PayloadCheck? Payload { get; }

    /// <summary>Why the bootloader will refuse the image, or null.</summary>
    public Refusal? Fault { get; }
}
