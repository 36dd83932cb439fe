namespace Hn70ap.Formats.Hubris;

/// <summary>A Component.toml. It gives regions and interrupts as numbers, or by their names in a Board.toml.</summary>
internal sealed class ComponentManifest
{
    private static readonly string[] FlagNames = ["START_AT_BOOT"];
    private static readonly string[] AttributeNames = ["READ", "WRITE", "EXECUTE", "DEVICE", "DMA"];

    private readonly TomlSection _component;
    private readonly TomlSection? _board;

    public ComponentManifest(TomlSection file, TomlSection? board, Action<string> warn)
    {
        _component = file.Table("component");
        _board = board;
        file.WarnOfOtherKeys(warn, "component", "regions", "interrupts", "dependencies");
        _component.WarnOfOtherKeys(warn, "id", "version", "priority", "flags", "min_ram", "peripherals", "interrupts");
        Id = (ushort)_component.Number("id", ushort.MaxValue);
        Version = _component.Number("version");
        Priority = (ushort)_component.Number("priority", byte.MaxValue);
        Flags = (ushort)_component.Bits("flags", FlagNames);
        MinimumRam = _component.Number("min_ram");
        Regions = [.. file.Tables("regions").Concat(NamedRegions()).Select(ReadRegion)];
        Interrupts = [.. file.Tables("interrupts").Select(ReadInterrupt), .. NamedInterrupts()];
        Dependencies = [.. file.Tables("dependencies").Select(ReadDependency)];
    }

    public ushort Id { get; }

    public uint Version { get; }

    public ushort Priority { get; }

    public ushort Flags { get; }

    public uint MinimumRam { get; }

    public IReadOnlyList<(uint Base, uint Size, uint Attributes)> Regions { get; }

    public IReadOnlyList<(uint Irq, uint Mask)> Interrupts { get; }

    public IReadOnlyList<HbfDependency> Dependencies { get; }

    private static (uint Base, uint Size, uint Attributes) ReadRegion(TomlSection region) =>
        (region.Number("base_address"), region.Number("size"), region.Bits("attributes", AttributeNames));

    private static (uint Irq, uint Mask) ReadInterrupt(TomlSection interrupt) =>
        (interrupt.Number("irq"), interrupt.Number("notification_mask"));

    private static HbfDependency ReadDependency(TomlSection entry)
    {
        var dependency = new HbfDependency(
            entry.Number("component_id", ushort.MaxValue), entry.Number("min_version"), entry.Number("max_version"));
        return dependency.Accepts(dependency.MinVersion)
            ? dependency
            : throw entry.Refusal("max_version", "is below min_version. Raise it, or write 0 for no bound.");
    }

    private IEnumerable<TomlSection> NamedRegions() =>
        _component.Texts("peripherals").Select(name => Peripheral(name, "peripherals"));

    // ConceptOS's builder sorts them by name.
    private IEnumerable<(uint Irq, uint Mask)> NamedInterrupts()
    {
        if (!_component.Has("interrupts"))
        {
            yield break;
        }

        TomlSection masks = _component.Table("interrupts");
        foreach (string name in masks.Keys.Order(StringComparer.Ordinal))
        {
            yield return name.Split('.') is [var peripheral, var line]
                ? (Peripheral(peripheral, "interrupts").Table("interrupts").Number(line), masks.Number(name))
                : throw masks.Refusal(name, "names no interrupt. Write it in quotes, as \"usart2.irq\".");
        }
    }

    private TomlSection Peripheral(string name, string key)
    {
        TomlSection all = _board?.Table("peripheral") ?? throw _component.Refusal(
            key,
            $"names '{name}', which only the board describes. Give its Board.toml with {HbfConverter.Board.Name}.");
        return all.Has(name) ? all.Table(name) : throw _component.Refusal(
            key, $"names '{name}', which the board lacks. It has {string.Join(", ", all.Keys.Take(32))}.");
    }
}
