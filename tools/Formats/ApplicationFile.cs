using Hn70ap.Common;

namespace Hn70ap.Formats;

/// <summary>An application, a region or a flash dump, with the name that messages call it by.</summary>
public sealed record ApplicationFile(string Name, byte[] Content)
{
    /// <summary>Twice the largest flash chip that any of the formats is used on.</summary>
    public const int MaxSize = 64 << 20;

    /// <summary>How a user says "these bytes as they are", where the content leaves doubt.</summary>
    internal bool IsNamedBin => Name.EndsWith(".bin", StringComparison.OrdinalIgnoreCase);

    public static ApplicationFile Read(string path) => new(path, InputFile.Read(path, MaxSize));

    /// <summary>Runs a parser, and puts this file's name to what it finds wrong.</summary>
    internal T Parse<T>(Func<byte[], T> parser)
    {
        try
        {
            return parser(Content);
        }
        catch (MalformedException e)
        {
            throw new RefusalException($"{Name}: {e.Message} Copy or build the file again.", e);
        }
    }
}
