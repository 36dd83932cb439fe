namespace Hn70ap.TestSupport;

public static class Repository
{
    public static string Root { get; } = FindRoot();

    public static string PathOf(string relative) => Path.Combine(Root, relative);

    private static string FindRoot()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "Hn70ap.slnx")))
        {
            folder = folder.Parent;
        }

        return folder.FullName;
    }
}
