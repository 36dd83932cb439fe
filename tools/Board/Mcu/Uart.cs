namespace Hn70ap.Board.Mcu;

/// <summary>UART4 in 8N1 (RM0090 30.3).</summary>
internal sealed class Uart(Circuit circuit, Rcc rcc, Wiring wiring, Dma dma, SerialLine line) : Peripheral(circuit, "UART4", Layout)
{
    private const uint Sr = 0x00, Dr = 0x04, Brr = 0x08, Cr1 = 0x0C, Cr2 = 0x10, Cr3 = 0x14;
    private const uint FramingError = 1 << 1, Overrun = 1 << 3, Received = 1 << 5, Sent = 1 << 6, TransmitEmpty = 1 << 7;
    private const uint Receiver = 1 << 2 | 1 << 13, Transmitter = 1 << 3 | 1 << 13, ParityOrNineBits = 1 << 10 | 1 << 12, OversampleBy8 = 1 << 15;
    private const uint ReceiveDma = 1 << 6, OneSample = 1 << 11;

    private static readonly Register[] Layout =
        [new(Sr, "SR", Sent | TransmitEmpty), new(Dr, "DR"), new(Brr, "BRR"), new(Cr1, "CR1"), new(Cr2, "CR2"), new(Cr3, "CR3")];

    private byte waiting;
    private byte shifting;
    private byte received;
    private int baudAtStart;
    private bool statusRead;

    public long SentAt { get; private set; } = Picoseconds.Never;

    public bool Listening => (this[Cr1] & Receiver) == Receiver && wiring.ReceiveConnected;

    public override long NextEvent => Math.Min(SentAt, dma.Remaining(DmaRequest.UartReceive) > 0 ? line.NextBurstEnd : line.NextArrival);

    private int Baud
    {
        get
        {
            uint divider = (this[Cr1] & OversampleBy8) != 0 ? this[Brr] >> 4 << 3 | this[Brr] & 7 : this[Brr];
            return this[Brr] < 16 ? 0 : (int)(rcc.Apb1Hertz / divider);
        }
    }

    public override void Reset()
    {
        base.Reset();
        SentAt = Picoseconds.Never;
    }

    public override uint Read(uint offset)
    {
        if (offset != Dr)
        {
            statusRead |= offset == Sr;
            return this[offset];
        }

        this[Sr] &= ~(Received | (statusRead ? Overrun | FramingError : 0));
        statusRead = false;
        return received;
    }

    public override Wait WaitShownBy(uint offset) => offset != Sr ? Wait.None : SentAt != Picoseconds.Never ? Wait.Busy : Wait.Possibly;

    public override void Write(uint offset, uint value)
    {
        if (offset == Sr)
        {
            this[Sr] &= value | ~(Received | Sent);
        }
        else if (offset != Dr)
        {
            this[offset] = value & 0xFFFF;
            Circuit.Require((this[Cr1] & ParityOrNineBits) == 0 && (this[Cr3] & ~(ReceiveDma | OneSample)) == 0, "UART4: only 8N1 with DMA for reception is modelled");
        }
        else if (Circuit.Require((this[Cr1] & Transmitter) == Transmitter && Baud > 0, "UART4: DR was written with the transmitter off or no baud rate"))
        {
            Circuit.Require((this[Sr] & TransmitEmpty) != 0, "UART4: DR was written before TXE");
            waiting = (byte)value;
            this[Sr] &= ~(TransmitEmpty | Sent);
            Shift(Circuit.Now);
        }
    }

    public void CatchUp()
    {
        while (SentAt <= Circuit.Now)
        {
            long time = SentAt;
            SentAt = Picoseconds.Never;
            Emit(time);
            this[Sr] |= (this[Sr] & TransmitEmpty) != 0 ? Sent : 0;
            Shift(time);
        }

        while (line.NextArrival <= Circuit.Now)
        {
            (byte value, bool garbled) = line.Arrive(Baud);
            if (Listening)
            {
                Receive(value, garbled);
            }
        }
    }

    public void ServeDma()
    {
        if ((this[Cr3] & ReceiveDma) != 0 && (this[Sr] & Received) != 0 && dma.TryStore(DmaRequest.UartReceive, received))
        {
            Read(Dr);
        }
    }

    private void Shift(long time)
    {
        if (SentAt == Picoseconds.Never && (this[Sr] & TransmitEmpty) == 0 && Baud > 0)
        {
            (shifting, baudAtStart, SentAt) = (waiting, Baud, time + SerialLine.CharacterTime(Baud));
            this[Sr] |= TransmitEmpty;
        }
    }

    private void Emit(long time)
    {
        if (Circuit.Require(wiring.TransmitConnected, "UART4: PC10 is not on AF8")
            && Circuit.Require(Baud == baudAtStart, "UART4: the baud rate changed in the middle of a character"))
        {
            line.Emit(shifting, baudAtStart, time);
        }
    }

    private void Receive(byte value, bool garbled)
    {
        if ((this[Sr] & Received) != 0)
        {
            this[Sr] |= Overrun;
            return;
        }

        received = value;
        this[Sr] |= Received | (garbled ? FramingError : 0);
        ServeDma();
    }
}
