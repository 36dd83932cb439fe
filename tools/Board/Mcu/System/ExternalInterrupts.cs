namespace Hn70ap.Board.Mcu;

/// <summary>The system configuration controller (RM0090 9.3).</summary>
internal sealed class SystemConfiguration(Circuit circuit) : Peripheral(circuit, "SYSCFG", Layout)
{
    private const uint Remap = 0x00;
    private const uint Pmc = 0x04;
    private const uint PortOfLines = 0x08;

    private static readonly Register[] Layout =
        [new(Remap, "MEMRMP"), new(Pmc, "PMC"), .. Bank(PortOfLines, "EXTICR", 4), new(0x20, "CMPCR")];

    public bool SelectsRmii => (this[Pmc] & (1 << 23)) != 0;

    /// <summary>The GPIO port whose pin is connected to an external interrupt line.</summary>
    public int PortOf(int line) => (int)((this[PortOfLines + (uint)line / 4 * 4] >> (line % 4 * 4)) & 0xF);

    public override void Write(uint offset, uint value)
    {
        const uint Compensation = 0x20;
        const uint CompensationReady = 1 << 8;
        Circuit.Require(offset != Remap || value == 0, "SYSCFG: remapping memory is not modelled");
        this[offset] = offset == Compensation && value % 2 != 0 ? value | CompensationReady : value;
    }
}

/// <summary>
/// EXTI, which turns edges on pins and from the RTC and the voltage detector into interrupts (RM0090 12.2).
/// </summary>
internal sealed class ExternalInterrupts(
    Circuit circuit, Nvic nvic, Wiring wiring, SystemConfiguration configuration, Power power)
    : TimedPeripheral(circuit, "EXTI", Layout)
{
    public const int RtcAlarm = 17;
    public const int RtcWakeUp = 22;

    private const int PinLines = 16;
    private const int VoltageDetector = 16;
    private const uint Imr = 0x00;
    private const uint Emr = 0x04;
    private const uint Rtsr = 0x08;
    private const uint Ftsr = 0x0C;
    private const uint Swier = 0x10;
    private const uint Pr = 0x14;
    private const uint AllLines = 0x7FFFFF;

    private static readonly Register[] Layout =
        [new(Imr, "IMR"), new(Emr, "EMR"), new(Rtsr, "RTSR"), new(Ftsr, "FTSR"), new(Swier, "SWIER"), new(Pr, "PR")];

    private static readonly int[] InterruptOfLine =
        [6, 7, 8, 9, 10, 23, 23, 23, 23, 23, 40, 40, 40, 40, 40, 40, 1, 41, 42, 62, 76, 2, 3];

    private readonly InterruptLine[] _interrupts = [.. InterruptOfLine.Select(nvic.Line)];
    private uint _levels;

    public override long NextWakingTick => Has(Imr, Watched) ? Circuit.NextSupplySample : Picoseconds.Never;

    public bool SignalsEvents => this[Emr] != 0;

    private uint Watched => (this[Rtsr] | this[Ftsr]) & ((2u << VoltageDetector) - 1);

    public void SetLevel(int line, bool high)
    {
        uint bit = 1u << line;
        if (high != ((_levels & bit) != 0))
        {
            _levels ^= bit;
            this[Pr] |= this[high ? Rtsr : Ftsr] & this[Imr] & bit;
            UpdateInterrupts();
        }
    }

    public override void Reset()
    {
        base.Reset();
        UpdateInterrupts();
    }

    public override uint NeutralValue(uint offset) => offset == Pr ? 0 : this[offset];

    public override Wait WaitShownBy(uint offset) => offset == Pr ? Wait.Possibly : Wait.None;

    public override void Write(uint offset, uint value)
    {
        // A line that was not watched until now starts from its present level, which is no edge.
        if (offset is Rtsr or Ftsr)
        {
            for (int line = 0; line <= VoltageDetector; line++)
            {
                _levels = (_levels & ~(1u << line)) | (LevelOf(line) ? 1u << line : 0);
            }
        }

        if (offset == Pr)
        {
            this[Pr] &= ~value;
            this[Swier] &= ~value;
        }
        else
        {
            if (offset == Swier)
            {
                this[Pr] |= value & ~this[Swier] & this[Imr];
            }

            this[offset] = value & AllLines;
        }

        UpdateInterrupts();
    }

    public override void CatchUp()
    {
        for (uint lines = Watched; lines != 0; lines &= lines - 1)
        {
            int line = (int)uint.TrailingZeroCount(lines);
            SetLevel(line, LevelOf(line));
        }
    }

    private bool LevelOf(int line) => line >= PinLines
        ? power.VoltageLow
        : wiring.Ports.ElementAtOrDefault(configuration.PortOf(line))?.Level(line) == true;

    private void UpdateInterrupts()
    {
        for (int line = 0; line < _interrupts.Length; line++)
        {
            _interrupts[line].Set((this[Pr] & this[Imr] & (1u << line)) != 0);
        }
    }
}
