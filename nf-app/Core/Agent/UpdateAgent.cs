using Hn70ap.Manager.Http;

namespace Hn70ap.Manager.Agent;

/// <summary>The console commands that use HTTP, and the polling of a channel in the background.</summary>
internal sealed class UpdateAgent : IManagerService
{
    private const string Off = "off";

    private readonly object _lock = new();
    private readonly ManagerContext _context;
    private readonly DeviceIdentity _identity;
    private ChannelFollower? _follower;
    private bool _loaded;

    public UpdateAgent(ManagerContext context)
    {
        _context = context;
        _identity = new DeviceIdentity(context.Hardware);
    }

    public ConsoleCommand[] Commands => new[]
    {
        new ConsoleCommand("update http", "URL", "Download and stage an image over HTTP or HTTPS", Download),
        new ConsoleCommand("update channel", "[URL|off]", "Follow a channel and update without help, or show it", Channel),
        new ConsoleCommand("update check", "", "Poll the channel now", Check),
    };

    // Read on first use, so that a dead flash chip cannot stop the manager from starting.
    private ChannelFollower? Follower
    {
        get
        {
            lock (_lock)
            {
                if (!_loaded)
                {
                    Follow(Url.Parse(new AgentSettings(_context.Journal.Read().GetSettings()).ChannelUrl));
                }

                return _follower;
            }
        }
    }

    public void Tick(Cancellation cancellation) => Follower?.Tick(cancellation);

    private Url ParseUrl(string text)
    {
        Url url = Url.Parse(text) ?? throw new UpdateException($"'{text}' is not an address. Use {Url.Form}.");
        HttpGetter.RequireNetworkFor(url, _context.Hardware);
        return url;
    }

    private void Download(CommandCall call)
    {
        Url url = ParseUrl(call.Arguments[0]);
        using Transfer transfer = _context.Stager.Open("http", call.Cancellation, resumable: true);
        using var download = new ImageDownload(_context.Hardware, url, transfer.Cancellation);
        download.Stage(transfer);
        call.WriteLine(Reports.DescribeStaged(download.Header));
    }

    private void Channel(CommandCall call)
    {
        if (call.Arguments.Length > 0)
        {
            SetChannel(call.Arguments[0] == Off ? null : ParseUrl(call.Arguments[0]));
        }

        ChannelFollower? follower = Follower;
        call.WriteLine("channel: " + (follower == null ? "none" : follower.Url.ToString()));
        call.WriteLine($"device: {_identity.Id}, in rollouts of {Release.FormatShare(_identity.Place + 1)} and more");
        if (follower != null)
        {
            call.WriteLine("last check: " + follower.Status);
            call.WriteLine($"next check: in {follower.SecondsToNextPoll} s");
        }
    }

    private void Check(CommandCall call)
    {
        ChannelFollower follower = Follower ?? throw new UpdateException("no channel is set. Use 'update channel URL'.");
        follower.CheckNow(call.Cancellation);
        call.WriteLine(follower.Status);
    }

    private void SetChannel(Url? url)
    {
        string text = url == null ? "" : url.ToString();
        if (text.Length > AgentSettings.MaxUrlLength)
        {
            throw new UpdateException($"the address has {text.Length} characters, and {AgentSettings.MaxUrlLength} can be kept. Use a shorter one that redirects.");
        }

        if (text != (Follower?.Url.ToString() ?? ""))
        {
            AgentMemory.Update(_context, settings => settings.ChannelUrl = text);
            Follow(url);
        }
    }

    private void Follow(Url? url)
    {
        lock (_lock)
        {
            _follower?.Abandon();
            _follower = url == null ? null : new ChannelFollower(_context, _identity, url);
            _loaded = true;
        }
    }
}
