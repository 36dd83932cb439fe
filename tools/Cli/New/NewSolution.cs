using System.Xml.Linq;
using Hn70ap.Boards;
using Hn70ap.Common;

namespace Hn70ap.Cli;

/// <summary>The files of a new application. It gets the manager as source, so it needs no package of ours.</summary>
internal sealed class NewSolution(string name, BoardFile board)
{
    private const string ManagerFolder = "manager/";
    private const string OwnBoardFile = "board.toml";
    private const string ProjectType = "{11A8DD76-328B-46DF-9F39-F559912D0360}";

    private static readonly string[] Configurations = ["Debug|Any CPU", "Release|Any CPU"];

    private readonly Project _application =
        new(name, $"{name}.nfproj", Guid.NewGuid().ToString("B").ToUpperInvariant());
    private readonly List<Project> _libraries = [.. ManagerSource.OwnAssemblies(board).Select(FindProject)];

    private bool IsShipped => KnownBoards.All.Any(shipped => shipped.Text == board.Text);

    /// <summary>Their texts, by their paths in the solution's folder.</summary>
    public Dictionary<string, string> Files()
    {
        if (board.Memory.Deployment is null)
        {
            throw new RefusalException(
                $"{board.Name} has no place for assemblies. Give --board a file with deployment in its [memory].");
        }

        Dictionary<string, string> files = ManagerFiles().ToDictionary(path => path, Embedded);
        files[$"{name}.sln"] = Solution();
        files[_application.Path] = Fill("Application.nfproj");
        files["packages.config"] = Fill("packages.config");
        files["Program.cs"] = Fill("Program.cs");
        files["Board.cs"] = ManagerSource.Write(board);
        files["README.md"] = Fill("README.md");
        files[".gitignore"] = Fill("gitignore");
        files[$"{ManagerFolder}Shrink.user"] = WhereThisCommandIs();
        if (!IsShipped)
        {
            files[OwnBoardFile] = board.Text;
        }

        return files;
    }

    // The build runs this command, which need not be on the PATH that an editor has.
    private static string WhereThisCommandIs()
    {
        string path = Path.Combine(AppContext.BaseDirectory, OperatingSystem.IsWindows() ? "hn70ap.exe" : "hn70ap");
        return $"{new XElement("Project", new XElement("PropertyGroup", new XElement("CommandOfNew", path)))}\n";
    }

    private static IEnumerable<string> EmbeddedPaths() =>
        typeof(NewSolution).Assembly.GetManifestResourceNames().Select(path => path.Replace('\\', '/'));

    // A build on Windows names them with its own separator.
    private static string Embedded(string path)
    {
        System.Reflection.Assembly command = typeof(NewSolution).Assembly;
        string resource = command.GetManifestResourceNames().Single(each => each.Replace('\\', '/') == path);
        using var reader = new StreamReader(command.GetManifestResourceStream(resource)!);
        return reader.ReadToEnd();
    }

    private static IEnumerable<XElement> ElementsOf(string path, string kind) =>
        XDocument.Parse(Embedded(path)).Descendants().Where(element => element.Name.LocalName == kind);

    private static Project FindProject(string assembly)
    {
        string path = EmbeddedPaths().Single(each => Path.GetFileName(each) == $"{assembly}.nfproj");
        return new Project(assembly, path, ElementsOf(path, "ProjectGuid").Single().Value);
    }

    /// <summary>All but the folders of the projects that this board does not use.</summary>
    private IEnumerable<string> ManagerFiles()
    {
        List<string> all = [.. EmbeddedPaths().Where(path => path.StartsWith(ManagerFolder, StringComparison.Ordinal))];
        IEnumerable<string> unused = all.Where(path => Path.GetExtension(path) == ".nfproj")
            .Except(_libraries.Select(project => project.Path))
            .Select(path => path[..(path.LastIndexOf('/') + 1)]);
        return all.Where(path => !unused.Any(folder => path.StartsWith(folder, StringComparison.Ordinal)));
    }

    private string Fill(string template)
    {
        // The stock application has every library that a board may need, in the versions that we test.
        List<string> libraries = [.. ManagerSource.Libraries(board)];
        List<XElement> references = [.. ElementsOf("stock/UpdateManager.nfproj", "Reference")
            .Where(reference => libraries.Contains(reference.Attribute("Include")!.Value))];
        HashSet<string> folders = [.. references.Select(reference => reference.Value.Split('\\')[1])];
        IEnumerable<XElement> packages = ElementsOf("stock/packages.config", "package")
            .Where(each => folders.Contains($"{each.Attribute("id")!.Value}.{each.Attribute("version")!.Value}"));
        Dictionary<string, string> values = new()
        {
            ["NAME"] = name,
            ["GUID"] = _application.Guid,
            ["BOARD"] = IsShipped ? board.Name : OwnBoardFile,
            ["GET_RUNTIME"] = board.Runtime.Target is { } target
                ? $"nanoff --updatearchive --target {target} --archivepath runtime"
                : "mkdir runtime    # and copy your board's nanoCLR.hex into it",
            ["REFERENCES"] = string.Join('\n', [.. references.Select(Reference), .. _libraries.Select(Reference)]),
            ["PACKAGES"] = string.Join('\n', packages.Select(package => $"  {package}")),
        };
        return values.Aggregate(Embedded($"template/{template}.txt"), (text, v) => text.Replace($"@{v.Key}@", v.Value));
    }

    private static string Reference(XElement library) => $"""
            <Reference Include="{library.Attribute("Include")!.Value}">
              <HintPath>{library.Value.Trim()}</HintPath>
            </Reference>
        """;

    private static string Reference(Project project) => $"""    <ProjectReference Include="{project.WindowsPath}" />""";

    private string Solution()
    {
        Project[] projects = [_application, .. _libraries];
        string[] lines =
        [
            "Microsoft Visual Studio Solution File, Format Version 12.00",
            "# Visual Studio Version 17",
            .. projects.SelectMany(each => new[]
            {
                $"Project(\"{ProjectType}\") = \"{each.Name}\", \"{each.WindowsPath}\", \"{each.Guid}\"", "EndProject",
            }),
            "Global",
            "\tGlobalSection(SolutionConfigurationPlatforms) = preSolution",
            .. Configurations.Select(configuration => $"\t\t{configuration} = {configuration}"),
            "\tEndGlobalSection",
            "\tGlobalSection(ProjectConfigurationPlatforms) = postSolution",
            .. from project in projects
               from configuration in Configurations
               from step in (string[])["ActiveCfg", "Build.0", "Deploy.0"]
               where step != "Deploy.0" || project == _application
               select $"\t\t{project.Guid}.{configuration}.{step} = {configuration}",
            "\tEndGlobalSection",
            "EndGlobal",
        ];
        return string.Concat(lines.Select(line => line + "\r\n"));
    }

    private sealed record Project(string Name, string Path, string Guid)
    {
        public string WindowsPath => Path.Replace('/', '\\');
    }
}
