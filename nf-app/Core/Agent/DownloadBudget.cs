namespace Hn70ap.Manager.Agent;

/// <summary>
/// Limits the downloads of whole images under one revision of the channel file. Otherwise a board would fetch an image
/// for ever that fails without being refused for good, such as a copy that is damaged on the server.
/// </summary>
internal sealed class DownloadBudget
{
    // The first few downloads may follow each other at once. Each further one waits for a day.
    private const int PromptDownloads = 3;
    private const int MostDownloads = 8;
    private const int MillisecondsBetweenLateDownloads = 24 * 3600 * 1000;

    private readonly ManagerContext _context;
    private readonly ChannelSource _source;
    private long _lastDownloadAt;

    public DownloadBudget(ManagerContext context, ChannelSource source)
    {
        _context = context;
        _source = source;
        _lastDownloadAt = context.Hardware.Clock.Milliseconds;
    }

    /// <summary>
    /// What downloads are counted under. A board that catches up takes one release after another from the same file,
    /// so the running version is part of it.
    /// </summary>
    public uint Revision => _source.Revision ^ _context.RunningVersion.Packed;

    public int Used(AgentSettings settings) => settings.DownloadsUnder(Revision);

    /// <summary>Only a new revision allows another download.</summary>
    public bool IsSpent(AgentSettings settings) => Used(settings) >= MostDownloads;

    public bool AllowsNow(AgentSettings settings)
    {
        bool hasRested = _context.Hardware.Clock.Milliseconds - _lastDownloadAt >= MillisecondsBetweenLateDownloads;
        return Used(settings) < (hasRested ? MostDownloads : PromptDownloads);
    }

    public void Count(Offer offer)
    {
        _lastDownloadAt = _context.Hardware.Clock.Milliseconds;
        AgentMemory.Update(_context, settings => settings.CountDownload(Revision, offer.Delta != null));
    }
}
