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
        "--release", "The release to change or to promote. Default: the newest.");

    private readonly Option<string[]> _devices = new("--device")
    {
        HelpName = "ID|FILE",
        Description = "Offer it to this board, or to those in a file, whatever its share. A new version then gets 0.",
    };

    private readonly Option<bool> _noDevices = new("--no-devices") { Description = "Forget the boards named before." };

    private readonly Option<bool> _required =
        new("--required") { Description = "Let no board pass the release by, and keep it on offer." };

    private readonly Option<bool> _optional =
        new("--optional") { Description = "Let boards pass a required release by, or do without a withdrawn one." };

    private readonly Option<bool> _pause = new("--pause") { Description = "Stop offering the release for now." };
    private readonly Option<bool> _resume = new("--resume") { Description = "Lift a pause. Nothing else does." };
    private readonly Option<bool> _withdraw =
        new("--withdraw") { Description = "Take the release out of the channel." };

    private readonly Option<string?> _promoteFrom = new("--promote-from")
    {
        HelpName = "CHANNEL",
        Description = "Offer a release of another channel of the site, in place of an image.",
    };

    private readonly Option<string?> _backTo = new("--back-to")
    {
        HelpName = "VERSION|IMAGE",
        Description = "Offer an earlier release's firmware under a new version, signed with --key.",
    };

    private readonly FirmwareVersionOption _as = new("--as", "The new version for --back-to. Default: the next.");

    private readonly Option<bool> _prune =
        new("--prune") { Description = "Delete the images that no channel of the site lists." };

    private readonly Option<bool> _strict =
        new("--strict") { Description = "Refuse, and change nothing, where there would be a warning." };

    private readonly NumberOption _poll = new(
        "--poll", "SECONDS", "How often devices ask for the channel. A new channel has 3600.");

    private readonly Option<string?> _key = new("--key")
    {
        HelpName = "KEY",
        Description = "Make deltas from the channel's earlier releases, and sign them with this private key.",
    };

    private readonly FleetKeyOption _fleetKey = new("The key of encrypted images, to make deltas of them.");
    private readonly SignerOption _signer = new();
    private readonly PasswordOption _password = new();
    private readonly DeterministicOption _deterministic = new();

    public IReadOnlyList<string> Examples { get; } =
    [
        "hn70ap publish fw.img --to site --channel stable --rollout 10",
        "hn70ap publish fw.img --to site --rollout 1 --key release.key",
        "hn70ap publish fw.img --to site --device unit7 --strict",
        "hn70ap publish --to site --rollout 50",
        "hn70ap publish --to site --pause",
        "hn70ap publish --to site --release 1.1.0 --withdraw --dry-run",
        "hn70ap publish --to site --promote-from beta --rollout 10",
        "hn70ap publish --to site --back-to 1.0.0 --key release.key",
    ];

    public Command Build()
    {
        var command = new Command(
            "publish", "Offer an image to a fleet as static files; widen, pause or withdraw a rollout.")
        {
            _images, _site.Folder, _site.Channel, _rollout, _devices, _noDevices, _release, _pause, _resume, _withdraw,
            _required, _optional, _promoteFrom, _backTo, _as, _prune, _poll, _key, _signer, _password, _deterministic,
            _fleetKey, _strict, _site.DryRun, new JsonOption(),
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
            Key = _signer.KeyOf(parsed, parsed.GetValue(_key), _password, parsed.GetValue(_deterministic)),
            FleetKey = FleetKeyOf(parsed),
            Required = RequiredOf(parsed),
            Devices = DeviceList.Read(parsed.GetValue(_devices) ?? []),
            ClearsDevices = parsed.GetValue(_noDevices),
            PromoteFrom = parsed.GetValue(_promoteFrom),
            BackTo = parsed.GetValue(_backTo),
            NewVersion = _as.Read(parsed),
            Prune = parsed.GetValue(_prune),
            Strict = parsed.GetValue(_strict),
            DryRun = parsed.GetValue(_site.DryRun),
        });
        JsonOption.PrintResult(parsed, string.Join('\n', listing.Lines().Select(SafeText.Line)), listing.ToJson());
    }

    private FleetKey? FleetKeyOf(ParseResult parsed)
    {
        FleetKey? key = _fleetKey.Read(parsed);
        string site = Path.TrimEndingDirectorySeparator(Path.GetFullPath(parsed.GetRequiredValue(_site.Folder)));
        return parsed.GetValue(_fleetKey) is { } path
            && Path.GetFullPath(path).StartsWith(site + Path.DirectorySeparatorChar, StringComparison.Ordinal)
            ? throw new RefusalException($"{path} lies in the site, where anyone may download it. Move it out.")
            : key;
    }

    private bool? RequiredOf(ParseResult parsed) => (parsed.GetValue(_required), parsed.GetValue(_optional)) switch
    {
        (false, false) => null,
        (true, true) => throw new UsageException("Give only one of --required and --optional."),
        var (required, _) => required,
    };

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
