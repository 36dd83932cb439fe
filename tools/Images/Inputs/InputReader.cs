using Hn70ap.Common;
using Hn70ap.Formats;
using Hn70ap.Manager;

namespace Hn70ap.Images;

/// <summary>Turns the files of a request into inputs that lie in the application's flash. All assemblies become one input.</summary>
internal sealed class InputReader(PackRequest request)
{
    /// <summary>Far more than the flash, because an ELF file carries its debugging information.</summary>
    public const int MaxLength = 128 << 20;

    private readonly List<Input> inputs = [];
    private readonly List<NanoAssembly> assemblies = [];
    private readonly SortedSet<uint> deploymentAddresses = [];
    private readonly ApplicationPacker applications = new();

    public IReadOnlyList<NanoAssembly> Assemblies => assemblies;

    /// <summary>In address order.</summary>
    public List<Input> Read(IEnumerable<InputPath> paths)
    {
        foreach (InputPath path in paths.SelectMany(given => given.Files()))
        {
            Add(path, InputFile.Read(path.Path, MaxLength));
        }

        if (assemblies.Count > 0)
        {
            inputs.Add(LayOutDeployment());
        }

        return [.. inputs.Select(input => Placement.Fit(input, request.Warn)).OrderBy(input => input.Range.Address)];
    }

    private void Add(InputPath path, byte[] content)
    {
        if (NanoAssembly.Recognises(content) || path.Path.EndsWith(".pe", StringComparison.OrdinalIgnoreCase))
        {
            assemblies.AddRange(Deployment.Read(path.Path, content));
            deploymentAddresses.UnionWith(path.Address is { } address ? [address] : []);
        }
        else if (ImageFile.Recognises(content))
        {
            inputs.Add(AtItsOwnAddress(path, Unpack(new ImageFile(path.Path, content).Verify())));
        }
        else
        {
            inputs.Add(LinkedFile.TryRead(path.Path, content) is { } linked ? AtItsOwnAddress(path, linked) : Place(path, content));
        }
    }

    private Input Unpack(ImageFile image)
    {
        ImageHeader header = image.Header;
        if (header.BaseSha256 is not null && request.Base is null)
        {
            request.Warn($"{image.Name} names the firmware that it needs underneath, which does not carry over. Give --base again.");
        }

        return new Input(image.Name, InputKind.Placed, [new Segment(header.Address, image.Payload)])
        {
            Fields = new HeaderFields(header.HasVersion ? header.Version : null, header.IsTrial, header.SecurityCounter),
            ClearsTo = header.IsPartial ? image.Region.End : 0,
        };
    }

    private static Input AtItsOwnAddress(InputPath path, Input input) => path.Address switch
    {
        null => input,
        uint address when address == input.Range.Address => input with { Kind = InputKind.Placed },
        uint address => throw new RefusalException(
            $"{path.Path} is made for 0x{input.Range.Address:X8} and cannot be moved to 0x{address:X8}. Link it for that address, or leave the address out."),
    };

    private Input Place(InputPath path, byte[] content)
    {
        var file = new ApplicationFile(path.Path, content);
        if (path.Address is null && !Applications.Recognises(content))
        {
            return new Input(path.Path, InputKind.Linked, [new Segment(FlashGeometry.ApplicationStart, content)]);
        }

        uint address = path.Address ?? Applications.FixedAddress(file)
            ?? throw new RefusalException(
                $"{path.Path} is an application for a kernel, and has no address of its own. Give it one, as in {path.Path}@0x08040000.");
        var target = new Target(address, request.FormatFlags, request.Warn);
        return new Input(path.Path, InputKind.Placed, [new Segment(address, applications.Pack(file, target))]);
    }

    private Input LayOutDeployment()
    {
        FlashRange region = DeploymentRegion();
        byte[] content = Deployment.LayOut(assemblies);
        return content.Length <= region.Length
            ? new Input("the deployment", InputKind.Deployment, [new Segment(region.Address, content)]) { ClearsTo = region.End }
            : throw new RefusalException(
                $"The assemblies take {content.Length:N0} bytes, {content.Length - region.Length:N0} more than the deployment region {region}, "
                + "and would run into the configuration block. Leave out libraries or resources.");
    }

    private FlashRange DeploymentRegion()
    {
        if (deploymentAddresses.Count > 1)
        {
            throw new RefusalException(
                $"Assemblies were given both 0x{deploymentAddresses.Min:X8} and 0x{deploymentAddresses.Max:X8}. They share one region: give its address once.");
        }

        uint address = deploymentAddresses.Count == 0 ? FlashRange.Deployment.Address : deploymentAddresses.Min;
        return address > FlashGeometry.ApplicationStart && address < FlashRange.Configuration.Address && FlashRange.LargestPart.IsSectorBoundary(address)
            ? FlashRange.Between(address, FlashRange.Configuration.Address)
            : throw new RefusalException(
                $"A deployment cannot start at 0x{address:X8}: its region starts with a sector between the runtime and the configuration block "
                + $"at 0x{FlashRange.Configuration.Address:X8}. Leave the address out to get 0x{FlashRange.Deployment.Address:X8}.");
    }
}
