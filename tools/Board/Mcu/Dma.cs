namespace Hn70ap.Board.Mcu;

/// <summary>A peripheral's request line: its stream and channel (RM0090, table 42), and its data register.</summary>
internal sealed record DmaRequest(uint Stream, uint Channel, uint DataRegister, bool ToPeripheral)
{
    public static readonly DmaRequest UartReceive = new(2, 4, 0x40004C04, ToPeripheral: false);
    public static readonly DmaRequest SpiReceive = new(3, 0, 0x4000380C, ToPeripheral: false);
    public static readonly DmaRequest SpiTransmit = new(4, 0, 0x4000380C, ToPeripheral: true);
}

/// <summary>DMA1 in direct mode (RM0090 10.3).</summary>
internal sealed class Dma(Circuit circuit, byte[] sram) : Peripheral(circuit, "DMA1", Layout())
{
    private const uint LowStatus = 0x00, HighStatus = 0x04, LowClear = 0x08, HighClear = 0x0C, FirstStream = 0x10, StreamSize = 0x18;
    private const uint Cr = 0x00, Ndtr = 0x04, Par = 0x08, M0ar = 0x0C, Fcr = 0x14;
    private const uint Enable = 1 << 0, Circular = 1 << 8, MemoryIncrement = 1 << 10, FifoMode = 1 << 2;
    private const uint TransferError = 1 << 3, Half = 1 << 4, Complete = 1 << 5, AllFlags = 0x3D;

    // Peripheral flow control, memory to memory, peripheral increment, words and double buffering.
    private const uint OtherModes = 1 << 5 | 1 << 7 | 1 << 9 | 1 << 12 | 1 << 18;

    private static readonly DmaRequest[] Requests = [DmaRequest.UartReceive, DmaRequest.SpiReceive, DmaRequest.SpiTransmit];

    private readonly uint[] lengths = new uint[8];

    public event Action? Started;

    public uint Remaining(DmaRequest request) => (this[At(request.Stream, Cr)] & Enable) != 0 ? this[At(request.Stream, Ndtr)] : 0;

    public override Wait WaitShownBy(uint offset) =>
        offset < LowClear && Remaining(DmaRequest.SpiReceive) + Remaining(DmaRequest.SpiTransmit) > 0 ? Wait.Busy : Wait.Possibly;

    public override void Write(uint offset, uint value)
    {
        if (offset < FirstStream)
        {
            this[offset % LowClear] &= offset >= LowClear ? ~value : ~0u;
            return;
        }

        (uint stream, uint register) = Math.DivRem(offset - FirstStream, StreamSize);
        if ((this[At(stream, Cr)] & Enable) == 0)
        {
            this[offset] = register switch { Ndtr => value & 0xFFFF, Fcr => value & 0x87 | 0x20, _ => value };
            if (register == Cr && (value & Enable) != 0)
            {
                Start(stream);
            }
        }
        else if (register == Cr && (value & Enable) == 0)
        {
            Stop(stream, Complete);
        }
        else
        {
            Circuit.Require(value == this[offset], "DMA1: a stream's registers cannot be changed while it is enabled");
        }
    }

    public bool TryStore(DmaRequest request, uint value)
    {
        Span<byte> item = Next(request);
        for (int i = 0; i < item.Length; i++)
        {
            item[i] = (byte)(value >> 8 * i);
        }

        return !item.IsEmpty;
    }

    public bool TryLoad(DmaRequest request, out uint value)
    {
        Span<byte> item = Next(request);
        value = item.Length switch { 0 => 0u, 1 => item[0], _ => BitConverter.ToUInt16(item) };
        return !item.IsEmpty;
    }

    private static uint At(uint stream, uint register) => FirstStream + stream * StreamSize + register;

    private static int FlagPosition(uint stream) => (int)(stream % 2 * 6 + stream / 2 % 2 * 16);

    private static Register[] Layout() =>
    [
        new(LowStatus, "LISR"), new(HighStatus, "HISR"), new(LowClear, "LIFCR"), new(HighClear, "HIFCR"),
        .. Enumerable.Range(0, 8).Select(s => (uint)s).SelectMany(s => new Register[]
        {
            new(At(s, Cr), $"S{s}CR"), new(At(s, Ndtr), $"S{s}NDTR"), new(At(s, Par), $"S{s}PAR"), new(At(s, M0ar), $"S{s}M0AR"), new(At(s, Fcr), $"S{s}FCR", 0x21),
        }),
    ];

    private void Start(uint stream)
    {
        uint control = this[At(stream, Cr)];
        var request = new DmaRequest(stream, control >> 25 & 7, this[At(stream, Par)], (control >> 6 & 1) != 0);
        lengths[stream] = this[At(stream, Ndtr)];
        if (Circuit.Require(Requests.Contains(request), "DMA1: a stream's channel, direction and address match no modelled request")
            && Circuit.Require((control & OtherModes) == 0 && (this[At(stream, Fcr)] & FifoMode) == 0, "DMA1: only direct mode with bytes or halfwords is modelled")
            && Circuit.Require((this[stream / 4 * 4] >> FlagPosition(stream) & AllFlags) == 0, "DMA1: a stream was enabled before its flags were cleared")
            && Circuit.Require(lengths[stream] > 0, "DMA1: a stream was enabled with nothing to transfer"))
        {
            Started?.Invoke();
        }
        else
        {
            Stop(stream, 0);
        }
    }

    private void Stop(uint stream, uint flags)
    {
        this[At(stream, Cr)] &= ~Enable;
        Raise(stream, flags);
    }

    private void Raise(uint stream, uint flags) => this[stream / 4 * 4] |= flags << FlagPosition(stream);

    /// <summary>The memory for the stream's next item, or nothing if the stream does not answer.</summary>
    private Span<byte> Next(DmaRequest request)
    {
        uint stream = request.Stream, control = this[At(stream, Cr)], left = Remaining(request);
        if (left == 0)
        {
            return [];
        }

        uint size = 1 + (control >> 11 & 1);
        uint address = this[At(stream, M0ar)] + ((control & MemoryIncrement) != 0 ? (lengths[stream] - left) * size : 0);
        Span<byte> item = Reach(address, (int)size, request.ToPeripheral);
        if (!Circuit.Require(!item.IsEmpty, "DMA1: the memory address is out of its reach, as CCM is"))
        {
            Stop(stream, TransferError);
            return [];
        }

        this[At(stream, Ndtr)] = --left == 0 && (control & Circular) != 0 ? lengths[stream] : left;
        Raise(stream, (left == lengths[stream] / 2 ? Half : 0) | (left == 0 ? Complete : 0));
        if (this[At(stream, Ndtr)] == 0)
        {
            Stop(stream, 0);
        }

        return item;
    }

    private Span<byte> Reach(uint address, int size, bool reading)
    {
        uint inSram = address - Stm32.SramAddress, inFlash = address - BoardMemory.FlashAddress;
        return inSram <= sram.Length - size ? sram.AsSpan((int)inSram, size)
            : reading && inFlash <= Circuit.Memory.Internal.Length - size ? Circuit.Memory.Internal.AsSpan((int)inFlash, size)
            : [];
    }
}
