using Hn70ap.Boards;
using Hn70ap.Common;
using Hn70ap.Formats;
using Hn70ap.Manager;

namespace Hn70ap.Images;

/// <summary>Describes and checks any file that the command knows, recognising it by its content.</summary>
public static class Inspector
{
    /// <param name="address">Where a region or a flash dump starts.</param>
    public static Inspection Inspect(ApplicationFile file, TrustedKeys keys, uint? address = null) =>
        Inspect(file, keys, address, new ImageContext());

    internal static Inspection Inspect(ApplicationFile file, TrustedKeys keys, uint? address, ImageContext context)
    {
        (string name, byte[] content) = file;
        if (ImageFile.Recognises(content))
        {
            return OfImage(file, keys, context);
        }

        if (context.Product is not null || context.Installed.Count > 0)
        {
            throw ForeignFile.NotA("an image", name, content, "Leave out --from and --product.");
        }

        if (NanoAssembly.Recognises(content))
        {
            return OfAssemblies(Deployment.Read(name, content), keys, context.Board ?? KnownBoards.Default);
        }

        if (BootBlock.IsIn(content) && content.Length <= FlashRange.Bootloader.Length)
        {
            return OfBootloader(new BootloaderBinary(name, content), keys.ForBoards(name));
        }

        // Dumps are found by searching, which would also find the applications inside an ELF file.
        if (LinkedFile.TryRead(name, content) is { } linked)
        {
            throw new RefusalException(
                $"{name} is a linker's output for {linked.Range}, not an image. Make one with 'hn70ap pack'.");
        }

        return Applications.Inspect(file, keys.ForApplications(), address) ?? throw ForeignFile.NotA(
            "an image, a bootloader, an assembly, an application or a region of applications",
            name,
            content,
            "Check that it is the right file.");
    }

    internal static Description Describe(BootloaderBinary bootloader) => new Description()
        .Add("size", bootloader.Bytes.Length, $"{bootloader.Bytes.Length:N0} bytes")
        .Add("version", bootloader.Version)
        .Add("board", BoardMap.WithId(bootloader.BoardId).Name)
        .Add("product", bootloader.Product)
        .Add("fleet_key_id", bootloader.FleetKey?.Id, text: null)
        .Add("keys", bootloader.Keys.Select(key => key.Id).ToList(), text: null)
        .Show("trust", bootloader.DescribeTrust());

    /// <param name="capacity">The size of the region that they go to, if it is known.</param>
    internal static Description DescribeDeployment(List<NanoAssembly> assemblies, long? capacity)
    {
        int size = Deployment.SizeOf(assemblies);
        long? room = capacity - size;
        string? roomText = room is null ? null
            : room >= 0 ? $"{room:N0} of {capacity:N0} bytes"
            : $"none: {-room:N0} bytes too many, unless trimming saves them";
        return new Description()
            .Add("assemblies", assemblies.ConvertAll(Describe))
            .Add("assemblies_size", size, $"{size:N0} bytes")
            .Add("room_left", room, roomText);
    }

    private static Description Describe(NanoAssembly assembly) =>
        new Description()
            .Add("name", assembly.Identity.Name)
            .Add("version", assembly.Identity.Version.ToString())
            .Add("size", assembly.Bytes.Length)
            .Add("byte_code", assembly.Table(PeTable.ByteCode).Length)
            .Add("native_checksum", new Hex(assembly.NativeChecksum))
            .Add("references", assembly.References.Select(reference => reference.ToString()).ToList());

    private static Inspection OfImage(ApplicationFile file, TrustedKeys keys, ImageContext context)
    {
        uint boardId = ImageHeader.Parse(file.Content).BoardId;
        var image = new ImageFile(file.Name, file.Content)
        {
            Map = context.Board?.Id == boardId ? BoardMap.Of(context.Board) : BoardMap.WithId(boardId),
            FleetKey = context.FleetKey,
        };
        return ImageInspection.Of(image, new Recipient(keys.ForBoards(file.Name))
        {
            Board = context.Board is null ? null : BoardMap.Of(context.Board),
            Products = context.Product is null ? keys.Products : [context.Product],
            Firmware = context.Installed.Count == 0 ? null : OldFirmware.ReadBaseOf(image, context.Installed),
        });
    }

    private static Inspection OfBootloader(BootloaderBinary bootloader, List<VerifyingKey> keys)
    {
        Check CheckHeld(VerifyingKey key) => bootloader.Keys.Any(held => held.Point.SequenceEqual(key.Point))
            ? new($"key {key.Id}", Verdict.Passed, "the bootloader holds it")
            : new($"key {key.Id}", Verdict.Failed, "the bootloader does not hold it. Add it with 'hn70ap provision'.");

        Check whole = BootloaderDamage.Find(bootloader) is { } fault
            ? new("damage", Verdict.Failed, fault)
            : new("damage", Verdict.Passed, "none found");
        return new Inspection("bootloader", Describe(bootloader))
        {
            Checks = [new Check("vector table", Verdict.Passed, "plausible"), whole, .. keys.Select(CheckHeld)],
        };
    }

    private static Inspection OfAssemblies(List<NanoAssembly> assemblies, TrustedKeys keys, BoardFile board)
    {
        // One .pe file is expected to refer to others; a deployment has to be whole.
        IEnumerable<string> unresolved = assemblies.Count > 1 ? Deployment.UnresolvedReferences(assemblies) : [];
        Area? region = assemblies.Count > 1 ? board.Memory.Deployment : null;
        return new Inspection("assemblies", DescribeDeployment(assemblies, region?.Length))
        {
            Checks =
            [
                new Check("CRCs", Verdict.Passed, "match"),
                .. unresolved.Select(problem => new Check("references", Verdict.Failed, problem)),
                .. keys.ForApplications().DemandSignature("an assembly has no signature; the image that holds it has"),
            ],
        };
    }
}
