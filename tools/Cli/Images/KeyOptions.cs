using System.CommandLine;
using Hn70ap.Images;

namespace Hn70ap.Cli;

/// <summary>The options by which inspect and verify get the keys to check against.</summary>
internal sealed class KeyOptions
{
    private readonly Option<string[]> keys = new("--key")
    {
        HelpName = "PUBLIC_KEY",
        Description = "Demand a signature by this key, or by a key of this provisioned bootloader. May be repeated.",
    };

    private readonly Option<string[]> secrets = new("--hmac-key") { HelpName = "FILE", Description = "The bytes of an application's HMAC secret. May be repeated." };
    private readonly PasswordOption password = new();

    public KeyOptions(Command command)
    {
        command.Options.Add(keys);
        command.Options.Add(secrets);
        command.Options.Add(password);
    }

    public TrustedKeys Load(ParseResult parsed) => new(parsed.GetValue(keys) ?? [], parsed.GetValue(secrets) ?? [], password.Source(parsed));
}
