namespace Hn70ap.Manager;

public interface IClock
{
    /// <summary>Counts from any origin and never goes back, whatever happens to the time of day.</summary>
    long Milliseconds { get; }

    void Sleep(int milliseconds);
}
