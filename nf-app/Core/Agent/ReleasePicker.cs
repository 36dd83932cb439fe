using Hn70ap.Manager.Http;

namespace Hn70ap.Manager.Agent;

/// <summary>Chooses among a channel's releases by the heads of their images.</summary>
internal sealed class ReleasePicker
{
    private readonly ManagerContext _context;
    private readonly ChannelSource _source;
    private readonly int _place;
    private string? _barred;

    public ReleasePicker(ManagerContext context, ChannelSource source, int place)
    {
        _context = context;
        _source = source;
        _place = place;
    }

    /// <summary>Why the last <see cref="Pick"/> found nothing.</summary>
    public string Verdict => _barred == null
        ? $"up to date: nothing newer than {_context.RunningVersion} is offered to this device"
        : $"staying on {_context.RunningVersion}: {_barred} here and is not tried again";

    /// <summary>The release whose head was asked for last.</summary>
    public Release? Tried { get; private set; }

    public bool StillOffers(string path)
    {
        foreach (Release release in _source.Content.Releases)
        {
            if (release.Path == path && release.IsOfferedTo(_place))
            {
                return true;
            }
        }

        return false;
    }

    public Offer? Pick(AgentSettings settings, Cancellation cancellation)
    {
        FirmwareVersion running = _context.RunningVersion;
        _barred = null;
        Release? needsBase = null;
        foreach (Release release in _source.Content.Releases)
        {
            if (!release.IsOfferedTo(_place))
            {
                continue;
            }

            Offer offer = Open(release, cancellation);
            ImageHeader header = offer.Download.Header;
            bool wanted = IsWanted(header, running, settings);
            if (wanted && header.BaseSha256 == null)
            {
                return offer;
            }

            // An older release may be the base that this one needs. A refusal is final, so that one goes first.
            offer.Dispose();
            needsBase ??= wanted ? release : null;
            if (!header.Version.IsNewerThan(running))
            {
                break;
            }
        }

        return needsBase == null ? null : Reopen(needsBase, running, settings, cancellation);
    }

    private Offer? Reopen(Release release, FirmwareVersion running, AgentSettings settings, Cancellation cancellation)
    {
        Offer offer = Open(release, cancellation);
        if (IsWanted(offer.Download.Header, running, settings))
        {
            return offer;
        }

        offer.Dispose();
        return null;
    }

    private Offer Open(Release release, Cancellation cancellation)
    {
        Tried = release;
        var download = new ImageDownload(_context.Hardware, _source.Locate(release), cancellation);
        Refusal? fault = download.Header.Fault;
        if (fault != null && fault.Reason != Reason.NewerFormat)
        {
            download.Dispose();
            throw new UpdateException(fault, $"{release.Path} on the server is no image ({fault}). Publish it again.");
        }

        return new Offer(release.Path, download);
    }

    private bool IsWanted(ImageHeader header, FirmwareVersion running, AgentSettings settings)
    {
        if (!header.Version.IsNewerThan(running))
        {
            return false;
        }

        string? bar = settings.WasRolledBack(header.Version) ? "rolled back" : settings.WasRefused(header.Id) ? "refused" : null;

        // The first release is the one that whoever asks has just published.
        _barred ??= bar == null ? null : $"{header.Version} was {bar}";
        return bar == null;
    }
}
