namespace Hn70ap.Board.Mcu;

internal enum Access
{
    Load,
    Store,
    Execute,
}

/// <summary>The memory protection unit, with its eight regions (PM0214 4.2).</summary>
internal sealed class MemoryProtection(Circuit circuit) : Peripheral(circuit, "MPU", Layout)
{
    private const uint Type = 0xD90;
    private const uint Control = 0xD94;
    private const uint Number = 0xD98;
    private const uint FirstAlias = 0xD9C;

    // CTRL. RASR has its enable bit at the same place.
    private const uint Enable = 1 << 0;
    private const uint AlsoInHardFault = 1 << 1;
    private const uint PrivilegedDefault = 1 << 2;

    // RBAR.
    private const uint NumberValid = 1 << 4;

    // RASR.
    private const uint NeverExecute = 1 << 28;

    private const int Regions = 8;

    // RBAR and RASR, four times over.
    private static readonly Register[] Layout =
        [new(Type, "TYPE", Regions << 8), new(Control, "CTRL"), new(Number, "RNR"), .. Bank(FirstAlias, "ALIAS", 8)];

    private readonly (uint Base, uint Attributes)[] _regions = new (uint, uint)[Regions];

    public bool Enabled { get; private set; }

    public bool GuardsHardFault => Has(Control, AlsoInHardFault);

    public override void Reset()
    {
        base.Reset();
        Array.Clear(_regions);
        Enabled = false;
    }

    public override uint NeutralValue(uint offset) => Read(offset);

    public override uint Read(uint offset)
    {
        if (offset < FirstAlias)
        {
            return this[offset];
        }

        return IsBaseRegister(offset) ? _regions[this[Number]].Base | this[Number] : _regions[this[Number]].Attributes;
    }

    public override void Write(uint offset, uint value)
    {
        if (offset is Control or Number)
        {
            this[offset] = value & 7;
            Enabled = Has(Control, Enable);
        }
        else if (offset != Type && IsBaseRegister(offset))
        {
            if ((value & NumberValid) != 0)
            {
                this[Number] = value % Regions;
            }

            _regions[this[Number]].Base = value & ~0x1Fu;
        }
        else if (offset != Type)
        {
            _regions[this[Number]].Attributes = value;
        }
    }

    public bool Permits(uint address, Access access, bool privileged)
    {
        // The private peripheral bus is never subject to a region, and a higher region overrides a lower one.
        bool isPrivatePeripheral = address >> 20 == 0xE00;
        if (isPrivatePeripheral)
        {
            return true;
        }

        for (int region = Regions - 1; region >= 0; region--)
        {
            if (Covers(_regions[region].Base, _regions[region].Attributes, address))
            {
                return Allows(_regions[region].Attributes, access, privileged);
            }
        }

        return privileged && Has(Control, PrivilegedDefault);
    }

    private static bool IsBaseRegister(uint offset) => (offset - FirstAlias) % 8 == 0;

    private static bool Covers(uint start, uint attributes, uint address)
    {
        int sizeBits = (int)((attributes >> 1) & 0x1F) + 1;
        bool inside = (attributes & Enable) != 0 && (ulong)(address ^ start) >> sizeBits == 0;

        if (!inside || sizeBits < 8)
        {
            return inside;
        }

        // From 256 bytes up, each eighth of a region can be left out.
        int eighth = (int)((address >> (sizeBits - 3)) & 7);
        uint leftOut = attributes >> 8;
        return ((leftOut >> eighth) & 1) == 0;
    }

    private static bool Allows(uint attributes, Access access, bool privileged)
    {
        // The AP field: 1 and 5 are for privileged code, 2 lets only that write, and from 5 up nobody may.
        uint permission = (attributes >> 24) & 7;
        bool mayLoad = permission is 2 or 3 or 6 or 7 || (privileged && permission is 1 or 5);
        return access switch
        {
            Access.Load => mayLoad,
            Access.Store => permission == 3 || (privileged && permission is 1 or 2),
            _ => mayLoad && (attributes & NeverExecute) == 0,
        };
    }
}
