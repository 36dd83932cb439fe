using System.Security.Cryptography;
using Hn70ap.Boards;
using Hn70ap.Common;
using Hn70ap.Formats;
using Hn70ap.Manager;

namespace Hn70ap.Images;

/// <summary>The content of sector 0, and the block of keys in it (docs/image-format.md).</summary>
public sealed class BootloaderBinary
{
    public const int MaxKeys = 4;

    private const string BuiltIn = "the built-in bootloader";
    private const byte Format = 1;

    /// <summary>Refuses what could not start a board from sector 0.</summary>
    public BootloaderBinary(string name, byte[] bytes)
    {
        Name = name;
        Bytes = bytes;
        if (bytes.Length > FlashRange.Bootloader.Length)
        {
            throw new RefusalException(
                $"{name} has {bytes.Length:N0} bytes, and a bootloader must fit the "
                + $"{FlashRange.Bootloader.Length:N0} of sector 0. Check that it is the right file.");
        }

        uint stated = BootBlock.IsIn(bytes) ? bytes.U32(BootBlock.Length) : 0;
        if (bytes.Length < stated)
        {
            throw new RefusalException(
                $"{name} is a truncated bootloader: it has {bytes.Length:N0} of its {stated:N0} bytes. Copy it again.");
        }

        if (!StartWords.Of(bytes).LeadInto(new Segment(FlashGeometry.Start, bytes)))
        {
            throw NotLinkedForSectorZero(name);
        }
    }

    public string Name { get; }

    public byte[] Bytes { get; }

    /// <summary>The keys whose images it installs. With none, it installs unsigned images.</summary>
    public IReadOnlyList<VerifyingKey> Keys => HasKeyBlock
        ? [.. KeySlots.Take(Bytes[BootBlock.KeyCount]).Select(point => new VerifyingKey(point))]
        : [];

    /// <summary>The product whose images it installs, or null if it takes any.</summary>
    public string? Product => IsAfterVersion10 ? ProductName.FromBytes(Bytes, BootBlock.Product) : null;

    /// <summary>Such as "1.1"; null for a bootloader that is not ours.</summary>
    public string? Version => HasKeyBlock ? $"1.{Bytes[BootBlock.MinorVersion]}" : null;

    /// <summary>The key that it decrypts images with, or null.</summary>
    public FleetKey? FleetKey =>
        BoardTable.IsEncrypting(Bytes) && !IsZero(Bytes.AsSpan(BootBlock.Secret..BootBlock.Keys))
            ? new FleetKey(Bytes[BootBlock.Secret..BootBlock.Keys])
            : null;

    /// <summary>The <see cref="BoardFile.Id"/> of the board that it is for.</summary>
    public uint BoardId => BoardTable.IdIn(Bytes);

    internal int StatedLength => (int)Bytes.U32(BootBlock.Length);

    internal bool HasKeyBlock => BootBlock.IsIn(Bytes) && Bytes[BootBlock.Format] == Format;

    internal bool IsAfterVersion10 => HasKeyBlock && Bytes[BootBlock.MinorVersion] != 0;

    /// <summary>Such a file is for its owner alone.</summary>
    internal bool HoldsSecret => (!IsAfterVersion10 && Keys.Count > 0) || HoldsGivenSecret || FleetKey is not null;

    /// <summary>A board without a random generator or a one-time area gets its sealing secret with its keys.</summary>
    internal bool HoldsGivenSecret => BoardTable.NeedsSecretIn(Bytes) && !IsZero(GivenSecret);

    /// <summary>True for ours even if a few bytes of the mark are damaged.</summary>
    internal bool ResemblesOurs =>
        Bytes.Length >= BootBlock.KeysEnd && (BootBlock.IsIn(Bytes) || StatedLength == Bytes.Length);

    internal bool HasWholeKeys => Bytes[BootBlock.KeyCount] <= MaxKeys
        && Keys.All(key => key.IsOnCurve)
        && KeySlots.Skip(Keys.Count).All(slot => IsZero(slot));

    internal bool HasWholeFleetKey =>
        FleetKey is not { } key || Bytes.AsSpan(BootBlock.FleetKeyId).StartsWith(key.IdBytes);

    private Span<byte> GivenSecret => Bytes.AsSpan(BootBlock.GivenSecret..BootBlock.Table);

    private IEnumerable<byte[]> KeySlots => Bytes[BootBlock.Keys..BootBlock.KeysEnd].Chunk(VerifyingKey.Length);

    /// <summary>The bootloader that ships with the command. It has no keys.</summary>
    public static BootloaderBinary Shipped() => Shipped(KnownBoards.Default);

    public static BootloaderBinary Shipped(BoardFile board) => new(BuiltIn, BoardFirmware.Bootloader(board));

    /// <summary>The build that decrypts images. It has no signing keys yet.</summary>
    public static BootloaderBinary Shipped(BoardFile board, FleetKey fleetKey) =>
        new BootloaderBinary(BuiltIn, BoardFirmware.Bootloader(board, encrypting: true)).With(fleetKey);

    /// <summary>Reads a raw binary, or an ELF, HEX or S-record file.</summary>
    public static BootloaderBinary Read(string path)
    {
        byte[] content = InputFile.Read(path, InputReader.MaxLength);
        ForeignFile.RefuseStandIn(path, content);
        return LinkedFile.TryRead(path, content) switch
        {
            null => new BootloaderBinary(path, content),
            { Range.Address: FlashGeometry.Start } linked when linked.Range.End <= FlashRange.Flash.End =>
                new BootloaderBinary(path, linked.Flatten()),
            _ => throw NotLinkedForSectorZero(path),
        };
    }

    /// <summary>A copy that holds exactly these keys. It stays with the product that it has.</summary>
    public BootloaderBinary Provision(params IReadOnlyList<VerifyingKey> keys) => Provision(keys, Product);

    /// <summary>A copy that holds exactly these keys, and installs only images for this product.</summary>
    /// <param name="product">Null for any product.</param>
    public BootloaderBinary Provision(IReadOnlyList<VerifyingKey> keys, string? product)
    {
        if (!HasKeyBlock)
        {
            throw new RefusalException(
                $"{Name} has no key block of format {Format} at offset 0x{BootBlock.Magic:X}. "
                + "Leave out --bootloader to start from the built-in one.");
        }

        List<VerifyingKey> distinct = [.. keys.DistinctBy(key => Convert.ToHexString(key.Point))];
        if (distinct.Count is 0 or > MaxKeys)
        {
            throw new RefusalException(
                $"A bootloader holds 1 to {MaxKeys} keys, and {distinct.Count} were given. "
                + "Leave out those that are retired.");
        }

        byte[] provisioned = [.. Bytes];
        ProductField(product).CopyTo(provisioned, BootBlock.Product);
        provisioned[BootBlock.KeyCount] = (byte)distinct.Count;
        provisioned.AsSpan(BootBlock.Secret..BootBlock.KeysEnd).Clear();
        distinct.SelectMany(key => key.Point.ToArray()).ToArray().CopyTo(provisioned, BootBlock.Keys);
        if (!IsAfterVersion10)
        {
            RandomNumberGenerator.Fill(provisioned.AsSpan(BootBlock.Secret..BootBlock.Keys));
        }

        var result = new BootloaderBinary(Name, provisioned);
        if (BoardTable.NeedsSecretIn(Bytes))
        {
            RandomNumberGenerator.Fill(result.GivenSecret);
        }

        return FleetKey is { } fleetKey ? result.With(fleetKey) : result;
    }

    /// <summary>A copy that decrypts images with this key.</summary>
    public BootloaderBinary With(FleetKey fleetKey)
    {
        if (!BoardTable.IsEncrypting(Bytes))
        {
            throw new RefusalException(
                $"{Name} is a build that cannot decrypt. Leave out --bootloader to start from the built-in one.");
        }

        byte[] keyed = [.. Bytes];
        fleetKey.Secret.CopyTo(keyed.AsSpan(BootBlock.Secret));
        fleetKey.IdBytes.CopyTo(keyed, BootBlock.FleetKeyId);
        return new BootloaderBinary(Name, keyed);
    }

    /// <summary>The copy for an image. It tells nothing of the secret of boards that have this file.</summary>
    internal BootloaderBinary ForAnImage()
    {
        var copy = new BootloaderBinary(Name, [.. Bytes]);
        if (HoldsGivenSecret)
        {
            SHA256.HashData([.. "carried"u8, .. GivenSecret]).AsSpan(0, GivenSecret.Length).CopyTo(copy.GivenSecret);
        }

        return copy;
    }

    /// <summary>Which images it installs, as the end of a sentence.</summary>
    public string DescribeTrust()
    {
        string images = Product is null ? "images" : $"images for {Product}";
        string decryption = FleetKey is null ? "" : $", and decrypts with fleet key {FleetKey.Id}";
        return Keys.Count == 0
            ? "has no keys, so it installs unsigned images"
            : $"installs only {images} signed by key {string.Join(" or ", Keys.Select(key => key.Id))}{decryption}";
    }

    /// <summary>Whether a bootloader with a fleet key lies anywhere in the data.</summary>
    internal static bool HasFleetKeyIn(ReadOnlySpan<byte> data)
    {
        for (int found; (found = data.IndexOf(BootBlock.MagicText)) >= 0; data = data[(found + 1)..])
        {
            ReadOnlySpan<byte> block = data[found..];
            if (block.Length >= BootBlock.GivenSecret - BootBlock.Magic)
            {
                var key = new FleetKey([.. block.Slice(BootBlock.Secret - BootBlock.Magic, FleetKey.Length)]);
                if (block[(BootBlock.FleetKeyId - BootBlock.Magic)..].StartsWith(key.IdBytes))
                {
                    return true;
                }
            }
        }

        return false;
    }

    private static bool IsZero(ReadOnlySpan<byte> bytes) => !bytes.ContainsAnyExcept((byte)0);

    private static RefusalException NotLinkedForSectorZero(string name) =>
        new(
            $"{name} is not a bootloader: it does not start with a vector table for "
            + $"0x{FlashGeometry.Start:X8}. Use out/bootloader.bin or what 'hn70ap provision' writes.");

    private byte[] ProductField(string? product)
    {
        if (product is null)
        {
            return new byte[ProductName.MaxLength];
        }

        if (!IsAfterVersion10)
        {
            throw new RefusalException(
                $"{Name} is bootloader 1.0, which cannot check products. "
                + "Leave out --bootloader to start from the built-in one.");
        }

        return ProductName.IsValid(product)
            ? ProductName.ToBytes(product)
            : throw new UsageException($"'{product}' cannot be a product's name. Use {ProductName.Rule}.");
    }
}
