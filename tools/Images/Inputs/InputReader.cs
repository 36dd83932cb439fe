using Hn70ap.Common;
using Hn70ap.Formats;
using Hn70ap.Manager;

namespace Hn70ap.Images;

/// <summary>Turns files into inputs that lie in the application's flash. All assemblies become one input.</summary>
internal sealed class InputReader(PackRequest request)
{
    /// <summary>Far more than the flash, because an ELF file carries its debugging information.</summary>
    public const int MaxLength = 128 << 20;

    private readonly BoardMap _board = request.Map;
    private readonly List<Input> _inputs = [];
    private readonly SortedSet<uint> _deploymentAddresses = [];
    private readonly ApplicationPacker _applications = new();
    private List<NanoAssembly> _assemblies = [];

    public IReadOnlyList<NanoAssembly> Assemblies => _assemblies;

    /// <summary>Where a file without an address goes. An older version of an input needs none, for example.</summary>
    public uint? UsualAddress { get; init; }

    /// <summary>Where the assemblies go if none of them has an address. Null stands for the board's.</summary>
    public uint? DefaultDeploymentAddress { get; init; }

    /// <summary>In address order.</summary>
    public List<Input> Read(IEnumerable<InputPath> paths)
    {
        foreach (InputPath path in paths.SelectMany(given => given.Files()))
        {
            RawBinary.RefuseIfItReachesRam(path.Path);
            Add(path, InputFile.Read(path.Path, MaxLength));
        }

        if (_assemblies.Count > 0)
        {
            _inputs.Add(LayOutDeployment());
        }

        var placement = new Placement(_board, request.Warn);
        return [.. _inputs.Select(placement.Fit).OrderBy(input => input.Range.Address)];
    }

    private void Add(InputPath path, byte[] content)
    {
        if (request.Raw && path.Address is { } address)
        {
            _inputs.Add(RawBytes(path.Path, address, content));
        }
        else if (NanoAssembly.Recognises(content) || path.Path.EndsWith(".pe", StringComparison.OrdinalIgnoreCase))
        {
            AddAssemblies(path, content);
        }
        else
        {
            _inputs.Add(ReadFlash(path, content));
        }
    }

    private void AddAssemblies(InputPath path, byte[] content)
    {
        if (ForeignFile.Identify(content) is { } foreign)
        {
            throw foreign.Refusal(path.Path);
        }

        _assemblies.AddRange(Deployment.Read(path.Path, content));
        if ((path.Address ?? UsualDeploymentAddress()) is { } address)
        {
            _deploymentAddresses.Add(address);
        }
    }

    private Input ReadFlash(InputPath path, byte[] content)
    {
        if (ImageFile.Recognises(content))
        {
            return AtItsOwnAddress(path, Unpack(new ImageFile(path.Path, content) { FleetKey = request.FleetKey }));
        }

        if (path.Address is null && FirmwarePackage.TryRead(path.Path, content, _board) is { } runtime)
        {
            return runtime;
        }

        if (LinkedFile.TryRead(path.Path, content) is { } linked)
        {
            NameForeign(path, ForeignBinaries.IdentifyWrapping(linked.Segments[0].Data.ToArray()), path.Address);
            return AtItsOwnAddress(path, linked);
        }

        if (DfuFile.HasSuffix(content))
        {
            content = DfuFile.WithoutSuffix(path.Path, content).ToArray();
        }

        return IsApplication(content) ? PlaceApplication(path, content) : PlaceRawBytes(path, content);
    }

    // Every tar archive starts like a Tock bundle.
    private static bool IsApplication(byte[] content) => Applications.Recognises(content)
        && (ForeignFile.Identify(content) is null || content.AsSpan().IndexOf("metadata.toml"u8) >= 0);

    private Input Unpack(ImageFile image)
    {
        ImageHeader header = image.Verify().Header;
        _board.RequireSameBoard(image.Name, header.BoardId);
        if (header.RetiresKey && request.RetiredKey?.Hint != header.RetiredKey)
        {
            request.Warn(
                $"{image.Name} retires key {header.RetiredKey:x8}, which does not carry over. "
                + "Give --retire-key again.");
        }

        if (header.BaseSha256 is not null && request.Base is null)
        {
            request.Warn(
                $"{image.Name} names the firmware that it needs underneath, which does not carry over. "
                + "Give --base again.");
        }

        return new Input(image.Name, InputKind.Placed, [new Segment(header.Address, image.Payload)])
        {
            Fields = HeaderFields.Of(header),
            ClearsTo = header.IsPartial ? image.Region.End : 0,
        };
    }

    private Input AtItsOwnAddress(InputPath path, Input input)
    {
        uint own = input.Range.Address;
        bool mayMove = input.Kind == InputKind.Linked && request.LinkedAt == own;
        return (path.Address ?? (mayMove ? UsualAddress : null)) switch
        {
            null => input,
            uint address when address == own || mayMove => input.MovedTo(address),
            uint address => throw CannotBeMoved(input, address),
        };
    }

    private static RefusalException CannotBeMoved(Input input, uint address)
    {
        uint own = input.Range.Address;
        string otherWay = input.Kind == InputKind.Linked
            ? $" To store it there without running it, add --linked-at 0x{own:X8}."
            : "";
        return new RefusalException(
            $"{input.Name} is made for 0x{own:X8} and cannot be moved to 0x{address:X8}. "
            + $"Link it for that address, or leave the address out.{otherWay}");
    }

    private Input PlaceApplication(InputPath path, byte[] content)
    {
        var file = new ApplicationFile(path.Path, content);
        uint address = path.Address ?? Applications.FixedAddress(file) ?? UsualAddress
            ?? throw new RefusalException(
                $"{path.Path} is an application for a kernel, and has no address of its own. "
                + $"Give it one, as in {path.Path}@0x08040000.");
        return Place(file, address);
    }

    private Input PlaceRawBytes(InputPath path, byte[] content)
    {
        uint? address = path.Address ?? AddressOfRawBytes(content);
        NameForeign(path, ForeignFile.Identify(content), address);
        if (address is { } known)
        {
            return Place(new ApplicationFile(path.Path, content), known);
        }

        if (ForeignTexts.StartOf(content) is { } text)
        {
            throw new RefusalException(
                $"{path.Path} is text, not firmware. It starts with '{FirstWordsOf(text)}'. "
                + "Give the firmware's ELF, HEX or binary file; "
                + $"if the text is data, give it an address, as in {path.Path}@0x08040000.");
        }

        InputKind kind = request.LinkedAt is null ? InputKind.Assumed : InputKind.Placed;
        return new Input(path.Path, kind, [new Segment(_board.Start, content)]);
    }

    /// <summary>For a file that the user gave no address. Null leaves it at the application's.</summary>
    private uint? AddressOfRawBytes(byte[] content)
    {
        if (request.LinkedAt is not null)
        {
            return UsualAddress;
        }

        if (RawBinary.IsBootloaderAndApplication(content, _board))
        {
            return FlashGeometry.Start;
        }

        return StartWords.Of(content).LeadInto(new Segment(_board.Start, content)) ? null : UsualAddress;
    }

    // A region of applications is placed by its format's rules too, and other bytes come back as they are.
    private Input Place(ApplicationFile file, uint address) =>
        RawBytes(file.Name, address, _applications.Pack(file, new Target(address, request.FormatFlags, request.Warn)));

    private Input RawBytes(string name, uint address, byte[] content) =>
        new(name, InputKind.Placed, [new Segment(address, content)]) { IsData = address != _board.Start };

    /// <summary>Firmware may keep a web page or another chip's image as data, but never starts with one.</summary>
    private void NameForeign(InputPath path, ForeignFile? foreign, uint? address)
    {
        if (foreign is null)
        {
            return;
        }

        if (address is null || address <= _board.Start)
        {
            throw foreign.Refusal(path.Path);
        }

        if (foreign.IsStandIn)
        {
            throw new RefusalException($"{foreign.Refusal(path.Path).Message} If it is meant as data, add --raw.");
        }

        request.Warn($"{path.Path} is {foreign.What}, and goes into the flash as it is. If that is meant, add --raw.");
    }

    private static string FirstWordsOf(string text) => string.Concat(text.TakeWhile(c => c != '\n').Take(40));

    private uint? UsualDeploymentAddress() =>
        UsualAddress is { } address && Deployment.CanStartAt(address, _board) ? address : null;

    private Input LayOutDeployment()
    {
        FlashRange region = DeploymentRegion();
        _assemblies = TrimIfNeeded(Deployment.EachOnce(_assemblies), region);
        byte[] content = Deployment.LayOut(_assemblies);
        if (content.Length > region.Length)
        {
            string beyond = region.End == _board.Configuration?.Address ? "into the configuration block" : "past it";
            throw new RefusalException(
                $"The assemblies take {content.Length:N0} bytes, {content.Length - region.Length:N0} more than the "
                + $"deployment region {region}, and would run {beyond}. "
                + "Leave out libraries or resources.");
        }

        return new Input("the deployment", InputKind.Deployment, [new Segment(region.Address, content)])
        {
            ClearsTo = region.End,
        };
    }

    private List<NanoAssembly> TrimIfNeeded(List<NanoAssembly> given, FlashRange region)
    {
        long excess = Deployment.SizeOf(given) - (long)region.Length;
        if (!request.Trim && (excess <= 0 || !given.Any(assembly => assembly.HasEntryPoint)))
        {
            LoadCheck.WarnOfUnreached(given, request.Warn);
            return given;
        }

        Trimmed trimmed = Trimmer.Trim(given, request.Keep);
        if (request.Trim)
        {
            request.Tell(trimmed.Summary(given));
        }
        else
        {
            request.Warn($"The deployment was {excess:N0} bytes too large, so pack {trimmed.Summary(given)}");
        }

        return trimmed.Assemblies;
    }

    private FlashRange DeploymentRegion()
    {
        if (_deploymentAddresses.Count > 1)
        {
            throw new RefusalException(
                $"Assemblies were given both 0x{_deploymentAddresses.Min:X8} and 0x{_deploymentAddresses.Max:X8}. "
                + "They share one region: give its address once.");
        }

        FlashRange stated = _board.Deployment ?? throw new RefusalException(
            $"{_board.Name} has no place for assemblies. Give --board a file with deployment in its [memory].");
        uint usual = DefaultDeploymentAddress ?? stated.Address;
        uint address = _deploymentAddresses.Count == 0 ? usual : _deploymentAddresses.Min;
        string end = stated.End == _board.Configuration?.Address ? "the configuration block" : "the deployment's end";
        return Deployment.CanStartAt(address, _board)
            ? FlashRange.Between(address, stated.End)
            : throw new RefusalException(
                $"A deployment cannot start at 0x{address:X8}: its region starts with a sector between the runtime and "
                + $"{end} at 0x{stated.End:X8}. Leave the address out to get 0x{usual:X8}.");
    }
}
