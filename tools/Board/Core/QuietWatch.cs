using Hn70ap.Board.Mcu;
using static Hn70ap.Board.Picoseconds;

namespace Hn70ap.Board.Core;

/// <summary>Measures how long the firmware has gone without touching the serial line or a flash chip.</summary>
internal sealed class QuietWatch(Circuit circuit, Stm32 mcu, SerialLine line, Executor executor)
{
    private long operations;
    private long traffic;
    private (long Time, long Idle, long Instructions) since;
    private (long Time, long Instructions, long Feeds) started;

    /// <summary>Longer than any pause on the way to the application, and than the second after an upload.</summary>
    public bool BootloaderWaits => !executor.InApplication && executor.Skipper.IdleTime - since.Idle > 1500 * Millisecond;

    /// <summary>A main loop that blinks, counts or chatters never repeats itself exactly, yet it has finished starting.</summary>
    public bool ApplicationSettled => executor.InApplication
        && (circuit.Now - since.Time > 3 * Second || executor.Instructions - since.Instructions > 5_000_000
            || circuit.Now - started.Time > 10 * Second || executor.Instructions - started.Instructions > 20_000_000);

    public bool KeepsFeeding => mcu.Watchdog.Feeds > started.Feeds + 1;

    public void Restart()
    {
        started = (circuit.Now, executor.Instructions, mcu.Watchdog.Feeds);
        Mark();
    }

    public void Update()
    {
        if (operations != circuit.OperationsBegun)
        {
            Restart();
        }
        else if (traffic != line.Traffic)
        {
            Mark();
        }
    }

    private void Mark()
    {
        (operations, traffic) = (circuit.OperationsBegun, line.Traffic);
        since = (circuit.Now, executor.Skipper.IdleTime, executor.Instructions);
    }
}
