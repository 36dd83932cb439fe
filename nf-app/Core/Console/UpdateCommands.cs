namespace Hn70ap.Manager;

internal sealed class UpdateCommands
{
    private readonly ManagerContext _context;
    private readonly LineHandler _reboot;

    public UpdateCommands(ManagerContext context, LineHandler reboot)
    {
        _context = context;
        _reboot = reboot;
    }

    public ConsoleCommand[] Create(CommandHandler receiveOverSerial) => new ConsoleCommand[]
    {
        new("version", "", "Show the running version and the device id", ShowVersion),
        new("reboot", "", "Reboot; a staged image is installed", _ => _reboot("on request")),
        new("update status", "", "Show the trial and check the staged image", call => Reports.ShowStatus(_context, call)),
        new("update history", "", "Show what was installed, refused or rolled back", call => Reports.ShowHistory(_context.Journal, call)),
        new("update apply", "", "Reboot to install the staged image", Apply),
        new("update cancel", "", "End a download and drop the staged image", Cancel),
        new("update confirm", "", "Keep the firmware that is on trial", Confirm),
        new("update rollback", "", "Reboot into the firmware from before the trial", RollBack),
        new(SerialProtocol.Request, "", "Stage an image from hn70ap send", receiveOverSerial),
        new("update tftp", "SERVER[:PORT] FILE", "Stage an image from a TFTP server", DownloadOverTftp),
    };

    private void ShowVersion(CommandCall call)
    {
        call.WriteLine("device " + _context.Hardware.Platform.DeviceId);
        call.WriteLine($"version {_context.RunningVersion}");
    }

    private void Apply(CommandCall call)
    {
        using Transfer claim = _context.Stager.Claim("apply", call.Cancellation);
        ImageHeader header = _context.Stager.Staged
            ?? throw new UpdateException("nothing is staged. Download an image first; 'help' shows how.");
        _reboot($"to install {ImageName.Of(header)}");
    }

    private void Cancel(CommandCall call) =>
        call.WriteLine(_context.Stager.Cancel(call.Cancellation) ? "cancelled; nothing is staged now" : "nothing is staged");

    private void Confirm(CommandCall call)
    {
        // The health check may have got there first, and the user has what they asked for.
        bool already = _context.Journal.Read().State == UpdateState.Idle;
        if (!already)
        {
            Trial.Confirm(_context.Journal);
        }

        call.WriteLine(already ? $"{_context.RunningVersion} is already confirmed" : $"confirmed {_context.RunningVersion}");
    }

    private void RollBack(CommandCall call)
    {
        Trial.RollBack(_context.Journal);
        _reboot("to roll back to " + Reports.DescribePrevious(_context.Journal.Read()));
    }

    private void DownloadOverTftp(CommandCall call)
    {
        var client = new TftpClient(_context.Hardware, call.Arguments[0], call.Arguments[1]);
        using Transfer transfer = _context.Stager.Open("tftp", call.Cancellation);
        client.Download(transfer);
        call.WriteLine(Reports.DescribeStaged(transfer.Header!));
    }
}
