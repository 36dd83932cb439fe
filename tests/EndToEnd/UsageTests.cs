using System.Diagnostics;

namespace Hn70ap.EndToEnd.Tests;

public sealed class UsageTests : IDisposable
{
    private readonly Scratch _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [MemberData(nameof(HelpTests.Verbs), MemberType = typeof(HelpTests))]
    public void Every_verb_names_an_unknown_option_and_does_nothing(string verb)
    {
        AssertWrongUsage($"{verb} --froce", $"{verb} has no option --froce.");
        AssertWrongUsage($"{verb} -z app.img", $"{verb} has no option -z.");
        Assert.Empty(Directory.EnumerateFileSystemEntries(_folder.Folder));
    }

    [Theory]
    [InlineData("provision --key a.pub --prodcut mast -o a.bin", "provision has no option --prodcut.")]
    [InlineData("--port port console", "Put 'console' first, and --port after it.")]
    [InlineData("update status", "hn70ap console update status")]
    [InlineData("pack -o app.img", "There is nothing to pack.")]
    [InlineData("pakc", "'pakc' is not a command.")]
    public void A_mistake_is_named(string words, string message) => AssertWrongUsage(words, message);

    [Fact]
    public void A_name_may_start_with_a_hyphen_after_two_hyphens_or_if_it_exists()
    {
        Run("examples -- -kit").Succeeded();
        Run("inspect -kit/bootloader.bin").Succeeded();
    }

    [Theory]
    [InlineData("help", "--help")]
    [InlineData("help pack", "pack --help")]
    [InlineData("pack --froce --help", "pack --help")]
    public void Help_can_be_asked_for_in_other_words(string words, string usual) =>
        Assert.Equal(Run(usual), Run(words).Succeeded());

    private void AssertWrongUsage(string words, string message)
    {
        Outcome outcome = Run(words);
        Assert.Equal(2, outcome.Status);
        Assert.Contains(message, outcome.Errors, StringComparison.Ordinal);
    }

    private Outcome Run(string words) =>
        Shell.Run(new ProcessStartInfo(Shell.Hn70apPath, words.Split(' ')) { WorkingDirectory = _folder.Folder });
}
