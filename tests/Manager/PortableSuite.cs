using System.Reflection;
using nanoFramework.TestFramework;

namespace Hn70ap.Manager.Tests;

/// <summary>Runs tests/Portable on desktop .NET, on both kinds of byte routines.</summary>
public class PortableSuite
{
    private static readonly Dictionary<string, MethodInfo> Tests = typeof(Rig).Assembly.GetTypes()
        .Where(type => type.IsDefined(typeof(TestClassAttribute)))
        .SelectMany(type => type.GetMethods())
        .Where(method => method.IsDefined(typeof(TestMethodAttribute)))
        .ToDictionary(method => $"{method.DeclaringType.Name}.{method.Name}");

    public static TheoryData<string> Names => [.. Tests.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void Managed(string test) => Run(test, new ManagedRoutines());

    [Theory]
    [MemberData(nameof(Names))]
    public void Native(string test) => Run(test, new NativeRoutines());

    private static void Run(string test, IByteRoutines routines)
    {
        TestRoutines.Current = routines;
        Tests[test].CreateDelegate<Action>()();
    }
}
