using System.Text.RegularExpressions;

namespace Hn70ap.Nano.Tests;

/// <summary>A release's applications, unchanged, with today's libraries in the place of its own.</summary>
internal sealed partial class ReleasedSolution : IDisposable
{
    // What the manual's snippets take for granted.
    private const string Setting = """
        static Hardware hardware;
        static UpdateManager updates;
        static Anything radio, led, logFile;
        static string caPem, token;
        static bool transmitting, _transmitting;
        static int _sent;
        static byte[] buffer;

        class Anything
        {
            public void Send(string text) { }
            public void Add(string line) { }
            public void Blink() { }
            public int ReadImage(byte[] buffer, int offset, int count) => 0;
            public int Fetch(int position, byte[] buffer) => 0;
        }
        """;

    private static readonly string[] Pages = ["README.md", "docs/api.md", "docs/fleet.md", "docs/nanoframework.md"];

    private readonly Scratch _scratch = new();
    private readonly Released _release;

    public ReleasedSolution(string version)
    {
        _release = new Released(version);
        string sample = _release.PathOf("nf-app/Sample");
        Sources.Copy(Repository.PathOf("nf-app"), PathOf("nf-app"));
        Directory.Delete(PathOf("nf-app/Sample"), recursive: true);
        File.Delete(PathOf("nf-app/Board.cs"));
        Sources.Copy(sample, PathOf("nf-app/Sample"));
        foreach (string file in (string[])["UpdateManager.nfproj", "packages.config", "nf-app/Program.cs"])
        {
            _scratch.Write(file, _release.Read(file));
        }

        Sources.Copy(sample, PathOf("nf-app/Manual"));
        File.WriteAllText(PathOf("nf-app/Manual/Program.cs"), $"""
            #pragma warning disable
            using Hn70ap.Manager.Devices;
            {File.ReadAllText(Path.Combine(sample, "Program.cs"))}
            {Snippets()}
            """);
    }

    public string Folder => _scratch.Folder;

    /// <summary>The stock application, the sample, and the sample again with all the C# that the manual has.</summary>
    public string[] Projects =>
        [PathOf("UpdateManager.nfproj"), PathOf("nf-app/Sample/Sample.nfproj"), PathOf("nf-app/Manual/Sample.nfproj")];

    public string PathOf(string name) => _scratch.PathOf(name);

    public void Dispose() => _scratch.Dispose();

    private string Snippets()
    {
        List<string> snippets =
        [
            .. from page in Pages.Select(_release.PathOf).Where(File.Exists)
               from snippet in Snippet().Matches(File.ReadAllText(page))
               select UsingLine().Replace(snippet.Groups[1].Value, ""),
        ];
        Assert.NotEmpty(snippets);
        IEnumerable<string> methods = snippets.Select((code, index) => $"static void Snippet{index}()\n{{\n{code}}}");
        return $"class Manual\n{{\n{Setting}\n{string.Join('\n', methods)}\n}}\n";
    }

    [GeneratedRegex("```csharp\n(.*?)```", RegexOptions.Singleline)]
    private static partial Regex Snippet();

    [GeneratedRegex(@"^using [\w.]+;", RegexOptions.Multiline)]
    private static partial Regex UsingLine();
}
