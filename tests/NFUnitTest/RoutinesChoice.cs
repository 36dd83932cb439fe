using Hn70ap.Manager;

namespace Hn70ap.Portable;

/// <summary>The suite takes the routines that the application would take on this runtime.</summary>
internal static class RoutinesChoice
{
    // The launcher has no hook before all tests, but the nanoCLR runs every static constructor at start-up.
    static RoutinesChoice()
    {
        TestRoutines.Current = NativeRoutines.IsAvailable ? new NativeRoutines() : new ManagedRoutines();
        System.Console.WriteLine($"Testing with {TestRoutines.Current.GetType().Name}.");
    }
}
