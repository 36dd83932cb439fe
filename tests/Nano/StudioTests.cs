using System.IO.Compression;
using System.Text.RegularExpressions;
using System.Xml.Linq;
using Hn70ap.Images;

namespace Hn70ap.Nano.Tests;

/// <summary>What users get from the build targets of Visual Studio and VS Code.</summary>
public sealed partial class StudioTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [SkippableTheory]
    [MemberData(nameof(Released.Versions), MemberType = typeof(Released))]
    public void The_applications_of_a_release_build_unchanged_by_project_reference(string version)
    {
        using var solution = new ReleasedSolution(version);
        Studio.Restore(solution.Folder);

        Assert.All(solution.Projects, project => BuildAndPack(project));
    }

    [SkippableTheory]
    [MemberData(nameof(Released.Versions), MemberType = typeof(Released))]
    public void The_applications_of_a_release_build_unchanged_by_package(string version)
    {
        using var solution = new ReleasedSolution(version);
        Studio.Restore(solution.Folder);
        ZipFile.ExtractToDirectory(Studio.Package, _scratch.PathOf("package"));
        Directory.Delete(solution.PathOf("nf-app/Library"), recursive: true);

        // A project that had the released package has a plain reference to each of its two libraries.
        string reference = $"""
            <Reference Include="$1"><HintPath>{_scratch.PathOf("package/lib")}/$1.dll</HintPath></Reference>
            """;
        Array.ForEach(
            solution.Projects,
            project => File.WriteAllText(project, ProjectReference().Replace(File.ReadAllText(project), reference)));

        Assert.All(solution.Projects, project => BuildAndPack(project));
        Assert.Subset(
            PackagesIn(solution.PathOf("packages.config"), "package"),
            PackagesIn(_scratch.PathOf("package/Hn70ap.Manager.nuspec"), "dependency"));
    }

    [SkippableFact]
    public void A_new_solution_for_a_runtime_without_sockets_builds()
    {
        Shell.Hn70ap("new", _scratch.PathOf("Station"), "--board", "nucleo-f411re").Succeeded();
        Studio.Restore(_scratch.PathOf("Station"));

        BuildAndPack(_scratch.PathOf("Station/Station.sln"));
    }

    [SkippableTheory]
    [InlineData("Release")]
    [InlineData("Debug")]
    public void The_manager_gets_the_code_that_make_gives_it_and_that_the_budget_measures(string configuration)
    {
        ZipFile.ExtractToDirectory(Studio.Package, _scratch.PathOf("package"));
        Shell.Hn70ap("new", _scratch.PathOf("Station")).Succeeded();
        Studio.Restore(_scratch.PathOf("Station"));
        int ByteCodeIn(string folder) => BudgetTests.ByteCodeOf(
            new NanoAssembly(folder, File.ReadAllBytes(_scratch.PathOf($"{folder}/Hn70ap.Manager.pe"))));

        BuildAndPack(_scratch.PathOf("Station/Station.sln"), configuration);

        Assert.Equal(ByteCodeIn("package/lib"), ByteCodeIn($"Station/bin/{configuration}"));
        Assert.True(File.Exists(_scratch.PathOf($"Station/bin/{configuration}/Hn70ap.Manager.pdb")));
    }

    [SkippableFact]
    public void Shrinking_can_be_switched_off_and_on_between_builds()
    {
        Shell.Hn70ap("new", _scratch.PathOf("Station")).Succeeded();
        Studio.Restore(_scratch.PathOf("Station"));
        byte[] ManagerAfter(params string[] options)
        {
            Studio.Build(_scratch.PathOf("Station/Station.sln"), options);
            return File.ReadAllBytes(_scratch.PathOf("Station/bin/Release/Hn70ap.Manager.pe"));
        }

        byte[] shrunk = ManagerAfter();

        Assert.InRange(shrunk.Length, 1, ManagerAfter("-p:HN70AP_SHRINK=false").Length - 1);
        Assert.Equal(shrunk, ManagerAfter());
    }

    [SkippableFact]
    public void Our_own_solution_builds_and_its_tests_find_the_private_members()
    {
        foreach (string folder in (string[])["nf-app", "tests/NFUnitTest", "tests/Portable"])
        {
            Sources.Copy(Repository.PathOf(folder), _scratch.PathOf(folder));
        }

        foreach (string file in (string[])["UpdateManager.sln", "UpdateManager.nfproj"])
        {
            File.Copy(Repository.PathOf(file), _scratch.PathOf(file));
        }

        Studio.Restore(_scratch.Folder);

        BuildAndPack(_scratch.PathOf("UpdateManager.sln"));
        Shell.Hn70ap("trim", "--library", _scratch.PathOf("tests/NFUnitTest/bin/Release"), "-o", _scratch.PathOf("all"))
            .Succeeded();
    }

    private static HashSet<string> PackagesIn(string path, string element) =>
    [
        .. XDocument.Load(path).Descendants().Where(each => each.Name.LocalName == element)
            .Select(package => $"{package.Attribute("id").Value} {package.Attribute("version").Value}"),
    ];

    /// <summary>Both the output folder and NAME.bin, which nanoff deploys, must load and keep to the budget.</summary>
    private void BuildAndPack(string project, string configuration = "Release")
    {
        Assert.DoesNotContain("HN70AP", Studio.Build(project, $"-p:Configuration={configuration}"));

        string folder = Path.Combine(Path.GetDirectoryName(project), "bin", configuration);
        string whole = Path.Combine(folder, Path.GetFileNameWithoutExtension(project) + ".bin");
        Shell.Hn70ap("pack", folder, "-o", _scratch.PathOf("folder.img")).Succeeded();
        Shell.Hn70ap("pack", whole, "-o", _scratch.PathOf("whole.img")).Succeeded();
        Assert.All(
            Deployment.FilesIn(folder).Append(whole).SelectMany(path => Deployment.Read(path, File.ReadAllBytes(path))),
            file => BudgetTests.AssertByteCodeFits(file, BudgetTests.MostByteCode));
    }

    [GeneratedRegex("""<ProjectReference Include="[^"]*\\([^\\"]+)\.nfproj" />""")]
    private static partial Regex ProjectReference();
}
