using Hn70ap.Images;

namespace Hn70ap.Nano.Tests;

/// <summary>Programs as .pe files.</summary>
internal static class Built
{
    private static readonly Lazy<List<NanoAssembly>> LazyTricks = new(() => Convert(
        Path.Combine(AppContext.BaseDirectory, "fixtures"), "Shapes", "Tricks"));

    private static readonly Lazy<List<NanoAssembly>> LazyManager = new(() => Checked(
        "Hn70ap.Manager", "Parts", "UpdateManager"));

    private static readonly Lazy<List<NanoAssembly>> LazyW5500 = new(() => Checked(
        "Hn70ap.Manager.NoSockets", "Hn70ap.W5500"));

    private static readonly Lazy<Trimmed> LazyShrunk = new(() => Trimmer.Shrink(Stock));
    private static readonly Lazy<Trimmed> LazyShrunkW5500 = new(() => Trimmer.Shrink(WithoutSockets));

    public static List<NanoAssembly> Tricks => LazyTricks.Value;

    /// <summary>The manager and the stock application. Declarations stand in for most class libraries.</summary>
    public static List<NanoAssembly> Stock => LazyManager.Value.FindAll(file => file.Identity.Name != "Parts");

    public static List<NanoAssembly> WithoutSockets => LazyW5500.Value;

    /// <summary>As a build leaves the manager.</summary>
    public static Trimmed Shrunk => LazyShrunk.Value;

    public static Trimmed ShrunkWithoutSockets => LazyShrunkW5500.Value;

    /// <summary>The shrunk manager with one of the programs in Programs/Parts.cs.</summary>
    public static List<NanoAssembly> Part(string name) => StartingAt(
        [.. Shrunk.Assemblies.Where(file => !file.HasEntryPoint), LazyManager.Value.Named("Parts")], "Parts", name);

    /// <summary>The same without the programs that it does not call, for when their assembly will stay whole.</summary>
    public static List<NanoAssembly> PartAlone(string name)
    {
        List<NanoAssembly> files = Part(name);
        LinkedAssembly parts = Linker.Link(files).Single(each => each.Identity.Name == "Parts");
        NanoMethod main = parts.Methods.Single(method => method.Name == name);
        main.Owner.Methods.RemoveAll(method => method.IsPublic && method != main && !main.Named.Contains(method));
        return files.ConvertAll(file => file == parts.File ? AssemblyWriter.Write(parts) : file);
    }

    /// <summary>The same files, with another method of one as the entry point.</summary>
    public static List<NanoAssembly> StartingAt(List<NanoAssembly> files, string assembly, string entryPoint)
    {
        LinkedAssembly program = Linker.Link(files).Single(each => each.Identity.Name == assembly);
        program.Methods.ToList().ForEach(method => method.Flags &= ~MethodFlags.EntryPoint);
        program.Methods.Single(method => method.Name == entryPoint).Flags |= MethodFlags.EntryPoint;
        return files.ConvertAll(file => file == program.File ? AssemblyWriter.Write(program) : file);
    }

    /// <summary>Builds an .nfproj as `make check-nano` does. Returns what was printed.</summary>
    public static string Compile(string project, string output, params string[] options) => Shell.Run("dotnet",
    [
        "msbuild", "-nologo", "-v:quiet", "-t:Build", project,
        $"-p:NanoFrameworkProjectSystemPath={Repository.PathOf("mk/nanoframework")}/",
        $"-p:NanoOut={output}",
        $"-p:NanoLibraries={CoreLibrary.PathOf("")}",
        $"-p:NanoDeclared={Repository.PathOf("out/nano/check/Declarations.dll")}",
        .. options,
    ]).Succeeded().Output;

    public static NanoAssembly Named(this IEnumerable<NanoAssembly> files, string name) =>
        files.Single(file => file.Identity.Name == name);

    // `make check-nano` builds these.
    private static List<NanoAssembly> Checked(params string[] names) =>
        Convert(Repository.PathOf("out/nano/check"), ["Declarations", "Hn70ap.Native", .. names]);

    private static List<NanoAssembly> Convert(string folder, params string[] names)
    {
        using var processor = new Processor([.. names.Select(name => Path.Combine(folder, name + ".dll"))]);
        return processor.Convert();
    }
}
