namespace Hn70ap.Manager;

/// <summary>All that the manager needs from the machine under it.</summary>
public sealed class Hardware
{
    private readonly IFlash _flash;

    /// <param name="flash">The whole SPI flash chip.</param>
    public Hardware(IFlash flash, IPlatform platform, IClock clock)
    {
        UpdatePartition = Partition.Update(flash);
        _flash = flash;
        Platform = platform;
        Clock = clock;
    }

    public IPlatform Platform { get; }

    public IClock Clock { get; }

    /// <summary>The application's 6 MiB. It may be used while the manager runs.</summary>
    public IFlash StoragePartition => Partition.Storage(_flash);

    /// <summary>Without one there is no console.</summary>
    public ISerialLine? Serial { get; set; }

    public INetwork? Network { get; set; }

    /// <summary>Without one, https addresses are refused.</summary>
    public ISecureNetwork? SecureNetwork { get; set; }

    public IByteRoutines Routines { get; set; } = new ManagedRoutines();

    internal IFlash UpdatePartition { get; }
}
