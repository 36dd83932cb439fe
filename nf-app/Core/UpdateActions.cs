namespace Hn70ap.Manager;

/// <param name="why">Words that follow "rebooting".</param>
/// <param name="overrideSupply">Lets the bootloader write although the supply is low.</param>
internal delegate void RebootHandler(string why, bool overrideSupply);

/// <summary>What both the console and the application can ask for.</summary>
internal sealed class UpdateActions
{
    private readonly ManagerContext _context;
    private readonly RebootHandler _reboot;

    public UpdateActions(ManagerContext context, RebootHandler reboot)
    {
        _context = context;
        _reboot = reboot;
    }

    /// <summary>The journal has no name for firmware that a probe or the original hn70ap bootloader wrote.</summary>
    public static string DescribePrevious(ImageName previous) =>
        previous.IsKnown ? previous.ToString() : "the earlier firmware";

    public void Reboot() => _reboot("on request", overrideSupply: false);

    public void Apply(bool overrideSupply, Cancellation cancellation)
    {
        using Transfer claim = _context.Stager.Claim("apply", cancellation);
        if (_context.Stager.Staged is { } staged)
        {
            _reboot($"to install {ImageName.Of(staged)}", overrideSupply);
        }
        else if (_context.HasUnfinishedWork)
        {
            _reboot("to finish what waited for the supply", overrideSupply);
        }
        else
        {
            throw new UpdateException("nothing is staged. Download an image first; 'help' shows how.");
        }
    }

    /// <summary>
    /// False if there was no trial. The health check may have got there first, so that is no failure.
    /// </summary>
    public bool Confirm()
    {
        lock (_context.Journal.Lock)
        {
            if (_context.Journal.Read().State == UpdateState.Idle)
            {
                return false;
            }

            Trial.Confirm(_context.Journal);
            _context.AnnounceConfirmed();
            return true;
        }
    }

    public void RollBack()
    {
        Trial.RollBack(_context.Journal);
        _reboot("to roll back to " + DescribePrevious(_context.Journal.Read().Previous), overrideSupply: false);
    }

    public ImageHeader DownloadOverTftp(string server, string file, Cancellation cancellation)
    {
        var client = new TftpClient(_context.Hardware, server, file);
        return _context.Stage("tftp", cancellation, resumable: false, client.Download);
    }
}
