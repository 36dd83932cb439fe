using Hn70ap.Common;
using Hn70ap.Images;
using Hn70ap.Manager;
using Hn70ap.Manager.Agent;

namespace Hn70ap.Fleet.Tests;

/// <summary>
/// Does at random all that publish can do. It is careless about what withdrawn releases have done to the boards, and
/// relies on publish to object: a release that gets a grave warning is not published.
/// </summary>
internal sealed class Operator(Site site, Random random, string[] ids)
{
    private const uint RuntimeEnd = 0x08008000;
    private const uint Deployment = 0x0800C000;
    private const uint Data = 0x08010000;

    // These say that boards wait, or keep what they have. They do not say that boards will differ for good.
    private static readonly string[] MildWarnings =
    [
        "is not a trial image", "Offer it to them", "this narrows", "stays paused", "is signed by another key",
        "was taken out of this channel before", "loses its delta", "gets no ",
    ];

    private static readonly byte[] Code = IdleFirmware.Payload(1024, seed: 1);

    private readonly List<Made> _made = [];
    private readonly List<SigningKey> _allKeys = [TestImages.Key, SigningKey.Generate()];
    private int _minor;

    private enum Kind
    {
        Runtime,
        RuntimeAndDeployment,
        Bootloader,
        Retirement,
        Data,
        Deployment,
    }

    public SigningKey[] FirstKeys => [.. _allKeys.Take(2)];

    public List<string> Diary { get; } = [];

    /// <summary>The channel as publish shows it.</summary>
    public ChannelListing Listing => new Publisher(site.Folder, "stable", _ => { }).Publish(new ChannelChange());

    private uint HighestListedCounter =>
        _made.Where(made => IsListed(made.Version)).Select(made => made.Counter).DefaultIfEmpty().Max();

    /// <param name="oldest">The lowest version that a board runs.</param>
    public void Act(FirmwareVersion oldest)
    {
        Release[] listed = site.Channel.Releases;
        int choice = listed.Length == 0 ? 0 : random.Next(24);
        if (choice < 11)
        {
            Publish();
            return;
        }

        Release release = listed[random.Next(2) == 0 ? 0 : random.Next(listed.Length)];
        var change = new ChannelChange { Release = release.Version };
        _ = choice switch
        {
            11 or 12 => Withdraw(release.Version),
            13 => Do("pause", change with { Action = ReleaseAction.Pause }),
            14 => Do("resume", change with { Action = ReleaseAction.Resume }),
            15 => Do("set the share of", change with { Rollout = PickShare() }),
            16 or 17 => OpenUp(),
            18 => Do("name boards for", change with { Devices = [Pick(ids)], ClearsDevices = random.Next(2) == 0 }),
            19 => Do("require", change with { Required = true }),
            20 => Lift(release.Version, oldest),
            21 => Do("prune", new ChannelChange { Prune = true }),
            22 => GoBack(),
            _ => OfferAgain(Pick(_made)),
        };
    }

    /// <summary>Publishes firmware that no board can run, and returns its version.</summary>
    public FirmwareVersion PublishBroken() => Publish(Kind.RuntimeAndDeployment);

    public bool Withdraw(FirmwareVersion version) =>
        Do("withdraw", new ChannelChange { Release = version, Action = ReleaseAction.Withdraw });

    /// <summary>Takes back a release that must never be offered again.</summary>
    public void Disown(FirmwareVersion version)
    {
        Withdraw(version);
        _made.RemoveAll(made => made.Version.Equals(version));
    }

    /// <summary>Offers every listed release to everyone.</summary>
    public bool OpenUp()
    {
        while (Array.Find(site.Channel.Releases, each => !each.IsOfferedTo(Release.Everyone - 1)) is { } release)
        {
            Do("open", new() { Release = release.Version, Action = ReleaseAction.Resume, Rollout = "100" });
        }

        return true;
    }

    /// <summary>Does what publish says of the split, and no more.</summary>
    /// <param name="trusted">The ids of the keys that all boards trust.</param>
    public void Mend(Split split, uint[] trusted)
    {
        if (split.Refused.Count > 0)
        {
            Withdraw(split.Refused[0]);
            return;
        }

        // With no key in common, the boards that lack a bootloader must get it first.
        List<Split> all = Listing.Editor.FindSplits();
        byte[] missed = all.Find(each => each.KeyCameWith is not null)?.KeyCameWith.File.Bytes
            ?? (trusted.Length > 0 ? null : _made.First(made => made.Keys != null && !IsListed(made.Version)).Image);
        if (missed is not null)
        {
            Do("offer a bootloader again", new ChannelChange(), missed);
            return;
        }

        Shortfall lack = split.Shortfall;
        SigningKey key = _allKeys.Where(each => trusted.Contains(each.Public.Hint))
            .Where(each => !all.Exists(other => other.Shortfall.RetiredKey == each.Public.Hint))
            .OrderByDescending(each => all.Count(other => other.Image.Trusts(each.Public.Id)))
            .ThenByDescending(each => all.Count(other => other.CommonKeyId == each.Public.Id))
            .FirstOrDefault();
        if (key is null)
        {
            // All boards still trust a key that it retires.
            split = all.First(other => trusted.Contains(other.Shortfall.RetiredKey ?? 0));
            Do("no board kept", new ChannelChange { Release = split.Image.Version, Required = false });
            return;
        }

        uint counter = Math.Max(HighestListedCounter, all.Max(each => each.Shortfall.Counter));
        byte[] Add(Kind kind, byte[] runtime, uint? retiredKey)
        {
            Made made = Make(kind, key, counter, runtime, retiredKey);
            Do($"mend with {made}:", new ChannelChange { Release = made.Version }, made.Image);
            _made.Add(made);
            return made.Image;
        }

        bool Lacks(uint address, uint end) => lack.Flash.Any(FlashRange.Between(address, end).Overlaps);
        byte[] whole = lack.Bootloader
            ? Add(Kind.Bootloader, runtime: null, retiredKey: null)
            : Add(Lacks(RuntimeEnd, Data) ? Kind.RuntimeAndDeployment : Kind.Runtime, null, lack.RetiredKey);
        if (Lacks(Data, Data + 1))
        {
            Add(Kind.Data, whole, retiredKey: null);
        }
    }

    private FirmwareVersion Publish(Kind? only = null)
    {
        // Some build on all that was ever made, and some as if the withdrawn releases had never been.
        FirmwareVersion[] withdrawn = random.Next(2) == 0 ? [] : site.Channel.WithdrawnVersions();
        Made[] line = [.. _made.Where(made => !withdrawn.Contains(made.Version))];
        SigningKey[] keys =
        [
            .. (line.LastOrDefault(made => made.Keys is not null)?.Keys ?? FirstKeys)
                .Where(key => !line.Any(made => made.RetiredKey == key.Public.Hint)),
        ];
        SigningKey key = keys.Length == 0 ? Pick(_allKeys) : Pick(keys);
        byte[] runtime = line.LastOrDefault(made => made.Kind <= Kind.Bootloader)?.Image;
        Kind kind = only ?? (runtime is null ? Kind.Runtime : (Kind)Math.Min(random.Next(8), (int)Kind.Deployment));
        uint counter = Math.Max(HighestListedCounter, line.LastOrDefault()?.Counter ?? 0);
        uint? retired = kind == Kind.Retirement ? keys.FirstOrDefault(other => other != key)?.Public.Hint : null;
        Made made = Make(kind, key, counter + (random.Next(4) == 0 ? 1u : 0), runtime, retired);
        var change = new ChannelChange
        {
            Release = made.Version,
            Rollout = random.Next(3) == 0 ? PickShare() : null,
            Devices = random.Next(8) == 0 ? [Pick(ids)] : [],
            Required = random.Next(10) == 0 ? true : null,
            Key = kind != Kind.Bootloader && random.Next(4) == 0 ? key : null,
        };
        if (!Try($"publish {made}:", change, made.Image))
        {
            return null;
        }

        _made.Add(made);
        return made.Version;
    }

    private Made Make(Kind kind, SigningKey key, uint counter, byte[] runtime, uint? retiredKey)
    {
        // Builds differ in a few bytes, so that deltas are worth making. Some whole images keep their runtime.
        byte[] build = [.. Code, .. BitConverter.GetBytes(_minor)];
        byte[] underneath =
            runtime is null ? build : OldFirmware.Of(new("base", runtime)).Flash.Data[..build.Length].ToArray();
        var gap = new byte[Deployment - FlashGeometry.ApplicationStart - build.Length];
        byte[] deployment = [.. Releases.CurrentAgent, .. build];
        ImageRecipe recipe = Releases.Whole($"2.{_minor++}.0") with { Payload = build };
        byte[] both = [.. Pick([build, underneath]), .. gap, .. deployment];
        ImageRecipe partial = recipe with { Base = new BaseFirmware(FlashGeometry.ApplicationStart, underneath) };
        recipe = kind switch
        {
            Kind.Runtime or Kind.Bootloader => recipe,
            Kind.RuntimeAndDeployment => recipe with { Payload = both },
            Kind.Data => partial with { Address = Data },
            _ => partial with { Address = Deployment, Payload = deployment },
        };
        recipe = recipe with { Key = key, SecurityCounter = counter, RetiredKey = retiredKey };
        SigningKey[] keys = kind == Kind.Bootloader ? [key, SigningKey.Generate()] : null;
        _allKeys.AddRange(keys?[1..] ?? []);
        byte[] image = keys is null ? recipe.Build() : recipe.BuildWithBootloader(keys);
        return new Made(recipe.Version, kind, image, counter, keys, retiredKey);
    }

    private bool Lift(FirmwareVersion version, FirmwareVersion oldest)
    {
        var change = new ChannelChange { Release = version, Required = false };
        bool allHaveIt = !version.IsNewerThan(oldest)
            && !Listing.Editor.FindSplits().Exists(split => split.Image.Version.Equals(version));
        return allHaveIt ? Do("lift, since all boards have it,", change) : Try("lift", change);
    }

    private bool GoBack()
    {
        Made old = Pick(_made);
        uint signer = new ImageFile("newest", _made[^1].Image).Header.Signature.KeyHint;
        var change = new ChannelChange
        {
            BackTo = site.Save(old.Image),
            NewVersion = FirmwareVersion.TryParse($"2.{_minor++}.0"),
            Key = _allKeys.First(key => key.Public.Hint == signer),
        };
        if (Try($"go back to {old.Version} as {change.NewVersion}", change))
        {
            ReleaseImage image = Listing.Editor.ImageOf(site.Channel.Releases[0]);
            Kind kind = old.Kind == Kind.Bootloader ? Kind.Runtime : old.Kind;
            _made.Add(new Made(image.Version, kind, image.File.Bytes, image.Header.SecurityCounter, null, null));
        }

        return true;
    }

    private bool OfferAgain(Made made) => Try("offer again", new() { Release = made.Version }, made.Image);

    private bool Try(string what, ChannelChange change, byte[] image = null)
    {
        site.Warnings.Clear();
        try
        {
            site.Apply(change with { DryRun = true }, image);
        }
        catch (RefusalException refusal)
        {
            site.Warnings.Add(refusal.Message);
        }

        return site.Warnings.TrueForAll(warning => MildWarnings.Any(warning.Contains)) && Do(what, change, image);
    }

    private bool Do(string what, ChannelChange change, byte[] image = null)
    {
        try
        {
            site.Apply(change, image);
        }
        catch (RefusalException full) when (full.Message.Contains("that boards read", StringComparison.Ordinal))
        {
            Diary.Add($"no room to {what} {change.Release}");
            return false;
        }

        IEnumerable<string> offers = site.Channel.Releases.Zip(site.Offers, (release, offer) =>
            string.Join(' ', [offer, .. release.Devices]) + (release.IsRequired ? " required" : ""));
        Diary.Add($"{what} {change.Release} -> {string.Join(", ", offers)}");
        return true;
    }

    private bool IsListed(FirmwareVersion version) => site.Channel.Releases.Any(each => each.Version.Equals(version));

    private string PickShare() => Pick(["0", "10", "50", "50"]);

    private T Pick<T>(IReadOnlyList<T> items) => items[random.Next(items.Count)];

    /// <param name="Keys">Those of the bootloader that it brings, or null.</param>
    private sealed record Made(
        FirmwareVersion Version, Kind Kind, byte[] Image, uint Counter, SigningKey[] Keys, uint? RetiredKey)
    {
        public override string ToString() =>
            $"{Kind} by {new ImageFile("made", Image).Header.Signature.KeyHint:x8}, counter {Counter}"
            + (RetiredKey is null ? "" : $", retiring {RetiredKey:x8}")
            + string.Concat(Keys?.Select(key => $", trusting {key.Public.Id}") ?? []);
    }
}
