using System.Diagnostics;
using System.Text.RegularExpressions;

namespace Hn70ap.Nano.Tests;

/// <summary>Builds with nanoFramework's own project system. `make test-studio` names it, or the tests skip.</summary>
internal static partial class Studio
{
    /// <summary>The package Hn70ap.Manager.</summary>
    public static string Package => Supplied("STUDIO_PACKAGE");

    /// <summary>Does NuGet's work: it puts each library where the projects in a folder look for it.</summary>
    public static void Restore(string folder)
    {
        IEnumerable<Match> hints = Directory.GetFiles(folder, "*.nfproj", SearchOption.AllDirectories)
            .SelectMany(project => Hint().Matches(File.ReadAllText(project)));
        foreach (Match hint in hints.DistinctBy(each => each.Value))
        {
            string lib = Path.Combine(folder, "packages", hint.Groups["package"].Value, "lib");
            string name = hint.Groups["name"].Value;
            Directory.CreateDirectory(lib);
            foreach (string file in Directory.GetFiles(Supplied("STUDIO_LIBRARIES"), $"{name}.*"))
            {
                File.Copy(file, Path.Combine(lib, Path.GetFileName(file)), overwrite: true);
            }
        }
    }

    /// <summary>Builds a project or a solution, with hn70ap on the PATH. Returns what was printed.</summary>
    public static string Build(string project, params string[] options)
    {
        var start = new ProcessStartInfo("dotnet",
        [
            "msbuild", "-nologo", "-v:quiet", "-nodeReuse:false", project, "-p:Configuration=Release",
            $"-p:NanoFrameworkProjectSystemPath={Supplied("STUDIO_TARGETS")}/", .. options,
        ]);
        start.Environment["PATH"] = $"{Repository.PathOf("out")}:{start.Environment["PATH"]}";
        return Shell.Run(start).Succeeded().Output;
    }

    private static string Supplied(string variable)
    {
        string value = Environment.GetEnvironmentVariable(variable);
        Skip.If(string.IsNullOrEmpty(value), "needs nanoFramework's project system; run `make test-studio`");
        return value;
    }

    [GeneratedRegex(@"(?<package>nanoFramework\.[\w.]+)\\lib\\(?<name>[\w.]+)\.(dll|exe)")]
    private static partial Regex Hint();
}
