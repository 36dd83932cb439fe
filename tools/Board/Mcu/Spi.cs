using Hn70ap.Board.Flash;

namespace Hn70ap.Board.Mcu;

/// <summary>SPI2 as a full-duplex master (RM0090 28.3): one frame shifting, one waiting behind it.</summary>
internal sealed class Spi(Circuit circuit, Rcc rcc, Wiring wiring, Dma dma, Sst26 chip) : Peripheral(circuit, "SPI2", Layout)
{
    private const uint Cr1 = 0x00, Cr2 = 0x04, Sr = 0x08, Dr = 0x0C;
    private const uint Master = 1 << 2, Enable = 1 << 6, SoftwareSelectHigh = 3 << 8, SixteenBits = 1 << 11;
    private const uint ReceiveDma = 1 << 0, TransmitDma = 1 << 1, SelectOutput = 1 << 2;
    private const uint Received = 1 << 0, TransmitEmpty = 1 << 1, Overrun = 1 << 6, Shifting = 1 << 7;

    // LSB first, receive only, CRC and bidirectional modes.
    private const uint OtherModes = 1 << 7 | 1 << 10 | 0xF << 12;

    private static readonly Register[] Layout = [new(Cr1, "CR1"), new(Cr2, "CR2"), new(Sr, "SR", TransmitEmpty), new(Dr, "DR"), new(0x1C, "I2SCFGR")];

    private uint waiting;
    private uint shifting;
    private long frameEnd = Picoseconds.Never;
    private bool selectedAtStart;
    private bool dataReadSinceOverrun;

    public override long NextEvent => frameEnd == Picoseconds.Never || (this[Cr2] & TransmitDma) == 0
        ? frameEnd
        : frameEnd + dma.Remaining(DmaRequest.SpiTransmit) * FrameTime;

    private long Hertz => rcc.Apb1Hertz >> 1 + (int)(this[Cr1] >> 3 & 7);

    private long FrameTime => ((this[Cr1] & SixteenBits) != 0 ? 16 : 8) * Picoseconds.Second / Hertz;

    public override void Reset()
    {
        base.Reset();
        frameEnd = Picoseconds.Never;
    }

    public override uint Read(uint offset)
    {
        uint value = this[offset];
        if (offset == Dr)
        {
            this[Sr] &= ~Received;
            dataReadSinceOverrun = true;
        }
        else if (offset == Sr && dataReadSinceOverrun)
        {
            this[Sr] &= ~Overrun;
        }

        return value;
    }

    public override Wait WaitShownBy(uint offset) => offset == Sr && (this[Sr] & Shifting) != 0 ? Wait.Busy : Wait.None;

    public override void Write(uint offset, uint value)
    {
        if (offset == Dr)
        {
            Circuit.Require((this[Sr] & TransmitEmpty) != 0, "SPI2: DR was written before TXE");
            waiting = value;
            this[Sr] &= ~TransmitEmpty;
        }
        else if (offset != Sr)
        {
            Circuit.Require(offset != Cr1 || value == this[Cr1] || (this[Sr] & Shifting) == 0, "SPI2: CR1 was changed in the middle of a frame");
            this[offset] = value;
        }

        Serve(Circuit.Now);
    }

    public void CatchUp()
    {
        while (frameEnd <= Circuit.Now)
        {
            long time = frameEnd;
            frameEnd = Picoseconds.Never;
            this[Sr] &= ~Shifting;
            Deliver(Exchange());
            Serve(time);
        }
    }

    /// <summary>Lets DMA and the shift register take what they can.</summary>
    public void Serve(long time)
    {
        if ((this[Cr2] & ReceiveDma) != 0 && (this[Sr] & Received) != 0 && dma.TryStore(DmaRequest.SpiReceive, this[Dr]))
        {
            Read(Dr);
        }

        Refill();
        if (frameEnd == Picoseconds.Never && (this[Sr] & TransmitEmpty) == 0 && (this[Cr1] & Enable) != 0 && IsMaster())
        {
            (shifting, frameEnd, selectedAtStart) = (waiting, time + FrameTime, wiring.ChipSelected);
            this[Sr] |= TransmitEmpty | Shifting;
            Refill();
        }
    }

    // What DR last received is no part of the state that firmware sets up.
    protected override uint ResetValue(Register register) => register.Offset == Dr ? this[Dr] : register.AtReset;

    private void Refill()
    {
        if ((this[Cr2] & TransmitDma) != 0 && (this[Sr] & TransmitEmpty) != 0 && dma.TryLoad(DmaRequest.SpiTransmit, out waiting))
        {
            this[Sr] &= ~TransmitEmpty;
        }
    }

    private bool IsMaster() => Circuit.Require(
        (this[Cr1] & Master) != 0 && ((this[Cr1] & SoftwareSelectHigh) == SoftwareSelectHigh || (this[Cr2] & SelectOutput) != 0),
        "SPI2: not a master: set MSTR with SSM and SSI");

    private uint Exchange()
    {
        long hertz = Hertz;
        bool understood = wiring.CarriesSpi(hertz)
            && Circuit.Require((this[Cr1] & 3) is 0 or 3 && (this[Cr1] & OtherModes) == 0, "SPI2: the flash takes full duplex, MSB first, in mode 0 or 3")
            && Circuit.Require(selectedAtStart == wiring.ChipSelected, "SPI2: chip select changed in the middle of a frame");
        if (!understood)
        {
            return 0xFF;
        }

        uint high = (this[Cr1] & SixteenBits) != 0 ? chip.Exchange((byte)(shifting >> 8), hertz) : 0u;
        return high << 8 | chip.Exchange((byte)shifting, hertz);
    }

    private void Deliver(uint frame)
    {
        if ((this[Sr] & (Received | Overrun)) != 0)
        {
            dataReadSinceOverrun &= (this[Sr] & Received) == 0;
            this[Sr] |= Overrun;
            return;
        }

        this[Dr] = frame;
        this[Sr] |= Received;
    }
}
