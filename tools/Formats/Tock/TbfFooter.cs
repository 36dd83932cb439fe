namespace Hn70ap.Formats.Tock;

internal enum CredentialFormat : uint
{
    Reserved = 0,
    Rsa3072 = 1,
    Rsa4096 = 2,
    Sha256 = 3,
    Sha384 = 4,
    Sha512 = 5,
    EcdsaP256 = 6,
    HmacSha256 = 7,
    Rsa2048 = 10,
    ClearTextId = 0xF1,
}

internal sealed record TbfFooter(CredentialFormat Format, byte[] Data)
{
    public const ushort CredentialType = 128;
    public const int MaxCount = 64;

    /// <summary>The type, length and format that precede the data.</summary>
    public const int Overhead = PrefixSize + 4;

    private const int PrefixSize = 4;

    /// <summary>The largest multiple of 4 whose length field fits 16 bits.</summary>
    private const int MaxSize = 1 << 16;

    private static readonly Dictionary<CredentialFormat, (string Name, int? Length)> Known = new()
    {
        [CredentialFormat.Reserved] = ("reserved space", null),
        [CredentialFormat.Rsa3072] = ("RSA-3072 signature", 768),
        [CredentialFormat.Rsa4096] = ("RSA-4096 signature", 1024),
        [CredentialFormat.Sha256] = ("SHA-256", 32),
        [CredentialFormat.Sha384] = ("SHA-384", 48),
        [CredentialFormat.Sha512] = ("SHA-512", 64),
        [CredentialFormat.EcdsaP256] = ("ECDSA P-256 signature", 64),
        [CredentialFormat.HmacSha256] = ("HMAC-SHA256", 32),
        [CredentialFormat.Rsa2048] = ("RSA-2048 signature", 256),
        [CredentialFormat.ClearTextId] = ("clear-text id", 8),
    };

    public bool IsKnown => Known.ContainsKey(Format);

    public string Name => IsKnown ? Known[Format].Name : $"unknown format {Format:D}";

    /// <summary>True if it depends on the header and the binary.</summary>
    public bool CoversContent => IsKnown && Format is not (CredentialFormat.Reserved or CredentialFormat.ClearTextId);

    public int Size => Overhead + Data.Length;

    public static int SizeOf(CredentialFormat format) => Overhead + (Known[format].Length ?? 0);

    /// <summary>Reserves as much of the space as one footer can. Bare zeros may follow it.</summary>
    public static TbfFooter Reserving(int space) =>
        new(CredentialFormat.Reserved, new byte[Math.Min(space, MaxSize) - Overhead]);

    public byte[] ToBytes() =>
        [.. Bytes.Halves(CredentialType, Size - PrefixSize), .. Bytes.Words((uint)Format), .. Data];

    /// <summary>
    /// The footers that a kernel reaches: bare zeros, another type or an unknown format end the list.
    /// </summary>
    public static List<TbfFooter> ReadAll(Tbf tbf)
    {
        List<TbfFooter> footers = [];
        ReadOnlySpan<byte> rest = tbf.Content.AsSpan(tbf.BinaryEnd);
        while (rest.Length >= PrefixSize
            && rest.U16(0) == CredentialType
            && !HasWrappedToNothing(rest)
            && footers is [] or [.., { IsKnown: true }])
        {
            if (footers.Count == MaxCount)
            {
                throw new MalformedException($"the footer count passes the limit of {MaxCount}.");
            }

            footers.Add(Read(rest, tbf.TotalSize));
            rest = rest[(PrefixSize + rest.U16(2))..];
        }

        return footers;
    }

    // elf2tab cuts the length of a large reserved footer to 16 bits, which can leave too little for the format field.
    private static bool HasWrappedToNothing(ReadOnlySpan<byte> rest) =>
        rest.Length > ushort.MaxValue && rest.U16(2) < 4 && rest.U32(PrefixSize) == (uint)CredentialFormat.Reserved;

    private static TbfFooter Read(ReadOnlySpan<byte> rest, int totalSize)
    {
        int offset = totalSize - rest.Length;
        int length = rest.U16(2);
        string field = $"the length of the footer at offset {offset}";
        MalformedException.ThrowIfPast(totalSize, offset + PrefixSize, length, field, "total_size");
        if (length < 4)
        {
            throw new MalformedException($"{field} is {length}, too short for its format field.");
        }

        var footer = new TbfFooter(
            (CredentialFormat)rest.U32(PrefixSize), rest[(PrefixSize + 4)..(PrefixSize + length)].ToArray());
        return Known.GetValueOrDefault(footer.Format).Length is { } required && required != footer.Data.Length
            ? throw new MalformedException(
                $"{field} leaves {footer.Data.Length} bytes for its {footer.Name}, not {required}.")
            : footer;
    }
}
