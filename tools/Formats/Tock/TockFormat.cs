namespace Hn70ap.Formats.Tock;

/// <summary>Tock applications: TBF objects, and TAB bundles of them.</summary>
internal sealed class TockFormat : IApplicationFormat
{
    private const string BoardArchitecture = "cortex-m4";

    private static readonly string[] Families = ["cortex-m", "rv32", "rv64", "i386", "i486", "x86"];

    public static Setting Architecture { get; } = new("--arch", "NAME", $"Tock: the architecture. Default: the only one in the bundles, or else {BoardArchitecture}.");

    public static Setting Ram { get; } = new("--ram", "ADDRESS", "Tock: the start of application RAM, to choose among fixed-address builds.");

    public static Setting Kernel { get; } = new("--kernel-version", "MAJOR.MINOR", "Tock: refuse applications that this kernel would skip.", LayoutOnly: true);

    public string Name => "TBF/TAB";

    public IReadOnlyList<Setting> Settings => [Architecture, Ram, Kernel];

    public string LackWithoutLayout => "no padding object joins them, and a kernel's list ends at the first gap";

    public static bool IsCortexM(string architecture) => architecture.StartsWith("cortex-m", StringComparison.Ordinal);

    public bool Recognises(ReadOnlySpan<byte> content) => Tbf.Resembles(content) ? !TockList.GoesOn(content) : Tab.Resembles(content);

    public Inspection Inspect(byte[] content, CredentialKeys keys) =>
        Tab.Resembles(content) ? TabReport.Inspect(new Tab(content), keys) : TbfReport.Inspect(content, keys);

    public IEnumerable<Resident> List(byte[] flash, uint? address, CredentialKeys keys) => TockList.List(flash, address, keys);

    public uint? FixedAddress(byte[] content)
    {
        List<byte[]> builds = Tab.Resembles(content) ? [.. new Tab(content).Builds.Select(member => member.Content)] : [content];
        return builds is [var only] && Tbf.Parse(only).FixedStart is >= 0 and var start ? (uint)start : null;
    }

    /// <summary>No loader patches a TBF, so this is a list of one application.</summary>
    public byte[] Relocate(ApplicationFile file, Target target) => ListOfOne(file, target, ArchitectureFor([file], target));

    public byte[] Pack(ApplicationFile file, Target target)
    {
        string architecture = ArchitectureFor([file], target);
        if (!IsCortexM(architecture))
        {
            target.Warn($"{file.Name} is packed for {architecture}, and the board is a {BoardArchitecture}.");
        }

        return ListOfOne(file, target, architecture);
    }

    public byte[] Layout(RegionChanges changes, Target target) => new TockLayout(changes, target, ArchitectureFor(changes.Add, target)).Build();

    private static byte[] ListOfOne(ApplicationFile file, Target target, string architecture)
    {
        var placement = new TockPlacement(target, architecture);
        List<PlacedTbf> placed = placement.Place([TockApp.Read(file, architecture)]);
        if (placed[0].Address != target.Address)
        {
            target.Warn($"{file.Name} cannot start before 0x{placed[0].Address:X8}, so a padding object comes first.");
        }

        return placement.Join(placed);
    }

    private static string ArchitectureFor(IEnumerable<ApplicationFile> files, Target target)
    {
        if (target.Text(Architecture) is { } given && !Families.Any(family => given.StartsWith(family, StringComparison.Ordinal)))
        {
            target.Warn($"{Architecture.Flag} {given} is no known architecture, such as {BoardArchitecture} or rv32imc, so nothing is rounded or aligned.");
        }

        IEnumerable<string> offered = files.Where(file => Tab.Resembles(file.Content)).SelectMany(file => file.Parse(content => new Tab(content)).Architectures);
        return target.Text(Architecture) ?? (offered.Distinct().ToList() is [var only] ? only : BoardArchitecture);
    }
}
