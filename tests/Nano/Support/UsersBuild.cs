using Hn70ap.Images;

namespace Hn70ap.Nano.Tests;

/// <summary>A solution from `hn70ap new`, built by its own project files without nanoFramework's tools.</summary>
internal sealed class UsersBuild : IDisposable
{
    private readonly Scratch _scratch = new();
    private readonly string[] _names;

    public UsersBuild(string board)
    {
        Shell.Hn70ap("new", _scratch.PathOf("Station"), "--board", board).Succeeded();
        File.Copy(Repository.PathOf("out/nano/check/Declarations.dll"), _scratch.PathOf("Declarations.dll"));
        Build();

        // These files are newer than the .dll files, so the next build takes them as the metadata processor's work.
        string[] libraries = Directory.GetFiles(PathOf(""), "*.dll");
        using var processor = new Processor([_scratch.PathOf("Declarations.dll"), .. libraries]);
        List<NanoAssembly> files = processor.Convert();
        _scratch.Write("Declarations.pe", files.Named("Declarations").Bytes.ToArray());
        _names = [.. libraries.Select(Path.GetFileNameWithoutExtension)];
        Directory.CreateDirectory(PathOf("obj"));
        foreach (string name in _names)
        {
            File.WriteAllBytes(PathOf($"obj/{name}.pe"), files.Named(name).Bytes.Span);
            File.WriteAllText(PathOf($"obj/{name}.pdbx"), "<PdbxFile />");
        }
    }

    /// <summary>What the last build left in the output folder.</summary>
    public List<NanoAssembly> Assemblies =>
        [.. _names.Select(name => new NanoAssembly(name, File.ReadAllBytes(PathOf($"{name}.pe"))))];

    /// <summary>A file in the output folder.</summary>
    public string PathOf(string name) => _scratch.PathOf($"built/{name}");

    /// <summary>Builds the .pe files. Returns what was printed.</summary>
    public string Finish(params string[] options) => Build(["-p:NanoProcessor=false", .. options]);

    public void Dispose() => _scratch.Dispose();

    private string Build(params string[] options) => Built.Compile(
        _scratch.PathOf("Station/Station.nfproj"),
        _scratch.PathOf("built"),
        [$"-p:NanoDeclared={_scratch.PathOf("Declarations.dll")}", .. options]);
}
