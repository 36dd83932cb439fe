namespace Hn70ap.Images;

public sealed record PackRequest(params IReadOnlyList<InputPath> Inputs)
{
    /// <summary>These win over what the inputs say.</summary>
    public HeaderFields Fields { get; init; } = HeaderFields.None;

    public SigningKey? Key { get; init; }

    /// <summary>The firmware that a partial image needs underneath, as an image or any other input.</summary>
    public InputPath? Base { get; init; }

    /// <summary>Makes an image that replaces the board's bootloader with this one.</summary>
    public BootloaderBinary? Bootloader { get; init; }

    /// <summary>Extends the region up to this address, so that nothing stale stays behind the inputs.</summary>
    public uint? ClearTo { get; init; }

    /// <summary>Lets a partial image replace the sector where nanoFramework keeps its configuration block.</summary>
    public bool OverwriteConfiguration { get; init; }

    /// <summary>The values of the flags that application formats read.</summary>
    public IReadOnlyDictionary<string, string> FormatFlags { get; init; } = new Dictionary<string, string>();

    /// <summary>Receives sentences for the user, which may quote files.</summary>
    public Action<string> Warn { get; init; } = _ => { };
}
