using Hn70ap.Board.Flash;

namespace Hn70ap.Board.Mcu;

/// <summary>SPI2 as a full-duplex master (RM0090 28.3): one frame shifting, one waiting behind it.</summary>
internal sealed class Spi(Circuit circuit, Rcc rcc, Wiring wiring, Dma dma, Sst26 chip, InterruptLine interrupt)
    : TimedPeripheral(circuit, "SPI2", Layout)
{
    private const uint Cr1 = 0x00;
    private const uint Cr2 = 0x04;
    private const uint Sr = 0x08;
    private const uint Dr = 0x0C;
    private const uint Master = 1 << 2;
    private const uint Enable = 1 << 6;
    private const uint SoftwareSelectHigh = 3 << 8;
    private const uint SixteenBits = 1 << 11;
    private const uint ReceiveDma = 1 << 0;
    private const uint TransmitDma = 1 << 1;
    private const uint SelectOutput = 1 << 2;
    private const uint OnError = 1 << 5;
    private const uint OnReceived = 1 << 6;
    private const uint OnTransmitEmpty = 1 << 7;
    private const uint Received = 1 << 0;
    private const uint TransmitEmpty = 1 << 1;
    private const uint Overrun = 1 << 6;
    private const uint Shifting = 1 << 7;

    // LSB first, receive only, CRC and bidirectional modes.
    private const uint OtherModes = 1 << 7 | 1 << 10 | 0xF << 12;

    private static readonly Register[] Layout =
    [
        new(Cr1, "CR1"), new(Cr2, "CR2"), new(Sr, "SR", TransmitEmpty), new(Dr, "DR"),
        new(0x10, "CRCPR", 7), new(0x1C, "I2SCFGR"), new(0x20, "I2SPR", 2),
    ];

    private uint _waiting;
    private uint _shifting;
    private long _frameEnd = Picoseconds.Never;
    private bool _selectedAtStart;
    private bool _dataReadSinceOverrun;

    // While DMA does all the work, nothing happens that firmware waits for until its last frame.
    public override long NextEvent => _frameEnd == Picoseconds.Never || !RunsUnattended
        ? _frameEnd
        : _frameEnd + dma.Remaining(DmaRequest.SpiTransmit) * FrameTime;

    private bool RunsUnattended => (this[Cr2] & (TransmitDma | OnReceived)) == TransmitDma
        && !dma.InterruptsHalfway(DmaRequest.SpiTransmit)
        && !dma.InterruptsHalfway(DmaRequest.SpiReceive);

    private long Hertz => rcc.Apb1Hertz >> 1 + (int)(this[Cr1] >> 3 & 7);

    private long FrameTime => ((this[Cr1] & SixteenBits) != 0 ? 16 : 8) * Picoseconds.Second / Hertz;

    public bool Requests(DmaRequest request) =>
        request == DmaRequest.SpiReceive && (this[Cr2] & ReceiveDma) != 0
        || request == DmaRequest.SpiTransmit && (this[Cr2] & TransmitDma) != 0;

    public override void Reset()
    {
        base.Reset();
        _frameEnd = Picoseconds.Never;
        UpdateInterrupt();
    }

    public override uint Read(uint offset)
    {
        uint value = this[offset];
        if (offset == Dr)
        {
            this[Sr] &= ~Received;
            _dataReadSinceOverrun = true;
        }
        else if (offset == Sr && _dataReadSinceOverrun)
        {
            this[Sr] &= ~Overrun;
        }

        UpdateInterrupt();
        return value;
    }

    public override Wait WaitShownBy(uint offset) =>
        offset == Sr && (this[Sr] & Shifting) != 0 ? Wait.Busy : Wait.None;

    public override void Write(uint offset, uint value)
    {
        if (offset == Dr)
        {
            Circuit.Require((this[Sr] & TransmitEmpty) != 0, "SPI2: DR was written before TXE");
            _waiting = value;
            this[Sr] &= ~TransmitEmpty;
        }
        else if (offset != Sr)
        {
            Circuit.Require(
                offset != Cr1 || value == this[Cr1] || (this[Sr] & Shifting) == 0,
                "SPI2: CR1 was changed in the middle of a frame");
            this[offset] = value;
        }

        Serve(Circuit.Now);
    }

    public override void CatchUp()
    {
        while (_frameEnd <= Circuit.Now)
        {
            long time = _frameEnd;
            _frameEnd = Picoseconds.Never;
            this[Sr] &= ~Shifting;
            Deliver(Exchange());
            Serve(time);
        }
    }

    /// <summary>Lets DMA and the shift register take what they can.</summary>
    public void Serve(long time)
    {
        bool wantsStore = (this[Cr2] & ReceiveDma) != 0 && (this[Sr] & Received) != 0;
        if (wantsStore && dma.TryStore(DmaRequest.SpiReceive, this[Dr]))
        {
            Read(Dr);
        }

        Refill();
        bool canStart = _frameEnd == Picoseconds.Never && (this[Sr] & TransmitEmpty) == 0;
        if (canStart && (this[Cr1] & Enable) != 0 && IsMaster())
        {
            (_shifting, _frameEnd, _selectedAtStart) = (_waiting, time + FrameTime, wiring.ChipSelected);
            this[Sr] |= TransmitEmpty | Shifting;
            Refill();
        }

        UpdateInterrupt();
    }

    // What DR last received is no part of the state that firmware sets up.
    protected override uint ResetValue(Register register) => register.Offset == Dr ? this[Dr] : register.AtReset;

    private void UpdateInterrupt() => interrupt.Set(
        (this[Cr2] & OnError) != 0 && (this[Sr] & Overrun) != 0
        || (this[Cr2] & OnReceived) != 0 && (this[Sr] & Received) != 0
        || (this[Cr2] & OnTransmitEmpty) != 0 && (this[Sr] & TransmitEmpty) != 0);

    private void Refill()
    {
        bool wantsLoad = (this[Cr2] & TransmitDma) != 0 && (this[Sr] & TransmitEmpty) != 0;
        if (wantsLoad && dma.TryLoad(DmaRequest.SpiTransmit, out _waiting))
        {
            this[Sr] &= ~TransmitEmpty;
        }
    }

    private bool IsMaster() => Circuit.Require(
        (this[Cr1] & Master) != 0
            && ((this[Cr1] & SoftwareSelectHigh) == SoftwareSelectHigh || (this[Cr2] & SelectOutput) != 0),
        "SPI2: not a master: set MSTR with SSM and SSI");

    private uint Exchange()
    {
        long hertz = Hertz;
        bool understood = wiring.CarriesSpi(hertz)
            && Circuit.Require(
                (this[Cr1] & 3) is 0 or 3 && (this[Cr1] & OtherModes) == 0,
                "SPI2: the flash takes full duplex, MSB first, in mode 0 or 3")
            && Circuit.Require(
                _selectedAtStart == wiring.ChipSelected, "SPI2: chip select changed in the middle of a frame");
        if (!understood)
        {
            return 0xFF;
        }

        uint high = (this[Cr1] & SixteenBits) != 0 ? chip.Exchange((byte)(_shifting >> 8), hertz) : 0u;
        return high << 8 | chip.Exchange((byte)_shifting, hertz);
    }

    private void Deliver(uint frame)
    {
        if ((this[Sr] & (Received | Overrun)) != 0)
        {
            _dataReadSinceOverrun &= (this[Sr] & Received) == 0;
            this[Sr] |= Overrun;
            return;
        }

        this[Dr] = frame;
        this[Sr] |= Received;
    }
}
