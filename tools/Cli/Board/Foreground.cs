namespace Hn70ap.Cli;

/// <summary>A shell stops a background job that touches the terminal's keyboard, so the board must ask first.</summary>
internal static class Foreground
{
    // Fields of /proc/PID/stat, counted from the one after the program's name.
    private const int OwnGroup = 2;
    private const int ForegroundGroup = 5;
    private const string NoTerminal = "-1";

    /// <summary>Whether standard input is a terminal that this process may read now.</summary>
    public static bool HasKeyboard => !Console.IsInputRedirected && !IsBackgroundJob();

    private static bool IsBackgroundJob()
    {
        string status = File.ReadAllText("/proc/self/stat");
        string[] fields = status[(status.LastIndexOf(')') + 2)..].Split(' ');
        return fields[ForegroundGroup] != NoTerminal && fields[ForegroundGroup] != fields[OwnGroup];
    }
}
