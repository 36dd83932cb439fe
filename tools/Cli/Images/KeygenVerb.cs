using System.CommandLine;
using Hn70ap.Common;
using Hn70ap.Images;

namespace Hn70ap.Cli;

internal sealed class KeygenVerb : IVerb
{
    private readonly OutputOption output = new("KEY", "The private key to create. The public key goes to KEY.pub.");
    private readonly Option<bool> encrypt = new("--encrypt") { Description = "Protect the private key with a password. --password-file implies it." };
    private readonly PasswordOption password = new();

    public IReadOnlyList<string> Examples { get; } =
    [
        "hn70ap keygen -o release.key",
        "hn70ap keygen -o release.key --encrypt",
    ];

    public Command Build()
    {
        var command = new Command("keygen", "Create an ECDSA P-256 key pair for signing images.") { output, encrypt, password };
        command.SetAction(Create);
        return command;
    }

    private void Create(ParseResult parsed)
    {
        string path = parsed.GetRequiredValue(output);
        bool encrypted = parsed.GetValue(encrypt) || parsed.GetValue(password) is not null;
        var key = SigningKey.Generate();
        KeyPairFiles.Create(path, key, encrypted ? password.ForNewKey(parsed, path) : null);
        Console.WriteLine(SafeText.Line($"{path}: private key {key.Public.Id}. Keep it secret, and keep a copy."));
        Console.WriteLine(SafeText.Line($"{KeyPairFiles.PublicPathOf(path)}: its public key, for 'hn70ap provision' and 'hn70ap verify'."));
    }
}
