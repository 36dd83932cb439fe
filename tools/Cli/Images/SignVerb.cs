using System.CommandLine;
using Hn70ap.Common;
using Hn70ap.Formats;
using Hn70ap.Images;

namespace Hn70ap.Cli;

internal sealed class SignVerb : IVerb
{
    private const string Usage = "sign needs --key KEY, or --digest alone, or --key PUBLIC_KEY with either "
        + "--signer COMMAND or --signature FILE. "
        + "A TBF or TAB can also get a hash, with --sha256. See 'hn70ap sign --help'.";

    private readonly Argument<string> _path = new("FILE")
    {
        Description = "An image, whose earlier signature is replaced; or a TBF or TAB, which gets another credential.",
    };

    private readonly OutputOption _output = new("OUTPUT", "The signed file, which may be FILE itself; or the digest.");

    private readonly Option<bool> _digest = new("--digest")
    {
        Description = "Only write the image's 32-byte SHA-256, which an HSM or a key service has to sign.",
    };

    private readonly Option<string> _signature = new("--signature")
    {
        HelpName = "FILE",
        Description = "Attach this signature of the image's digest: DER, or r and s.",
    };

    private readonly SignerOption _signer = new();

    private readonly ApplicationOption<bool> _force = new("--force")
    {
        Description = "Tock: drop the signatures of other keys, if making room for the credential voids them.",
    };

    private readonly Command _command =
        new("sign", "Sign an image, or add a hash or a signature to a Tock application.");
    private readonly CredentialOptions _credentials;

    public SignVerb() => _credentials = new CredentialOptions(
        _command, "The private key; with --signature, the public key. A TBF or TAB takes several, P-256 or RSA.");

    public IReadOnlyList<string> Examples { get; } =
    [
        "hn70ap sign app.img --key release.key -o signed.img",
        "hn70ap sign app.img --key release.key.pub --signer ./sign-in-hsm -o signed.img",
        "hn70ap sign app.img --digest -o app.digest",
        "hn70ap sign app.img --signature app.sig --key release.key.pub -o signed.img",
        "hn70ap sign blink.tab --sha256 --key release.key -o signed.tab",
    ];

    public Command Build()
    {
        _command.Add(_path);
        Array.ForEach<Option>([_output, _digest, _signature, _signer, _force, new JsonOption()], _command.Add);
        _command.SetAction(Run);
        return _command;
    }

    private static ImageFile SignableImage(ApplicationFile file)
    {
        ImageFile image = new ImageFile(file.Name, file.Content).Verify();
        return image.Header.PayloadSha256 is not null ? image : throw new RefusalException(
            $"{image.Name} has no SHA-256 in its header, so a signature would not cover its payload. "
            + $"Repack it: hn70ap pack {image.Name} -o NEW");
    }

    private static Output DigestOf(ImageFile image)
    {
        byte[] digest = ImageSignature.DigestOf(image.Bytes);
        string hex = Convert.ToHexStringLower(digest);
        return new Output(digest, FileFormat.Raw, $"digest {hex}") { Fields = new() { ["digest"] = hex } };
    }

    private void Run(ParseResult parsed)
    {
        bool signs = _credentials.KeyPaths(parsed).Length + _credentials.Hashes(parsed).Count > 0;
        bool wantsDigest = parsed.GetValue(_digest);
        bool[] ways = [wantsDigest, parsed.GetValue(_signature) is not null, parsed.GetValue(_signer) is not null];
        if (signs == wantsDigest || ways.Count(given => given) > 1)
        {
            throw new UsageException(Usage);
        }

        var file = ApplicationFile.Read(parsed.GetRequiredValue(_path));
        Output output = !ImageFile.Recognises(file.Content) && Applications.Recognises(file.Content)
            ? SignApplication(parsed, file)
            : SignImage(parsed, SignableImage(file));
        _output.Write(
            parsed,
            output,
            [.. _credentials.Paths(parsed), parsed.GetValue(_signature), wantsDigest ? file.Name : null]);
    }

    private Output SignImage(ParseResult parsed, ImageFile image)
    {
        if (parsed.GetValue(_digest))
        {
            return DigestOf(image);
        }

        if (_credentials.KeyPaths(parsed) is not [string keyPath] || _credentials.Hashes(parsed).Count > 0)
        {
            throw new UsageException(
                $"{image.Name} is an image, which has its hash and holds one signature. Give one --key.");
        }

        Func<string, string> passwordOf = _credentials.Password.Source(parsed);
        byte[] signed = parsed.GetValue(_signature) is { } signaturePath
            ? ImageSignature.Attach(image.Bytes, signaturePath, VerifyingKey.Load(keyPath, passwordOf))
            : ImageSignature.Sign(image.Bytes, KeyOf(parsed, keyPath));
        return Output.Of(new ImageFile(image.Name, signed).VerifyHeader());
    }

    private SigningKey KeyOf(ParseResult parsed, string? path) =>
        _signer.KeyOf(parsed, path, _credentials.Password, _credentials.IsDeterministic(parsed))!;

    private CredentialRequest CredentialsOf(ParseResult parsed)
    {
        if (parsed.GetValue(_signer) is null)
        {
            return _credentials.Load(parsed);
        }

        return _credentials.KeyPaths(parsed) is [string path]
            ? new() { Hashes = _credentials.Hashes(parsed), Keys = [new(path, new ManagedEcdsa(KeyOf(parsed, path)))] }
            : throw new UsageException("--signer signs with one key. Give one --key.");
    }

    private Output SignApplication(ParseResult parsed, ApplicationFile file)
    {
        if (parsed.GetValue(_digest) || parsed.GetValue(_signature) is not null)
        {
            throw new RefusalException(
                $"{file.Name} is an application, and --digest and --signature are only for images. "
                + "Sign it with a key file or --signer, or put it in an image with 'hn70ap pack'.");
        }

        CredentialRequest request = CredentialsOf(parsed) with { Force = parsed.GetValue(_force) };
        MadeApplication signed = ApplicationMaker.Sign(file, request, Warnings.Print);
        return ApplicationOutput.Of(signed, signed.Inspection.Format, request);
    }
}
