using Hn70ap.Common;

namespace Hn70ap.Cli;

internal static class Warnings
{
    public static void Print(string warning) => Console.Error.WriteLine($"hn70ap: warning: {SafeText.Line(warning)}");
}
