using Hn70ap.Manager;

namespace Hn70ap.Portable;

public static class TestRoutines
{
    private static IByteRoutines _current;

    /// <summary>The managed routines, unless the runner sets others.</summary>
    public static IByteRoutines Current
    {
        get => _current ??= new ManagedRoutines();
        set => _current = value;
    }
}
