using System.Security.Cryptography;
using System.Text.Json.Nodes;
using Hn70ap.Common;

namespace Hn70ap.Formats.Tests;

/// <summary>The library as the commands call it, with the warnings kept.</summary>
internal sealed class Kit
{
    private readonly ApplicationPacker _packer = new();

    public Dictionary<string, string> Flags { get; } = [];

    public List<string> Warnings { get; } = [];

    public string Name { get; set; }

    public CredentialRequest Credentials { get; set; } = new();

    /// <summary>The report, as a script that parses it would see it.</summary>
    public static JsonNode Report(byte[] content) => JsonNode.Parse(Inspect(content).ToJson().ToJsonString());

    public static ApplicationFile File(byte[] content) => new("input", content);

    public static Inspection Inspect(byte[] content, CredentialKeys keys = null, uint? address = null) =>
        Applications.Inspect(File(content), keys, address);

    public static string Sha256(ReadOnlySpan<byte> content) =>
        System.Convert.ToHexStringLower(SHA256.HashData(content));

    /// <summary>Each entry of a listing as "offset name state", or with other columns.</summary>
    public static string[] List(byte[] region, params string[] columns)
    {
        string[] shown = columns.Length == 0 ? ["name", "state"] : columns;
        string Cells(JsonNode entry) => string.Join(' ', shown.Select(name => $"{entry[name]}").Where(s => s != ""));
        JsonArray entries = Applications.List(File(region))?.ToJson()["applications"].AsArray() ?? [];
        return [.. entries.Select(entry => $"{(long)entry["offset"]:X} {Cells(entry)}")];
    }

    public static void Refused(string expected, Func<object> action) =>
        Assert.Contains(expected, Assert.Throws<RefusalException>(action).Message);

    public static void Same(string expected, JsonNode actual) =>
        Assert.Equal(JsonNode.Parse(expected).ToJsonString(), actual.ToJsonString());

    public static byte[] Patched(byte[] content, int offset, params byte[] patch)
    {
        byte[] copy = [.. content];
        patch.CopyTo(copy, offset);
        return copy;
    }

    public static byte[] Flipped(byte[] content, int offset) => Patched(content, offset, (byte)(content[offset] ^ 1));

    public static byte[] Erased(int length) => [.. Enumerable.Repeat((byte)0xFF, length)];

    public static byte[] Words(params uint[] words) => [.. words.SelectMany(BitConverter.GetBytes)];

    public static byte[] Halves(params int[] halves) =>
        [.. halves.SelectMany(half => BitConverter.GetBytes((ushort)half))];

    public static uint Xor(byte[] content) =>
        content.Chunk(4).Aggregate(0u, (sum, word) => sum ^ BitConverter.ToUInt32([.. word, 0, 0, 0]));

    public byte[] Relocate(byte[] content, uint address) =>
        Applications.Relocate(File(content), new Target(address, Flags, Warnings.Add));

    public byte[] Pack(string name, byte[] content, uint address) =>
        _packer.Pack(new ApplicationFile(name, content), new Target(address, Flags, Warnings.Add));

    public byte[] Layout(uint address, params byte[][] files) => Layout(address, new RegionChanges(), files);

    public byte[] Layout(uint address, RegionChanges changes, params byte[][] files) =>
        Applications.Layout(changes with { Add = [.. files.Select(File)] }, new Target(address, Flags, Warnings.Add));

    /// <param name="flags">Each is a flag, then its values after spaces. A path may be the only value.</param>
    public byte[] Convert(string kind, byte[] elf, params string[] flags) => Convert(kind, [("app.elf", elf)], flags);

    public byte[] Convert(string kind, (string Name, byte[] Content)[] elfs, params string[] flags)
    {
        Dictionary<string, string[]> given = flags.Select(flag => flag.Split(' ', 2)).ToDictionary(
            parts => parts[0],
            parts => parts switch
            {
                [_, var path] when Path.IsPathRooted(path) => [path],
                [_, var values] => values.Split(' '),
                _ => [],
            });
        List<ConversionInput> inputs = [.. elfs.Select(elf => new ConversionInput(
            ElfProgram.Read(new ApplicationFile(elf.Name.Split(',')[0], elf.Content)),
            elf.Name.Split(',').ElementAtOrDefault(1)))];
        var conversion = new Conversion(kind, inputs, given, Warnings.Add) { Name = Name, Credentials = Credentials };
        return ApplicationMaker.Convert(conversion).Content;
    }

    public byte[] Sign(byte[] content, CredentialRequest request) =>
        ApplicationMaker.Sign(File(content), request, Warnings.Add).Content;

    public void Warned(string expected) => Assert.Contains(Warnings, warning => warning.Contains(expected));
}
