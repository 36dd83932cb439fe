using Hn70ap.Common;
using Hn70ap.Formats;
using Hn70ap.Manager;

namespace Hn70ap.Images;

/// <summary>Makes an image from files, or refuses them.</summary>
public sealed class Packer
{
    private readonly PackRequest request;
    private readonly InputReader reader;
    private readonly List<Input> inputs;

    private Packer(PackRequest request)
    {
        this.request = request;
        reader = new InputReader(request);
        inputs = reader.Read(request.Inputs);
    }

    public static ImageFile Pack(PackRequest request)
    {
        if (request.Inputs.Count == 0 && request.Bootloader is null)
        {
            throw new UsageException("There is nothing to pack. Name an input, or a new bootloader with --bootloader.");
        }

        ImageFile image = new ImageFile("The image", new Packer(request).Recipe().Build()).Verify();
        image.Warnings().ToList().ForEach(request.Warn);
        return image;
    }

    private ImageRecipe Recipe()
    {
        HeaderFields fields = ChooseFields();
        GuardCarriedBootloader(fields);
        Segment payload = request.Bootloader is null ? LayOutInputs() : LayOutReplacement(request.Bootloader);
        FlashRange region = RegionOf(payload);
        GuardConfiguration(region);

        bool partial = region.Address != FlashGeometry.ApplicationStart;
        BaseFirmware? underneath = request.Base is null ? null : BaseSelection.Read(request, region);
        WarnOfMissingNativeCode(partial ? underneath?.Content.ToArray() : inputs.FirstOrDefault()?.Flatten());
        return new ImageRecipe(partial ? payload.Data.ToArray() : PadIntoLastSector(payload, region))
        {
            Address = region.Address,
            RegionLength = partial ? region.Length : null,
            Version = fields.Version,
            Trial = fields.Trial ?? false,
            SecurityCounter = fields.SecurityCounter ?? 0,
            Base = underneath,
            Key = request.Key,
        };
    }

    private HeaderFields ChooseFields()
    {
        HeaderFields fields = inputs.Aggregate(request.Fields, (chosen, input) => chosen.Or(input.Fields));
        if (fields.SecurityCounter > ImageHeader.MaxSecurityCounter)
        {
            throw new RefusalException(
                $"The security counter {fields.SecurityCounter:N0} is over the limit of {ImageHeader.MaxSecurityCounter:N0}. "
                + "Count up by one, and only for security fixes.");
        }

        return fields.Trial == true && request.Bootloader is not null
            ? throw new RefusalException("A new bootloader cannot be rolled back, so its image cannot be on trial. Leave out --trial, or overrule the inputs with --no-trial.")
            : fields;
    }

    // An image that replaces the bootloader still does so inside another. Behind a second installer, it would put its own back.
    private void GuardCarriedBootloader(HeaderFields fields)
    {
        if (inputs is not [var first, ..] || BootloaderReplacement.Find(new Segment(first.Range.Address, first.Flatten())) is not { } carried)
        {
            return;
        }

        string finding = $"{first.Name} replaces the bootloader with one that {carried.DescribeTrust()}";
        if (fields.Trial == true || request.Bootloader is not null)
        {
            throw new RefusalException($"{finding}, so it can be neither on trial nor given another. Pack the application's own file.");
        }

        request.Warn($"{finding}, and so does this image.");
    }

    private Segment LayOutInputs()
    {
        Segment payload = Join(inputs);
        Placement.RequireRightStart(inputs[0], payload);
        if (inputs[0].Range.Address != payload.Address)
        {
            request.Warn(
                $"{inputs[0].Name} starts inside a sector. "
                + $"The {inputs[0].Range.Address - payload.Address:N0} bytes before it, from 0x{payload.Address:X8}, are erased too.");
        }

        return payload;
    }

    private Segment LayOutReplacement(BootloaderBinary bootloader)
    {
        if (inputs.Count > 0 && LayOutInputs().Address != FlashGeometry.ApplicationStart)
        {
            throw new RefusalException(
                $"The installer of a new bootloader starts from 0x{FlashGeometry.ApplicationStart:X8}, so it cannot be part of a partial image. "
                + "Add the firmware for that address, or pack the two apart.");
        }

        (Input application, Input installer) = BootloaderReplacement.Wrap(inputs.FirstOrDefault(), bootloader);
        return Join([application, Placement.Fit(installer, request.Warn), .. inputs.Skip(1)]);
    }

    // Gaps between inputs stay erased. Gaps inside one are zeros, though another input may lie in them.
    private static Segment Join(List<Input> parts)
    {
        Placement.RequireNoOverlap(parts);
        uint start = parts[0].Range.ToSectors().Address;
        byte[] payload = Bytes.ExtendedTo([], (int)(parts.Max(part => part.Range.End) - start));
        parts.ForEach(part => payload.AsSpan((int)(part.Range.Address - start), (int)part.Range.Length).Clear());
        parts.ForEach(part => part.CopyTo(payload, start));
        return new Segment(start, payload);
    }

    private FlashRange RegionOf(Segment payload)
    {
        if (request.ClearTo is { } wanted && (wanted < payload.End || !FlashRange.LargestPart.IsSectorBoundary(wanted)))
        {
            throw new RefusalException(
                $"--clear-to 0x{wanted:X8} is not the end of a sector after the inputs. The first that is would be 0x{payload.Range.ToSectors().End:X8}.");
        }

        // Assemblies also come inside HEX files and flash dumps, and the nanoCLR would load older ones that stay behind them.
        long deploymentEnd = Deployment.StartsAt(FlashRange.Deployment.Address, payload) ? FlashRange.Deployment.End : 0;
        long end = inputs.Select(input => input.ClearsTo).Concat([payload.End, request.ClearTo ?? 0, deploymentEnd]).Max();
        return FlashRange.Between(payload.Address, end).ToSectors();
    }

    // Other firmware may use the whole flash, and nothing tells it from a nanoCLR without assemblies. That gets a warning.
    private void GuardConfiguration(FlashRange region)
    {
        if (!region.Overlaps(FlashRange.Configuration))
        {
            return;
        }

        string harm = $"The image would replace {region}, which includes nanoFramework's configuration block at 0x{FlashRange.Configuration.Address:X8}.";
        if (reader.Assemblies.Count > 0)
        {
            throw new RefusalException($"{harm} Keep every input below that address, and pack what lies above the block apart.");
        }

        if (region.Address != FlashGeometry.ApplicationStart && !request.OverwriteConfiguration)
        {
            throw new RefusalException($"{harm} Choose another address or, if the board keeps no settings there, add --overwrite-configuration.");
        }

        if (!request.OverwriteConfiguration)
        {
            request.Warn($"{harm} If the board keeps no settings there, --overwrite-configuration ends this warning.");
        }
    }

    // The size is all that the original bootloader knows of the region, so the payload has to reach its last sector.
    private static byte[] PadIntoLastSector(Segment payload, FlashRange region)
    {
        uint lastSector = new FlashRange((uint)region.End - 1, 1).ToSectors().Address;
        return payload.Data.Span.ExtendedTo(payload.End > lastSector ? 0 : (int)(lastSector + sizeof(uint) - payload.Address));
    }

    // A runtime holds the checksum of each native assembly as a constant, and will not load an assembly whose checksum differs.
    private void WarnOfMissingNativeCode(byte[]? runtime)
    {
        foreach (NanoAssembly assembly in reader.Assemblies.Where(assembly => assembly.NativeChecksum != 0))
        {
            if (runtime?.AsSpan().IndexOf(BitConverter.GetBytes(assembly.NativeChecksum)) < 0)
            {
                request.Warn(
                    $"{assembly.Identity} needs native code with checksum 0x{assembly.NativeChecksum:X8}, which the runtime does not seem to have. "
                    + "Use the packages that it was built for.");
            }
        }
    }
}
