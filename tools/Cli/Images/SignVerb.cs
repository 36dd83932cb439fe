using System.CommandLine;
using Hn70ap.Common;
using Hn70ap.Images;

namespace Hn70ap.Cli;

internal sealed class SignVerb : IVerb
{
    private readonly Argument<string> path = new("IMAGE") { Description = "The image to sign. An earlier signature is replaced." };
    private readonly OutputOption output = new("FILE", "The signed image, which may be IMAGE itself; or the digest.");
    private readonly Option<string> key = new("--key") { HelpName = "KEY", Description = "The private key; with --signature, the public key." };
    private readonly PasswordOption password = new();
    private readonly Option<bool> digest = new("--digest") { Description = "Only write the 32-byte SHA-256 that an HSM or a key service has to sign." };
    private readonly Option<string> signature = new("--signature") { HelpName = "FILE", Description = "Attach this signature of the digest: DER, or r and s." };

    public IReadOnlyList<string> Examples { get; } =
    [
        "hn70ap sign app.img --key release.key -o signed.img",
        "hn70ap sign app.img --digest -o app.digest",
        "hn70ap sign app.img --signature app.sig --key release.key.pub -o signed.img",
    ];

    public Command Build()
    {
        var command = new Command("sign", "Sign an image, with a key file or with a signature made elsewhere.") { path, output, key, password, digest, signature };
        command.SetAction(Run);
        return command;
    }

    private void Run(ParseResult parsed)
    {
        switch (parsed.GetValue(digest), parsed.GetValue(key), parsed.GetValue(signature))
        {
            case (true, null, null):
                ImageFile image = ReadImage(parsed);
                byte[] hash = ImageSignature.DigestOf(image.Bytes);
                output.Write(parsed, hash, $"digest {Convert.ToHexStringLower(hash)}", image.Name);
                break;
            case (false, string keyPath, null):
                WriteSigned(parsed, ImageSignature.Sign(ReadImage(parsed).Bytes, SigningKey.Load(keyPath, password.Source(parsed))));
                break;
            case (false, string keyPath, string signaturePath):
                WriteSigned(parsed, ImageSignature.Attach(ReadImage(parsed).Bytes, signaturePath, VerifyingKey.Load(keyPath, password.Source(parsed))));
                break;
            default:
                throw new UsageException("sign needs --key KEY, or --digest alone, or --signature FILE with --key PUBLIC_KEY. See 'hn70ap sign --help'.");
        }
    }

    private ImageFile ReadImage(ParseResult parsed)
    {
        ImageFile image = ImageFile.Read(parsed.GetRequiredValue(path)).Verify();
        return image.Header.PayloadSha256 is not null
            ? image
            : throw new RefusalException(
                $"{image.Name} has no SHA-256 in its header, so a signature would not cover its payload. Repack it: hn70ap pack {image.Name} -o NEW");
    }

    private void WriteSigned(ParseResult parsed, byte[] signed) =>
        output.Write(parsed, signed, new ImageFile("", signed).Summary(), parsed.GetValue(key), parsed.GetValue(signature), parsed.GetValue(password));
}
