using Hn70ap.Common;
using YamlDotNet.Core;
using YamlDotNet.Serialization;

namespace Hn70ap.Formats.Blit;

/// <summary>A game's metadata.yml: the text and the two pictures that a launcher shows.</summary>
internal sealed class GameManifest
{
    public const int MaxTitle = 24;
    public const int MaxShortText = 16;
    public const int MaxLongText = 128;
    public const int MaxFileType = 4;

    private const int MaxFileSize = 64 * 1024;
    private const int MaxPictureFileSize = 4 << 20;

    private static readonly (int Width, int Height) IconSize = (8, 8);
    private static readonly (int Width, int Height) SplashSize = (128, 96);

    private static readonly string[] KnownKeys =
        ["title", "description", "version", "author", "category", "url", "filetypes", "icon", "splash"];

    private readonly Conversion _conversion;
    private readonly string? _path;
    private readonly Dictionary<object, object?> _values;

    private GameManifest(Conversion conversion, string? path)
    {
        _conversion = conversion;
        _path = path;
        _values = path is null ? [] : ReadYaml(path);
        foreach (object key in _values.Keys.Except(KnownKeys))
        {
            conversion.Warn(
                $"{path}: {key} means nothing here and was ignored. The keys are {string.Join(", ", KnownKeys)}.");
        }

        Title = conversion.Name is { } name ? Checked("--name", name, MaxTitle) : Required("title", MaxTitle);
        Version = Required("version", MaxShortText);
        Author = Required("author", MaxShortText);
        Description = Optional("description", MaxLongText) ?? "";
        Category = Optional("category", MaxShortText) ?? "none";
        Url = Optional("url", MaxLongText) ?? "";
        FileTypes = ReadFileTypes();
        Icon = ReadPicture("icon", IconSize);
        Splash = ReadPicture("splash", SplashSize);
    }

    public string Title { get; }

    public string Description { get; }

    public string Version { get; }

    public string Author { get; }

    public string Category { get; }

    public string Url { get; }

    public IReadOnlyList<string> FileTypes { get; }

    /// <summary>Encoded as the metadata holds it.</summary>
    public byte[] Icon { get; }

    public byte[] Splash { get; }

    /// <summary>
    /// A name without a manifest gives a title and blank pictures. With neither, there is no metadata.
    /// </summary>
    public static GameManifest? Of(Conversion conversion)
    {
        string? path = conversion.Text(BlitConverter.Manifest);
        if (path is null && conversion.Name is null)
        {
            conversion.Warn("Without --manifest or --name, the game has no title, no pictures and no CRC.");
            return null;
        }

        return new GameManifest(conversion, path);
    }

    private Dictionary<object, object?> ReadYaml(string path)
    {
        string text = SavedText.Decode(_conversion.ReadFile(path, MaxFileSize));
        try
        {
            return new DeserializerBuilder().Build().Deserialize<object?>(text)
                as Dictionary<object, object?>
                ?? throw new RefusalException(
                    $"{path} has no lines such as 'title: My game'. Name the game's metadata.yml.");
        }
        catch (Exception e) when (e is YamlException or InvalidOperationException or ArgumentException)
        {
            string place = e is YamlException fault ? $" at line {fault.Start.Line}" : "";
            string cause = SafeText.Line(e.Message.TrimEnd('.'));
            throw new RefusalException(
                $"{path} is not YAML{place}: {cause}. Indent with spaces, and quote text that holds a colon.", e);
        }
    }

    private RefusalException Refusal(string key, string fault) =>
        new(SafeText.Line(key.StartsWith('-') ? $"{key} {fault}" : $"{_path}: {key} {fault}"));

    private string Required(string key, int maxLength) =>
        Optional(key, maxLength) ?? (_path is null ? "" : throw Refusal(key, $"is missing. Add a line '{key}: ...'."));

    private string? Optional(string key, int maxLength) => _values.GetValueOrDefault(key) switch
    {
        null => null,
        string text => Checked(key, text, maxLength),
        _ => throw Refusal(key, "is not text. Put it in quotes."),
    };

    private string Checked(string key, string text, int maxLength)
    {
        if (text.EnumerateRunes().Where(rune => !rune.IsAscii || rune.Value == 0).ToList() is [var foreign, ..])
        {
            throw Refusal(key, $"has the character U+{foreign.Value:X4}, and a launcher shows only ASCII. Replace it.");
        }

        return text.Length <= maxLength
            ? text
            : throw Refusal(key, $"has {text.Length} characters, and the format holds {maxLength}. Shorten it.");
    }

    private List<string> ReadFileTypes()
    {
        const string Key = "filetypes";
        List<string> types = _values.GetValueOrDefault(Key) switch
        {
            null => [],
            string text => [.. text.Split([' ', ','], StringSplitOptions.RemoveEmptyEntries)],
            List<object?> items when items.TrueForAll(item => item is string) => [.. items.Cast<string>()],
            _ => throw Refusal(Key, "is not a list of extensions. Write it as [png, gif]."),
        };
        return types.Count <= byte.MaxValue
            ? types.ConvertAll(type => Checked($"{Key} item '{type}'", type.TrimStart('.'), MaxFileType))
            : throw Refusal(Key, $"has {types.Count} items, and the format holds {byte.MaxValue}. Drop some.");
    }

    private byte[] ReadPicture(string key, (int Width, int Height) size)
    {
        if (_path is null)
        {
            return PictureEncoder.Encode(key, size.Width, new byte[4 * size.Width * size.Height]);
        }

        object? value = _values.GetValueOrDefault(key);
        string name = (value is Dictionary<object, object?> fields ? fields.GetValueOrDefault("file") : value) as string
            ?? throw Refusal(
                key, $"names no file. Add '{key}:' and under it 'file:' with a PNG of {size.Width} by {size.Height}.");
        string path = Locate(name) ?? throw Refusal(key, $"names '{name}', which is not beside it. Check the path.");
        byte[] rgba = PngFile.Decode(path, _conversion.ReadFile(path, MaxPictureFileSize), key, size);
        return PictureEncoder.Encode(path, size.Width, rgba);
    }

    // 32blit's own tool also looks in the current folder, and manifests from Windows may have backslashes.
    private string? Locate(string name)
    {
        string portable = name.Replace('\\', '/');
        return Array.Find([Path.Combine(Path.GetDirectoryName(_path) ?? "", portable), portable], File.Exists);
    }
}
