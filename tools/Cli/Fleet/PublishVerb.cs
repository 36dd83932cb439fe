using System.CommandLine;
using Hn70ap.Common;
using Hn70ap.Fleet;
using Hn70ap.Images;

namespace Hn70ap.Cli;

internal sealed class PublishVerb : IVerb
{
    private readonly Argument<string[]> _images = new("IMAGE")
    {
        Description = "The image to offer, and any deltas of it. Without one, the options act on a listed release.",
    };

    private readonly SiteOptions _site = new();

    private readonly PercentOption _rollout = new(
        "--rollout",
        "The share of the fleet, in steps of 0.01. A new version gets 100, and a listed one keeps its own.");

    private readonly FirmwareVersionOption _release = new(
        "--release", "The release to pause, resume, widen or withdraw. Default: the newest.");

    private readonly Option<bool> _pause = new("--pause") { Description = "Stop offering the release for now." };
    private readonly Option<bool> _resume = new("--resume") { Description = "Lift a pause. Nothing else does." };
    private readonly Option<bool> _withdraw =
        new("--withdraw") { Description = "Take the release out of the channel." };

    private readonly NumberOption _poll = new(
        "--poll", "SECONDS", "How often devices ask for the channel. A new channel has 3600.");

    private readonly Option<string?> _key = new("--key")
    {
        HelpName = "KEY",
        Description = "Make deltas from the channel's earlier releases, and sign them with this private key.",
    };

    private readonly PasswordOption _password = new();
    private readonly DeterministicOption _deterministic = new();

    public IReadOnlyList<string> Examples { get; } =
    [
        "hn70ap publish fw.img --to site --channel stable --rollout 10",
        "hn70ap publish fw.img --to site --rollout 1 --key release.key",
        "hn70ap publish --to site --rollout 50",
        "hn70ap publish --to site --pause",
        "hn70ap publish --to site --release 1.1.0 --withdraw --dry-run",
    ];

    public Command Build()
    {
        var command = new Command(
            "publish", "Offer an image to a fleet as static files; widen, pause or withdraw a rollout.")
        {
            _images, _site.Folder, _site.Channel, _rollout, _release, _pause, _resume, _withdraw, _poll,
            _key, _password, _deterministic, _site.DryRun, new JsonOption(),
        };
        command.SetAction(Publish);
        return command;
    }

    private static ImageFile RunWithProgress(string label, DeltaMaker.Job job) =>
        ProgressDisplay.Run(label, progress => job(progress.Report), quietFor: TimeSpan.FromSeconds(1));

    private void Publish(ParseResult parsed)
    {
        string[] images = parsed.GetValue(_images) ?? [];
        var publisher = new Publisher(
            parsed.GetRequiredValue(_site.Folder), parsed.GetRequiredValue(_site.Channel), Warnings.Print)
        {
            RunDeltaJob = RunWithProgress,
        };
        ChannelListing listing = publisher.Publish(new ChannelChange
        {
            ImagePath = images.FirstOrDefault(),
            MoreImagePaths = [.. images.Skip(1)],
            Action = ActionOf(parsed),
            Release = _release.Read(parsed),
            Rollout = parsed.GetValue(_rollout),
            PollSeconds = parsed.GetValue(_poll),
            Key = KeyOf(parsed),
            DryRun = parsed.GetValue(_site.DryRun),
        });
        JsonOption.PrintResult(parsed, string.Join('\n', listing.Lines().Select(SafeText.Line)), listing.ToJson());
    }

    private SigningKey? KeyOf(ParseResult parsed)
    {
        SigningKey? key = parsed.GetValue(_key) is { } path ? SigningKey.Load(path, _password.Source(parsed)) : null;
        return parsed.GetValue(_deterministic) ? key?.Deterministic() : key;
    }

    private ReleaseAction ActionOf(ParseResult parsed) =>
        (parsed.GetValue(_pause), parsed.GetValue(_resume), parsed.GetValue(_withdraw)) switch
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
