namespace Hn70ap.Board.Mcu;

/// <summary>A peripheral's place on the bus.</summary>
/// <param name="Gate">The RCC register that enables its clock.</param>
/// <param name="GateBit">Its bit in that register, or 0 if it always has a clock.</param>
internal sealed record Slot(uint Address, Peripheral Device, uint Gate = 0, uint GateBit = 0)
{
    /// <summary>Firmware has touched it, so it may be at work.</summary>
    public bool InUse { get; set; }
}

/// <summary>Finds the peripheral behind an address, and reports an access that would not reach it.</summary>
internal sealed class AddressMap(Circuit circuit, Rcc rcc)
{
    private readonly Dictionary<uint, Slot> _slotOfRegister = [];

    public List<Slot> Slots { get; } = [];

    public void Add(uint address, Peripheral device, uint gate = 0, int bit = 0)
    {
        var slot = new Slot(address, device, gate, gate == 0 ? 0 : 1u << bit);
        Slots.Add(slot);
        foreach (uint offset in device.Offsets)
        {
            _slotOfRegister.Add(address + offset, slot);
        }
    }

    /// <param name="written">The value, if the access is a write.</param>
    public Slot? Reach(uint address, uint? written)
    {
        if (!_slotOfRegister.TryGetValue(address & ~3u, out Slot? slot))
        {
            circuit.Report($"the register at 0x{address:X8} is not modelled");
            return null;
        }

        if (slot.GateBit != 0 && !rcc.IsClocked(slot.Gate, slot.GateBit))
        {
            bool harmless = written is uint value
                && slot.Device.WouldChangeNothing((address - slot.Address) & ~3u, value);
            circuit.Require(harmless, $"{slot.Device.Name}: used while its clock is off or it is held in reset");
            return null;
        }

        return slot;
    }
}
