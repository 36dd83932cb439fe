using System.Text.RegularExpressions;
using System.Xml.Linq;

namespace Hn70ap.Nano.Tests;

public sealed partial class NewTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("hn70ap")]
    [InlineData("nucleo-f411re")]
    public void The_solution_builds_from_its_own_folder(string board)
    {
        string folder = New("Station", "--board", board);

        Built.Compile(Path.Combine(folder, "Station.nfproj"), _scratch.PathOf("built"));

        Assert.True(File.Exists(_scratch.PathOf("built/Station.dll")));
        Assert.Equal(
            Directory.GetFiles(folder, "*.nfproj", SearchOption.AllDirectories).Order(),
            ProjectPath().Matches(File.ReadAllText(Path.Combine(folder, "Station.sln")))
                .Select(match => Path.Combine(folder, match.Groups[1].Value.Replace('\\', '/'))).Order());
    }

    [Fact]
    public void Its_build_shrinks_the_manager_and_without_the_command_only_warns()
    {
        using var build = new UsersBuild("hn70ap");
        bool HasLongNames() => build.Assemblies.Named("Hn70ap.Manager").Bytes.Span.IndexOf("ChannelFollower"u8) >= 0;

        Assert.Contains("warning HN70AP1", build.Finish("-p:HN70AP_COMMAND=/no/such/command"));
        Assert.True(HasLongNames());

        Assert.Equal("", build.Finish());
        Assert.False(HasLongNames());
        Assert.Contains("ChannelFollower", File.ReadAllText(build.PathOf("Hn70ap.Manager.names.txt")));
    }

    [Fact]
    public void Each_library_that_it_refers_to_is_restored()
    {
        string folder = New("Station", "--board", "nucleo-f411re");
        IEnumerable<XElement> In(string file) => XDocument.Load(Path.Combine(folder, file)).Descendants();

        string[] packages = [.. In("packages.config").Skip(1)
            .Select(package => $"{package.Attribute("id").Value}.{package.Attribute("version").Value}")];

        Assert.Equal(
            packages.Order(),
            In("Station.nfproj").Where(e => e.Name.LocalName == "HintPath")
                .Select(e => e.Value.Split('\\')[1]).Order());
        Assert.DoesNotContain(packages, package => package.Contains("System.Net", StringComparison.Ordinal));
    }

    [Fact]
    public void The_commands_in_its_readme_exist_and_name_a_board_file_that_comes_along()
    {
        string text = Shell.Hn70ap("boards", "nucleo-f411re").Output.Replace("\"nucleo-f411re\"", "\"mine\"");
        File.WriteAllText(_scratch.PathOf("mine.toml"), text);

        string folder = New("Station", "--board", _scratch.PathOf("mine.toml"));

        string readme = File.ReadAllText(Path.Combine(folder, "README.md"));
        Assert.Contains("name = \"mine\"", File.ReadAllText(Path.Combine(folder, "board.toml")));
        Assert.Contains("--board board.toml", readme);
        Assert.All(Command().Matches(readme).GroupBy(match => match.Groups[1].Value), verb =>
        {
            string help = Shell.Hn70ap(verb.Key, "--help").Succeeded().Output;
            Assert.Contains($"hn70ap {verb.Key} ", help.Split("Options:")[0]);
            Assert.All(
                verb.SelectMany(match => match.Value.Split(' ')).Where(word => word.StartsWith('-')),
                option => Assert.Contains(option, help));
        });
    }

    [Theory]
    [InlineData("Taken", "there already")]
    [InlineData("My <app>", "cannot name an assembly")]
    [InlineData("mscorlib", "one of the libraries")]
    public void A_refusal_writes_nothing(string name, string cause)
    {
        Directory.CreateDirectory(_scratch.PathOf("Taken"));
        string mine = _scratch.PathOf("Taken/Program.cs");
        File.WriteAllText(mine, "mine");

        Outcome outcome = Shell.Hn70ap("new", _scratch.PathOf(name));

        Assert.Equal(1, outcome.Status);
        Assert.Contains(cause, outcome.Errors);
        Assert.Equal([mine], Directory.GetFiles(_scratch.Folder, "*", SearchOption.AllDirectories));
        Assert.Equal("mine", File.ReadAllText(mine));
    }

    private string New(string name, params string[] options)
    {
        Shell.Hn70ap(["new", _scratch.PathOf(name), .. options]).Succeeded();
        return _scratch.PathOf(name);
    }

    [GeneratedRegex(@"""([^""]+\.nfproj)""")]
    private static partial Regex ProjectPath();

    [GeneratedRegex(@"hn70ap ([a-z]+)[^`\n]*")]
    private static partial Regex Command();
}
