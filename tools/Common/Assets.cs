namespace Hn70ap.Common;

/// <summary>The bootloader, the examples and the other native files that ship with the command.</summary>
public static class Assets
{
    public static string PathOf(string name)
    {
        string path = Path.Combine(AppContext.BaseDirectory, "assets", name);
        return File.Exists(path)
            ? path
            : throw new RefusalException($"This copy of hn70ap was built without {name}. Build it with make.");
    }

    public static byte[] Read(string name) => File.ReadAllBytes(PathOf(name));
}
