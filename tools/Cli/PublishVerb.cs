using System.CommandLine;
using Hn70ap.Common;
using Hn70ap.Fleet;

namespace Hn70ap.Cli;

internal sealed class PublishVerb : IVerb
{
    private readonly Argument<string?> _image = new("IMAGE")
    {
        Arity = ArgumentArity.ZeroOrOne,
        Description = "The image to offer. Without one, the options act on the channel's newest release.",
    };

    private readonly Option<string> _site = new("--to") { Required = true, HelpName = "DIR", Description = "The folder that a web server will serve." };
    private readonly Option<string> _channel = new("--channel") { HelpName = "NAME", Description = "Devices follow DIR/NAME.channel.", DefaultValueFactory = _ => "stable" };
    private readonly Option<string?> _rollout = new("--rollout") { HelpName = "PERCENT", Description = "The share of the fleet, in steps of 0.01. Default for an IMAGE: 100." };
    private readonly Option<bool> _pause = new("--pause") { Description = "Stop offering the release for now." };
    private readonly Option<bool> _resume = new("--resume") { Description = "Offer a paused release to the same devices again." };
    private readonly Option<bool> _withdraw = new("--withdraw") { Description = "Take the release out of the channel." };
    private readonly NumberOption _poll = new("--poll", "SECONDS", "How often devices ask for the channel. A new channel has 3600.");

    public IReadOnlyList<string> Examples { get; } =
    [
        "hn70ap publish fw.img --to site --channel stable --rollout 10",
        "hn70ap publish --to site --rollout 50",
        "hn70ap publish --to site --pause",
        "hn70ap publish fw.img --to site --withdraw",
    ];

    public Command Build()
    {
        var command = new Command("publish", "Offer an image to a fleet as static files; widen, pause or withdraw a rollout.")
        {
            _image, _site, _channel, _rollout, _pause, _resume, _withdraw, _poll,
        };
        command.SetAction(Publish);
        return command;
    }

    private void Publish(ParseResult parsed)
    {
        var publisher = new Publisher(parsed.GetRequiredValue(_site), parsed.GetRequiredValue(_channel), Warnings.Print);
        var change = new ChannelChange
        {
            ImagePath = parsed.GetValue(_image),
            Action = ActionOf(parsed),
            Rollout = parsed.GetValue(_rollout),
            PollSeconds = parsed.GetValue(_poll),
        };
        foreach (string line in publisher.Apply(change))
        {
            Console.WriteLine(SafeText.Line(line));
        }
    }

    private ReleaseAction ActionOf(ParseResult parsed) => (parsed.GetValue(_pause), parsed.GetValue(_resume), parsed.GetValue(_withdraw)) switch
    {
        (false, false, false) => ReleaseAction.Offer,
        (true, false, false) => ReleaseAction.Pause,
        (false, true, false) => ReleaseAction.Resume,
        (false, false, true) => parsed.GetValue(_rollout) is null
            ? ReleaseAction.Withdraw
            : throw new UsageException("A withdrawn release has no rollout. Leave out --rollout or --withdraw."),
        _ => throw new UsageException("Give only one of --pause, --resume and --withdraw."),
    };
}
