namespace Hn70ap.Images.Tests;

/// <summary>
/// A decoder that follows docs/patch-format.md line by line, and shares no code with the product.
/// It even takes its contexts from the page's table, so the tests fail if the page and the product drift apart.
/// </summary>
internal sealed class SecondDecoder(byte[] patch)
{
    public static readonly string[] Page = File.ReadAllLines(Repository.PathOf("docs/patch-format.md"));

    private static readonly ILookup<uint, Context> ContextsByTopic = Page
        .SkipWhile(line => !line.StartsWith("| Topic |", StringComparison.Ordinal))
        .Skip(2)
        .TakeWhile(line => line.Length > 0)
        .Select(line => line.Split('|', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries))
        .ToLookup(
            cells => Parse(cells[0].Split(' ')[0]),
            cells => new Context(Parse(cells[2]), (int)Parse(cells[1]), [.. cells[3..].Select(Enum.Parse<Name>)]));

    private readonly byte[] _facts = new byte[Enum.GetValues<Name>().Length];
    private readonly short[] _weights = new short[32768];
    private readonly byte[] _window = new byte[32768];
    private readonly byte[] _errors = new byte[128];
    private readonly uint[] _offsets = [0, 0, 0, 0, 0, 0, 0, 0x40000000];
    private readonly List<(uint Start, uint Shift)> _map = [];
    private readonly List<byte> _output = [];
    private byte[] _base;
    private byte[] _translated;
    private uint _linkedAt;
    private uint _range = 1;
    private uint _code;
    private int _next = 1;
    private int _streak;

    private enum Name
    {
        None, Predicted, Source, Shape, Parity, ShapeError, Byte1, Byte2, Top1, LastError, FreshError, LastStep, Steps,
        BitsSoFar, BitsLeft, PredictedBit, ShapeBit, LastBit, Length,
    }

    /// <summary>How many hits, literals, moves and runs there were.</summary>
    public int[] StepCounts { get; } = new int[4];

    public int MapSize => _map.Count;

    public bool StartsWrappedAround => _map.Zip(_map.Skip(1)).Any(pair => pair.Second.Start < pair.First.Start);

    private uint this[Name fact]
    {
        get => _facts[(int)fact];
        set => _facts[(int)fact] = (byte)value;
    }

    public byte[] Expand(byte[] baseBytes, int size)
    {
        _base = baseBytes;
        if (patch is not [1, ..] || !ReadMap())
        {
            return null;
        }

        _translated = [.. Enumerable.Range(0, (_base.Length + 1) / 2).SelectMany(i => Bytes(Translate(2 * i))[..2])];
        while (_output.Count < size)
        {
            EndStep(TakeStep(size));
        }

        byte[] output = [.. _output];
        for (int offset = 0; offset < size; offset += 2)
        {
            uint word = Word(output, offset);
            if (IsCall(word))
            {
                Bytes(WithTarget(word, Target(word) - (uint)(offset + 4))).CopyTo(output, offset);
            }
        }

        return output;
    }

    private static uint Parse(string text) => uint.Parse(text, System.Globalization.CultureInfo.InvariantCulture);

    private static byte[] Bytes(uint word) => BitConverter.GetBytes(word);

    private static uint Word(byte[] bytes, int offset) =>
        offset >= 0 && offset + 4 <= bytes.Length ? BitConverter.ToUInt32(bytes, offset) : 0;

    private static bool IsCall(uint w) => (w & 0xB800F800) == 0xB800F000;

    private static uint Target(uint w) => (w & 0x7FF) << 12 | (w >> 16 & 0x7FF) << 1;

    private static uint WithTarget(uint w, uint t) => w & 0xF800F800 | t >> 12 & 0x7FF | (t >> 1 & 0x7FF) << 16;

    private bool ReadMap()
    {
        _linkedAt = Number(5);
        uint count = Number(5);
        uint start = 0;
        uint[] shifts = new uint[8];
        while (count <= 768 && _map.Count < count)
        {
            start += Number(7);
            _map.Add((start, Change(9, shifts)));
        }

        return count <= 768;
    }

    private uint Shift(uint address)
    {
        int last = _map.FindLastIndex(entry => entry.Start <= address);
        return last >= 0 && _map[last].Start >> 20 == address >> 20 ? _map[last].Shift : 0;
    }

    private uint Translate(int offset)
    {
        foreach (int at in new[] { offset, offset - 2 }.Where(at => IsCall(Word(_base, at))))
        {
            uint target = (Target(Word(_base, at)) + (uint)at + 4) % 0x800000;
            return WithTarget(Word(_base, at), target + Shift(target)) >> (at == offset ? 0 : 16);
        }

        uint word = Word(_base, offset / 4 * 4);
        return (word + Shift(word - _linkedAt)) >> (offset % 4 == 0 ? 0 : 16);
    }

    private uint Predict()
    {
        uint cursor = (uint)_output.Count + _offsets[0];
        (byte[] source, uint i) = cursor < _base.Length ? (_translated, cursor) : (_window, cursor % 32768);
        this[Name.Predicted] = source[i];
        this[Name.Source] = source == _window ? 1u : 0;
        this[Name.Shape] = (uint)(2 * (source[i | 1] >> 3)) + this[Name.Source];
        this[Name.Parity] = (uint)_output.Count % 2;
        this[Name.ShapeError] = _errors[2 * this[Name.Shape] + this[Name.Parity]];
        return this[Name.Predicted];
    }

    private void Put(uint value)
    {
        _window[_output.Count % 32768] = (byte)value;
        _output.Add((byte)value);
        this[Name.Byte2] = this[Name.Byte1];
        this[Name.Byte1] = value;
        this[Name.Top1] = value >> 3;
    }

    private uint TakeStep(int size)
    {
        Predict();
        if (_streak == 128)
        {
            for (uint left = Number(3); left > 0 && _output.Count < size; left--)
            {
                Put(Predict());
            }

            return 3;
        }

        if (this[Name.LastStep] != 3 && Bits(0, 1) == 1)
        {
            Put(this[Name.Predicted]);
            return 0;
        }

        if (Bits(1, 1) == 1)
        {
            Change(12, _offsets);
            Put(Predict());
            return 2;
        }

        uint literal = Bits(2, 8);
        this[Name.LastError] = literal - this[Name.Predicted];
        _errors[2 * this[Name.Shape] + this[Name.Parity]] = (byte)this[Name.LastError];
        Put(literal);
        return 1;
    }

    private void EndStep(uint kind)
    {
        this[Name.LastStep] = kind;
        this[Name.Steps] = this[Name.Steps] << 2 | kind;
        this[Name.FreshError] = kind == 1 ? this[Name.LastError] : 0;
        _streak = kind == 0 ? _streak + 1 : 0;
        StepCounts[kind]++;
    }

    private uint Bits(uint topic, int count)
    {
        uint v = 1;
        for (int left = count - 1; left >= 0; left--)
        {
            uint Guess(uint error) => Math.Min(2, ((256 + (this[Name.Predicted] + error) % 256) >> left) ^ (2 * v));
            this[Name.BitsSoFar] = v;
            this[Name.BitsLeft] = (uint)left;
            this[Name.PredictedBit] = Guess(0);
            this[Name.ShapeBit] = Guess(this[Name.ShapeError]);
            this[Name.LastBit] = Guess(this[Name.LastError]);
            v = 2 * v + Bit(topic);
        }

        return v - (1u << count);
    }

    private uint Number(uint topic)
    {
        int length = (int)Bits(topic, 5);
        this[Name.Length] = (uint)length;
        uint digits = Bits(topic + 1, length);
        this[Name.Length] = 0;
        return (1u << length) - 1 + digits;
    }

    private uint Change(uint topic, uint[] list)
    {
        uint origin = list[Bits(topic + 2, 3)];
        uint f = Number(topic);
        Array.Copy(list, 0, list, 1, 6);
        list[0] = f % 2 == 0 ? origin + f / 2 : origin - f / 2 - 1;
        return list[0];
    }

    private uint Bit(uint topic)
    {
        IEnumerable<Context> contexts = ContextsByTopic[Math.Min(topic, 3)];
        uint[] slots = [.. contexts.Select(context => Slot(topic, context))];
        int sum = slots.Sum(slot => _weights[slot]);

        int s = Math.Min(Math.Abs(sum), 15359);
        int odds = (1024 + s % 1024) << (s / 1024);
        int unlikely = 67108864 / (1024 + odds);
        int p = sum < 0 ? unlikely : 65536 - unlikely;

        for (; _range < 0x1000000; _range <<= 8)
        {
            _code = _code << 8 | patch.ElementAtOrDefault(_next++);
        }

        uint bound = (uint)((long)_range * p >> 16);
        int result = _code < bound ? 1 : 0;
        (_range, _code) = result == 1 ? (bound, _code) : (_range - bound, _code - bound);

        foreach (uint slot in slots)
        {
            _weights[slot] += (short)((65536 * result - p) / contexts.First().Inertia);
        }

        return (uint)result;
    }

    private uint Slot(uint topic, Context context) =>
        context.Facts.Aggregate(topic << 16 | context.Number << 8, (h, fact) => (h + this[fact]) * 0x2F0B4C47) >> 17;

    private sealed record Context(uint Number, int Inertia, Name[] Facts);
}
