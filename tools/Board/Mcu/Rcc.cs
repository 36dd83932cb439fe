using static Hn70ap.Board.Picoseconds;

namespace Hn70ap.Board.Mcu;

/// <summary>Reset and clock control (RM0090 6.3), with the limits for 2.7 to 3.6 V and no over-drive.</summary>
internal sealed class Rcc(Circuit circuit) : Peripheral(circuit, "RCC", Layout)
{
    public const uint Ahb1Enable = 0x30, Apb1Enable = 0x40;

    /// <summary>Each bus's reset register lies this far below its enable register.</summary>
    public const uint ResetBelowEnable = 0x20;

    private const uint Cr = 0x00, Pllcfgr = 0x04, Cfgr = 0x08, Csr = 0x74;
    private const uint HsiOn = 1 << 0, HseOn = 1 << 16, PllOn = 1 << 24, PllFromHse = 1 << 22, LsiOn = 1 << 0, RemoveFlags = 1 << 24;
    private const uint ResetFlags = 0xFE000000;
    private const long HsiHertz = 16_000_000, HseHertz = 20_000_000;

    private static readonly Register[] Layout =
    [
        new(Cr, "CR", 0x83), new(Pllcfgr, "PLLCFGR", 0x24003010), new(Cfgr, "CFGR"), new(0x0C, "CIR"),
        new(0x10, "AHB1RSTR"), new(0x14, "AHB2RSTR"), new(0x18, "AHB3RSTR"), new(0x20, "APB1RSTR"), new(0x24, "APB2RSTR"),
        new(Ahb1Enable, "AHB1ENR", 0x00100000), new(0x34, "AHB2ENR"), new(0x38, "AHB3ENR"), new(Apb1Enable, "APB1ENR"), new(0x44, "APB2ENR"),
        new(Csr, "CSR"),
    ];

    private long hseReadyAt;
    private long pllReadyAt;
    private uint resetFlags;

    public event Action? ClocksChanged;

    public event Action? ResetLinesChanged;

    public long CoreHertz { get; private set; } = HsiHertz;

    public long Apb1Hertz { get; private set; } = HsiHertz;

    /// <summary>The length of a processor cycle.</summary>
    public long Cycle { get; private set; } = Second / HsiHertz;

    public bool LsiRequested => (this[Csr] & LsiOn) != 0;

    public override long NextEvent => Math.Min(Circuit.Pending(hseReadyAt), Circuit.Pending(pllReadyAt));

    private uint Source => this[Cfgr] >> 2 & 3;

    private long PllInput => (this[Pllcfgr] & PllFromHse) != 0 ? HseHertz : HsiHertz;

    private long Vco => PllInput * (this[Pllcfgr] >> 6 & 0x1FF) / Math.Max(1, this[Pllcfgr] & 0x3F);

    public override void Reset()
    {
        base.Reset();
        hseReadyAt = pllReadyAt = Never;
        Retime();
    }

    public void Record(ResetCause cause)
    {
        const uint Pin = 1 << 26;
        resetFlags = cause switch
        {
            ResetCause.PowerOn => Pin | 1 << 25 | 1 << 27,
            ResetCause.Software => resetFlags | Pin | 1 << 28,
            ResetCause.Watchdog => resetFlags | Pin | 1 << 29,
            _ => resetFlags | Pin,
        };
    }

    public override uint Read(uint offset)
    {
        Settle();
        return offset == Csr ? this[Csr] | resetFlags : this[offset];
    }

    public override Wait WaitShownBy(uint offset) => offset is not (Cr or Cfgr) ? Wait.None : NextEvent == Never ? Wait.Possibly : Wait.Busy;

    public override void Write(uint offset, uint value)
    {
        switch (offset)
        {
            case Cr:
                SwitchOscillators(value);
                break;
            case Pllcfgr when !Circuit.Require((this[Cr] & PllOn) == 0 || value == this[Pllcfgr], "RCC: PLLCFGR was changed while the PLL is on"):
                break;
            case Cfgr:
                this[Cfgr] = value & ~0xCu | Source << 2;
                Retime();
                break;
            case Csr:
                this[Csr] = (value & LsiOn) * 3;
                resetFlags &= (value & RemoveFlags) != 0 ? 0 : ResetFlags;
                break;
            default:
                this[offset] = value;
                ResetLinesChanged?.Invoke();
                break;
        }

        Settle();
    }

    private void SwitchOscillators(uint value)
    {
        uint pllSource = (this[Pllcfgr] & PllFromHse) != 0 ? HseOn : HsiOn;
        uint inUse = Source switch { 0 => HsiOn, 1 => HseOn, _ => PllOn | pllSource };
        Circuit.Require((value & inUse) == inUse, "RCC: the clock that the processor runs on cannot be stopped");
        Circuit.Require((value & (1 << 26 | 1 << 28)) == 0, "RCC: the I2S and SAI PLLs are not modelled");
        value |= inUse;
        uint started = value & ~this[Cr];
        this[Cr] = value & 0x010D00F9;
        hseReadyAt = (value & HseOn) == 0 || Circuit.Conditions.DeadCrystal ? Never : (started & HseOn) != 0 ? Circuit.Now + 2 * Millisecond : hseReadyAt;
        pllReadyAt = (value & PllOn) == 0 ? Never : (started & PllOn) != 0 ? PllLockTime(pllSource == HseOn ? hseReadyAt : 0) : pllReadyAt;
    }

    private long PllLockTime(long sourceReadyAt)
    {
        long m = this[Pllcfgr] & 0x3F;
        bool inRange = Circuit.Require(m >= 2 && PllInput / m is >= 950_000 and <= 2_100_000, "RCC: the PLL's input is outside 1 to 2 MHz")
            && Circuit.Require(Vco is >= 100_000_000 and <= 432_000_000, "RCC: the PLL's oscillator is outside 100 to 432 MHz")
            && Circuit.Require((this[Pllcfgr] >> 24 & 0xF) >= 2, "RCC: PLLQ is below 2");
        return !inRange || Circuit.Conditions.DeadPll || sourceReadyAt == Never ? Never : Math.Max(Circuit.Now, sourceReadyAt) + Circuit.Typical(200, 300) * Microsecond;
    }

    // Each ready flag is the bit above its enable bit, and a switch waits until its source is ready.
    private void Settle()
    {
        uint ready = this[Cr] & HsiOn | (Circuit.Now >= hseReadyAt ? HseOn : 0) | (Circuit.Now >= pllReadyAt ? PllOn : 0);
        this[Cr] = this[Cr] & ~((HsiOn | HseOn | PllOn) << 1) | ready << 1;
        uint wanted = this[Cfgr] & 3;
        if (wanted != Source && (ready & wanted switch { 0 => HsiOn, 1 => HseOn, 2 => PllOn, _ => 0u }) != 0)
        {
            this[Cfgr] = this[Cfgr] & ~0xCu | wanted << 2;
            Retime();
        }
    }

    private void Retime()
    {
        long system = Source switch { 0 => HsiHertz, 1 => HseHertz, _ => Vco / (2 + 2 * (this[Pllcfgr] >> 16 & 3)) };
        int ahb = (int)(this[Cfgr] >> 4 & 0xF);
        CoreHertz = system >> (ahb < 8 ? 0 : ahb < 12 ? ahb - 7 : ahb - 6);
        Cycle = Second / CoreHertz;
        Apb1Hertz = BusHertz(10);
        Circuit.Require(system <= 168_000_000, "RCC: above 168 MHz needs over-drive, which is not modelled");
        Circuit.Require(Apb1Hertz <= 42_000_000, "RCC: APB1 is above 42 MHz");
        Circuit.Require(BusHertz(13) <= 84_000_000, "RCC: APB2 is above 84 MHz");
        ClocksChanged?.Invoke();
    }

    private long BusHertz(int position) => CoreHertz >> Math.Max(0, (int)(this[Cfgr] >> position & 7) - 3);
}
