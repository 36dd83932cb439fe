namespace Hn70ap.Manager.Fuzzing;

/// <summary>Any exception out of <see cref="Run"/> is a finding.</summary>
internal abstract class FuzzTarget
{
    public abstract byte[][] Seeds { get; }

    public static FuzzTarget Named(string name) => name switch
    {
        "header" => new HeaderTarget(),
        "journal" => new JournalTarget(),
        "frames" => new FramesTarget(),
        _ => throw new ArgumentException($"There is no target {name}."),
    };

    public abstract void Run(byte[] input);

    protected static void Require(bool holds, string property)
    {
        if (!holds)
        {
            throw new InvalidOperationException("Violated: " + property);
        }
    }
}
