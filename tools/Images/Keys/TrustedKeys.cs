using Hn70ap.Boards;
using Hn70ap.Common;
using Hn70ap.Formats;

namespace Hn70ap.Images;

/// <summary>The keys that a file is checked against.</summary>
public sealed class TrustedKeys
{
    private readonly List<KeyMaterial> _keys;
    private readonly List<byte[]> _secrets;
    private readonly List<string> _products = [];

    /// <param name="keyPaths">Key files, or provisioned bootloaders, which stand for the keys that they hold.</param>
    /// <param name="secretPaths">Files that hold the bytes of an HMAC secret.</param>
    public TrustedKeys(
        IEnumerable<string> keyPaths, IEnumerable<string> secretPaths, Func<string, string>? passwordOf = null)
    {
        _keys = [.. keyPaths.SelectMany(path => Read(path, passwordOf))];
        _secrets = [.. secretPaths.Select(path => InputFile.Read(path, KeyFile.MaxLength))];
    }

    public static TrustedKeys None { get; } = new([], []);

    /// <summary>The products of the bootloaders that stand for keys.</summary>
    internal IReadOnlyList<string> Products => _products;

    internal CredentialKeys ForApplications() => new([.. _keys.Select(key => key.ForVerifying())], _secrets);

    /// <summary>Dropping a key that a board cannot use would pass an image that nothing checked.</summary>
    internal List<VerifyingKey> ForBoards(string file) =>
        _secrets.Count == 0 && _keys.TrueForAll(key => key.Public is not null)
            ? _keys.ConvertAll(key => key.Public!)
            : throw new RefusalException(
                $"{file} is for the bootloader, which checks only ECDSA P-256. Leave out RSA and HMAC keys.");

    private IEnumerable<KeyMaterial> Read(string path, Func<string, string>? passwordOf)
    {
        byte[] content = InputFile.Read(path, KeyFile.MaxLength);
        if (!BootBlock.IsIn(content))
        {
            return [KeyFile.Parse(path, content, passwordOf)];
        }

        var bootloader = new BootloaderBinary(path, content);
        if (bootloader.Product is { } product)
        {
            _products.Add(product);
        }

        return bootloader.Keys is [_, ..] held
            ? held.Select(key => new KeyMaterial(key))
            : throw new RefusalException(
                $"{path} is a bootloader without keys, so it checks no signature. "
                + "Name a public key, or a provisioned bootloader.");
    }
}
