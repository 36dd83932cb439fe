namespace Hn70ap.Manager.Agent;

/// <summary>The console commands that use HTTP.</summary>
internal sealed class AgentCommands
{
    private readonly UpdateAgent _agent;

    public AgentCommands(UpdateAgent agent)
    {
        _agent = agent;
    }

    public ConsoleCommand[] Create() => new ConsoleCommand[]
    {
        new("update http", "URL", "Download and stage an image over HTTP or HTTPS", Download),
        new("update channel", "[URL|off|default]", "Follow a channel and update without help, or show it", Channel),
        new("update check", "", "Poll the channel now", Check),
    };

    private void Download(CommandCall call) =>
        call.WriteLine(StatusReport.DescribeStaged(_agent.Download(call.Arguments[0], call.Cancellation)));

    private void Channel(CommandCall call)
    {
        if (call.HasKeyword("off"))
        {
            _agent.FollowNone();
        }
        else if (call.HasKeyword("default"))
        {
            _agent.FollowDefault();
        }
        else if (call.Arguments.Length > 0)
        {
            _agent.Follow(call.Arguments[0], namedByApplication: false);
        }

        ChannelStatus status = _agent.GetStatus();
        string narrowest = Release.FormatShare(status.RolloutPercentile + 1);
        call.WriteLine("channel: " + (status.Address ?? "none") + (status.IsDefault ? " (the default)" : ""));
        call.WriteLine($"device: {status.DeviceId}, in rollouts of {narrowest} and more");
        if (status.Address != null)
        {
            call.WriteLine("last check: " + status.LastCheck);
            call.WriteLine($"next check: in {status.SecondsToNextCheck} s");
        }
    }

    // This polls even while the agent is holding off after resets. A poll that someone types cannot become a loop.
    private void Check(CommandCall call) => call.WriteLine(_agent.RequireFollower().CheckNow(call.Cancellation));
}
