namespace Hn70ap.Formats.Tests;

/// <summary>Writes an HBF without the code under test.</summary>
internal sealed record HbfBuilder(int Id, uint Version = 1, char Layout = 'C')
{
    public byte[] Payload { get; init; } = Kit.Words(0x08000004, 0x4770BF00);

    /// <summary>Table entries, but with offsets that count from the payload.</summary>
    public uint[] Relocations { get; init; } = [0];

    /// <summary>Three words each.</summary>
    public uint[] Regions { get; init; } = [];

    /// <summary>Two words each.</summary>
    public uint[] Interrupts { get; init; } = [];

    /// <summary>Three words each.</summary>
    public uint[] Dependencies { get; init; } = [];

    public uint Ram { get; init; } = 1024;

    public uint EntryInPayload { get; init; } = 5;

    public int PayloadOffset => TablesEnd + Padding;

    private int MainOffset => Layout == 'A' ? 36 : 40;

    private int TablesEnd =>
        MainOffset + 20 + (4 * (Regions.Length + Interrupts.Length + Relocations.Length + Dependencies.Length));

    private int Padding => Layout == 'C' ? -TablesEnd & 7 : 0;

    public int ChecksumOffset => Layout == 'C' ? PayloadOffset + Payload.Length : MainOffset - 4;

    public byte[] Build()
    {
        int next = MainOffset + 20;
        int Place(uint[] table)
        {
            int start = next;
            next += 4 * table.Length;
            return table.Length == 0 ? 0 : start;
        }

        byte[] trailer = new byte[Layout == 'C' ? 4 : 0];
        return Sealed(
        [
            0x7F,
            .. "HBF"u8,
            .. Kit.Halves(1),
            .. Kit.Words((uint)(PayloadOffset + Payload.Length + trailer.Length)),
            .. Kit.Halves(Id),
            .. Kit.Words(Version),
            .. Kit.Halves(
                Layout == 'C' ? Padding : MainOffset,
                Place(Regions),
                Regions.Length / 3,
                Place(Interrupts),
                Interrupts.Length / 2,
                Place(Relocations)),
            .. Kit.Words((uint)Relocations.Length),
            .. Layout == 'A' ? [] : Kit.Halves(Place(Dependencies), Dependencies.Length / 3),
            .. Kit.Words(Layout == 'C' ? (uint)ChecksumOffset : 0),
            .. Kit.Halves(10, 1), .. Kit.Words(Ram, (uint)PayloadOffset + EntryInPayload, 0, 0),
            .. Kit.Words(Regions),
            .. Kit.Words(Interrupts),
            .. Kit.Words([.. Relocations.Select(entry => entry + (uint)PayloadOffset)]),
            .. Kit.Words(Dependencies),
            .. new byte[Padding], .. Payload, .. trailer,
        ]);
    }

    public byte[] Sealed(byte[] hbf) =>
        Kit.Patched(hbf, ChecksumOffset, Kit.Words(Kit.Xor(Kit.Patched(hbf, ChecksumOffset, 0, 0, 0, 0))));
}
