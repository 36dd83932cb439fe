namespace Hn70ap.Link;

/// <summary>
/// Finds a virtual board that a script has just started in the background. On a busy machine its port can take any
/// time to appear, while a port whose name is merely wrong should be reported at once.
/// </summary>
internal static class StartingBoard
{
    /// <summary>Whether a running process is a <c>board --pty</c> for this port.</summary>
    public static bool WillMake(string port) => BoardProcesses.All().Any(board => board.Link == Path.GetFullPath(port));
}
