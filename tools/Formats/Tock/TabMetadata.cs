using System.Globalization;
using Hn70ap.Common;
using Tomlyn;
using Tomlyn.Model;

namespace Hn70ap.Formats.Tock;

internal sealed class TabMetadata
{
    public const string FileName = "metadata.toml";

    private const int MaxSize = 16 * 1024;

    private readonly TomlTable table;

    public TabMetadata(byte[] content)
    {
        MalformedException.ThrowIfPast(MaxSize, 0, content.Length, $"member {FileName}", "the limit for it");
        table = Parse(SavedText.Decode(content));
        if (!table.TryGetValue("tab-version", out object? version) || version is not 1L)
        {
            throw new MalformedException($"tab-version in {FileName} is {(version is string ? "quoted text" : Plain(version) ?? "missing")}, and only the number 1 is known.");
        }

        Name = table.TryGetValue("name", out object? name) && name is string text ? text : throw new MalformedException($"name in {FileName} is missing.");
    }

    public string Name { get; }

    public Description Describe() => table.Aggregate(new Description(), (fields, pair) => fields.Add(pair.Key, Plain(pair.Value)));

    private static TomlTable Parse(string text)
    {
        try
        {
            return TomlSerializer.Deserialize<TomlTable>(text) ?? [];
        }
        catch (TomlException e)
        {
            string cause = text.Contains('\uFFFD') ? "it is not saved as UTF-8" : e.Message.Split('\n')[0].TrimEnd('.');
            throw new MalformedException($"member {FileName} is not TOML: {cause}.", e);
        }
    }

    private static object? Plain(object? value) => value switch
    {
        null or string or long or bool => value,
        TomlArray list => list.Select(Plain),
        TomlTable or TomlTableArray => "(a table)",
        _ => Convert.ToString(value, CultureInfo.InvariantCulture),
    };
}
