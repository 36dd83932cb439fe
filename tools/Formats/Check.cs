namespace Hn70ap.Formats;

public enum Verdict
{
    Passed,

    /// <summary>It needs something that was not given, such as a key. This is no failure.</summary>
    Unchecked,
    Failed,
}

/// <summary>The result of one checksum, hash, signature or rule. Its text may quote the file.</summary>
public sealed record Check(string Name, Verdict Verdict, string Detail)
{
    private const string AddressName = "fixed address";

    internal bool IsMisplaced => Name == AddressName;

    internal static Check Misplaced(string detail) => new(AddressName, Verdict.Failed, detail);

    internal static Check Compare(string name, uint stored, uint computed) => stored == computed
        ? new(name, Verdict.Passed, "matches")
        : new(name, Verdict.Failed, $"mismatch: the file says 0x{stored:X8}, its bytes give 0x{computed:X8}");

    /// <summary>Stops damaged files from being placed, where a fresh checksum would hide the damage.</summary>
    internal static void Require(IEnumerable<Check> checks)
    {
        if (checks.FirstOrDefault(check => check.Verdict == Verdict.Failed) is { } failure)
        {
            throw new MalformedException($"{failure.Name}: {failure.Detail}.");
        }
    }
}
