using Hn70ap.Manager.Http;

namespace Hn70ap.Manager.Agent;

/// <summary>
/// One look through a channel's releases. It believes their images' headers, and not the channel file.
/// </summary>
internal sealed class ReleasePicker
{
    private readonly ChannelSource _source;
    private readonly AgentSettings _settings;
    private readonly FirmwareVersion _running;
    private readonly BootloaderInfo _bootloader;
    private readonly DeviceIdentity _identity;
    private readonly bool _needsRepair;
    private Release? _required;
    private string? _obstacle;

    public ReleasePicker(ManagerContext context, ChannelSource source, AgentMemory memory, DeviceIdentity identity)
    {
        _source = source;
        _settings = memory.Settings;
        _running = context.VersionIn(memory.Record);
        _bootloader = context.Stager.ReadBootloader();
        _identity = identity;
        _needsRepair = memory.Record.Damage == FirmwareDamage.Found && _running.Packed != 0;
        FindRequired();
    }

    /// <summary>Why <see cref="Pick"/> found nothing.</summary>
    public string Verdict
    {
        get
        {
            string running = _running.ToString();
            string? obstacle = _obstacle ?? (_required == null
                ? null
                : _required.Version.ToString() + " is required, and is not offered to this device");
            if (obstacle != null)
            {
                return $"staying on {running}: {obstacle}";
            }

            return _needsRepair
                ? $"{running} is damaged, and the channel has no image of it. Publish it, or a newer version"
                : $"up to date: nothing newer than {running} is offered to this device";
        }
    }

    /// <summary>The release whose header was asked for last.</summary>
    public Release? Tried { get; private set; }

    /// <summary>A damaged board may fetch the version that it runs, however far that rollout has gone.</summary>
    public bool IsOffered(Release release) => Repairs(release.Version)
        || (release.IsOfferedTo(_identity.RolloutPercentile, _identity.Id)
            && (_required == null || !release.Version.IsNewerThan(_required.Version)));

    public Offer? Pick(Cancellation cancellation)
    {
        Release? firstWithBase = null;
        foreach (Release release in _source.Content.Releases)
        {
            if (!IsOffered(release))
            {
                continue;
            }

            Offer offer = Open(release, cancellation);
            ImageHeader header = offer.Header;
            bool isWanted = IsWanted(header);
            if (isWanted && header.BaseSha256 == null)
            {
                return offer;
            }

            // An older release may be the base that this one needs. A refusal is final, so the older one goes first.
            offer.Dispose();
            if (isWanted)
            {
                firstWithBase ??= release;
            }

            if (!IsForOtherProduct(header))
            {
                if (!header.Version.IsNewerThan(_running))
                {
                    break;
                }
            }
            else if (release == _required)
            {
                // It is required of other boards only.
                release.IsRequired = false;
                FindRequired();
                return Pick(cancellation);
            }
        }

        return firstWithBase == null ? null : Reopen(firstWithBase, cancellation);
    }

    /// <summary>Finds the oldest required release that the board has yet to take.</summary>
    private void FindRequired()
    {
        _required = null;
        foreach (Release release in _source.Content.Releases)
        {
            if (release.IsRequired && release.Version.IsNewerThan(_running))
            {
                _required = release;
            }
        }
    }

    private bool Repairs(FirmwareVersion version) => _needsRepair && version.Equals(_running);

    // An image that names no product is a publisher's mistake. It goes on to be refused, so that the fleet hears of it.
    private bool IsForOtherProduct(ImageHeader header) =>
        header.Product != null && header.CheckProduct(_bootloader.Product) != null;

    private Offer? Reopen(Release release, Cancellation cancellation)
    {
        Offer offer = Open(release, cancellation);
        if (IsWanted(offer.Header))
        {
            return offer;
        }

        offer.Dispose();
        return null;
    }

    private Offer Open(Release release, Cancellation cancellation)
    {
        Tried = release;
        ImageDownload download = _source.OpenImage(release.Path, cancellation);
        Refusal? fault = download.Header.Fault;
        if (fault != null && fault.Reason != Reason.NewerFormat)
        {
            download.Dispose();
            throw new UpdateException(fault, $"{release.Path} on the server is no image ({fault}). Publish it again.");
        }

        return new Offer(release, download);
    }

    private bool IsWanted(ImageHeader header)
    {
        if (!header.Version.IsNewerThan(_running) && !Repairs(header.Version))
        {
            return false;
        }

        // The first obstacle is the one to name: whoever asks has just published that release.
        string? obstacle = FindObstacle(header);
        _obstacle ??= obstacle == null ? null : header.Version.ToString() + obstacle;
        return obstacle == null;
    }

    /// <summary>Words that follow the version.</summary>
    private string? FindObstacle(ImageHeader header)
    {
        if (IsForOtherProduct(header))
        {
            return $" is for the product {header.Product}, and this board is {_bootloader.Product}";
        }

        if (header.IsDelta && !_bootloader.TakesDeltas)
        {
            return " is a delta, which needs bootloader 1.1";
        }

        if (_settings.WasRolledBack(header.Version))
        {
            return " was rolled back here and is not tried again";
        }

        return _settings.WasRefused(header.Id) ? " was refused here and is not tried again" : null;
    }
}
