using System.CommandLine;
using Hn70ap.Images;

namespace Hn70ap.Cli;

internal sealed class ProvisionVerb : IVerb
{
    private readonly Option<string[]> keys = new("--key")
    {
        HelpName = "PUBLIC_KEY",
        Description = $"Up to {BootloaderBinary.MaxKeys} keys. They replace any that the bootloader had.",
        Required = true,
        AllowMultipleArgumentsPerToken = true,
    };

    private readonly OutputOption output = new("BOOTLOADER_BIN", "The bootloader to write.");
    private readonly Option<string> bootloader = new("--bootloader") { HelpName = "BIN", Description = "Start from this bootloader, not from the built-in one." };
    private readonly PasswordOption password = new();

    public IReadOnlyList<string> Examples { get; } = ["hn70ap provision --key release.key.pub spare.key.pub -o trusted.bin"];

    public Command Build()
    {
        var command = new Command("provision", "Make a bootloader that installs only images signed by these keys.") { keys, output, bootloader, password };
        command.SetAction(Provision);
        return command;
    }

    private void Provision(ParseResult parsed)
    {
        string[] paths = parsed.GetRequiredValue(keys);
        BootloaderBinary plain = parsed.GetValue(bootloader) is { } path ? BootloaderBinary.Read(path) : BootloaderBinary.Shipped();
        BootloaderBinary provisioned = plain.Provision([.. paths.Select(key => VerifyingKey.Load(key, password.Source(parsed)))]);
        output.Write(parsed, provisioned.Bytes, $"a bootloader that {provisioned.DescribeTrust()}", paths);
    }
}
