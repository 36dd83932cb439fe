using System.Security.Cryptography;
using static Hn70ap.Board.Picoseconds;

namespace Hn70ap.Board.Mcu;

/// <summary>
/// The random number generator (RM0090 24). Its numbers follow from the device id and the modelled time, so boards
/// and boots differ while a run can be repeated. They are not secret.
/// </summary>
internal sealed class RandomGenerator(Circuit circuit, Rcc rcc, InterruptLine interrupt)
    : TimedPeripheral(circuit, "RNG", [new(Cr, "CR"), new(Sr, "SR"), new(Dr, "DR")])
{
    private const uint Cr = 0x00;
    private const uint Sr = 0x04;
    private const uint Dr = 0x08;

    // CR.
    private const uint Enable = 1 << 2;
    private const uint Interrupt = 1 << 3;

    // SR.
    private const uint Ready = 1 << 0;
    private const uint ClockWrong = 1 << 1;
    private const uint ClockWasWrong = 1 << 5;

    private const int ClocksPerNumber = 40;

    private long _readyAt = Never;

    public override long NextEvent => _readyAt;

    public override void Reset()
    {
        base.Reset();
        Retime();
    }

    public override Wait WaitShownBy(uint offset)
    {
        if (offset != Sr)
        {
            return Wait.None;
        }

        return _readyAt != Never ? Wait.Busy : Wait.Possibly;
    }

    public override uint Read(uint offset)
    {
        uint value = this[offset];
        if (offset == Dr)
        {
            Circuit.Require(Has(Sr, Ready), "RNG: DR was read before DRDY");
            this[Dr] = 0;
            this[Sr] &= ~Ready;
            Retime();
        }

        return value;
    }

    public override void Write(uint offset, uint value)
    {
        if (offset == Cr)
        {
            this[Cr] = value & (Enable | Interrupt);
        }
        else if (offset == Sr)
        {
            this[Sr] &= value | ~ClockWasWrong;
        }

        Retime();
    }

    public override void CatchUp()
    {
        if (_readyAt <= Circuit.Now)
        {
            byte[] digest = SHA256.HashData([.. Circuit.Memory.DeviceId, .. BitConverter.GetBytes(_readyAt)]);
            this[Dr] = BitConverter.ToUInt32(digest);
            this[Sr] |= Ready;
            Retime();
        }
    }

    /// <summary>Starts or stops the work on the next number, after any change to the generator or its clock.</summary>
    public void Retime()
    {
        bool enabled = Has(Cr, Enable);
        bool clocked = rcc.Pll48Hertz >= rcc.CoreHertz / 16;
        this[Sr] = (this[Sr] & ~ClockWrong) | (enabled && !clocked ? ClockWrong | ClockWasWrong : 0);
        bool works = enabled && clocked && !Has(Sr, Ready) && !Circuit.Conditions.DeadRng;
        _readyAt = works ? Math.Min(_readyAt, Circuit.Now + ClocksPerNumber * Second / rcc.Pll48Hertz) : Never;
        interrupt.Set(Has(Cr, Interrupt) && (this[Sr] & (Ready | ClockWasWrong)) != 0);
    }
}
