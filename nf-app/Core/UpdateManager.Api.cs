using System;
using System.Threading;
using Hn70ap.Manager.Agent;

namespace Hn70ap.Manager;

/// <summary>Reads up to <paramref name="count"/> bytes, as a stream does. Returns how many, and 0 at the end.</summary>
public delegate int ByteSource(byte[] buffer, int offset, int count);

// What the application can ask for. Any thread may call these. Each returns when its work is done, and fails with an
// UpdateException whose message is fit to show. docs/api.md has examples.
public sealed partial class UpdateManager
{
    private const int SourceBufferSize = 1024;

    /// <summary>
    /// The channel that the board follows unless it has been given another, or none. A bad address does not throw,
    /// since that would end <c>Main</c> before the console starts: it is reported as a fault.
    /// </summary>
    public string? DefaultChannel
    {
        get => RequireAgent().DefaultChannel;
        set => RequireAgent().DefaultChannel = value;
    }

    /// <summary>
    /// Adds a header, such as <c>Authorization</c>, to each request to the channel's own scheme, host and port. It is
    /// never stored or logged. A null value removes the header.
    /// </summary>
    /// <exception cref="ArgumentException">The name or the value cannot stand in one header line.</exception>
    public void SetRequestHeader(string name, string? value) => RequireAgent().SetRequestHeader(name, value);

    /// <summary>Follows this channel in place of the default one, also after a reset.</summary>
    public void FollowChannel(string address) => RequireAgent().Follow(address, namedByApplication: true);

    public void FollowDefaultChannel() => RequireAgent().FollowDefault();

    /// <summary>Follows no channel, not even the default one, also after a reset.</summary>
    public void FollowNoChannel() => RequireAgent().FollowNone();

    /// <summary>Polls the channel. Returns true if an update is now being downloaded in the background.</summary>
    public bool CheckNow(Cancellation? cancellation = null) => RequireAgent().CheckNow(UntilStopped(cancellation));

    /// <summary>Stages the image at an http or https address. A second call resumes an interrupted one.</summary>
    public ImageName Download(string address, Cancellation? cancellation = null) =>
        ImageName.Of(RequireAgent().Download(address, UntilStopped(cancellation)));

    /// <param name="server">A name or an IPv4 address, and optionally a colon and a port.</param>
    public ImageName DownloadOverTftp(string server, string file, Cancellation? cancellation = null) =>
        ImageName.Of(_actions.DownloadOverTftp(server, file, UntilStopped(cancellation)));

    /// <summary>Stages an image from <c>hn70ap send</c>, on a line that is not the console's.</summary>
    public ImageName ReceiveOverSerial(ISerialLine line, Cancellation? cancellation = null) =>
        ImageName.Of(_context.Stage("serial", UntilStopped(cancellation), resumable: false, transfer =>
        {
            new SerialSession(_context.Hardware, new Terminal(line, transfer.Cancellation), transfer).Run();
            if (transfer.Refusal != null)
            {
                throw new UpdateException(transfer.Refusal);
            }
        }));

    /// <summary>Stages an image file that the source gives from its first byte on.</summary>
    public ImageName Stage(ByteSource source, Cancellation? cancellation = null) =>
        ImageName.Of(_context.Stage(
            "application", UntilStopped(cancellation), resumable: false, transfer => Copy(source, transfer)));

    /// <summary>
    /// For a source that can seek, such as a radio link. Write the bytes that <see cref="Transfer.Position"/> asks for,
    /// and dispose the transfer. It skips the file's padding, and what an interrupted transfer has brought already.
    /// </summary>
    /// <param name="source">A word for <c>update status</c>.</param>
    public Transfer BeginTransfer(string source, Cancellation? cancellation = null) =>
        _context.Stager.Open(source, UntilStopped(cancellation), resumable: true);

    /// <summary>
    /// Reads the staged image back and checks it. Returns why the bootloader will refuse it, or null.
    /// </summary>
    public Refusal? VerifyStaged()
    {
        if (_context.Stager.Staged == null)
        {
            throw new UpdateException("nothing is staged.");
        }

        return new StagedImageCheck(_context.Hardware, _context.Stager, _threads.Stopping).Fault;
    }

    /// <summary>Reboots to install the staged image.</summary>
    /// <param name="overrideSupply">Lets the bootloader write although the supply is low.</param>
    public void Apply(bool overrideSupply = false) => _actions.Apply(overrideSupply, _threads.Stopping);

    /// <summary>Ends a download, and drops what is staged or half downloaded. False if there was nothing.</summary>
    public bool Cancel()
    {
        // Inside the progress callback, waiting for the transfer to end would be waiting for this very thread.
        if (_progressThread == Thread.CurrentThread)
        {
            _context.Stager.Active?.Cancellation.Request();
            return true;
        }

        return _context.Stager.Cancel(_threads.Stopping);
    }

    /// <summary>Keeps the firmware that is on trial. False if it was confirmed already.</summary>
    public bool Confirm() => _actions.Confirm();

    /// <summary>Reboots into the firmware from before the trial. Confirmed firmware cannot be rolled back.</summary>
    public void RollBack() => _actions.RollBack();

    /// <summary>The same, with words for the fleet's report. See <see cref="ReportFailure"/>.</summary>
    public void RollBack(string why)
    {
        TrialHistory.NoteText(_context.Journal, why);
        RollBack();
    }

    /// <summary>
    /// Keeps up to 60 characters, which the board reports if this trial is rolled back. Outside a trial it does
    /// nothing. It does not throw.
    /// </summary>
    public void ReportFailure(string text)
    {
        _context.LastTrouble = text;
        TrialHistory.NoteText(_context.Journal, text, TrialHistory.PassingTexts);
    }

    public void Reboot() => _actions.Reboot();

    public UpdateStatus GetStatus() => new(_context) { LastFault = _threads.LastFault };

    public ChannelStatus GetChannelStatus() => RequireAgent().GetStatus();

    /// <summary>What the journal still holds, oldest first.</summary>
    public HistoryEntry[] GetHistory() => HistoryEntry.ReadAll(_context.Journal);

    public BoardInfo GetInfo() => new(_context);

    private static void Copy(ByteSource source, Transfer transfer)
    {
        var buffer = new byte[SourceBufferSize];
        int position = 0;
        int count;
        while (!transfer.IsComplete && (count = source(buffer, 0, buffer.Length)) > 0)
        {
            transfer.Write(position, buffer, 0, count);
            position += count;
        }
    }

    private UpdateAgent RequireAgent()
    {
        foreach (ManagerPart part in _parts)
        {
            if (part is AgentPart agentPart)
            {
                return agentPart.Agent!;
            }
        }

        throw new UpdateException("this manager has no agent. Make it with an AgentPart.");
    }

    private Cancellation UntilStopped(Cancellation? cancellation) => cancellation == null
        ? _threads.Stopping
        : new Cancellation(() => _threads.Stopping.IsRequested || cancellation.IsRequested);
}
