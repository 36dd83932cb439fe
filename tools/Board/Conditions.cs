namespace Hn70ap.Board;

public enum SpiFlashHealth
{
    Good,
    ReadsOnes,
    ReadsZeros,
}

/// <summary>The world around the board and the health of its parts. Any of it may change between two runs.</summary>
public sealed class Conditions
{
    public bool ButtonHeld { get; set; }

    public bool PowerGood { get; set; } = true;

    /// <summary>The slowest flash and the fastest watchdog that the data sheets allow.</summary>
    public bool WorstCaseTimes { get; set; }

    public SpiFlashHealth SpiFlash { get; set; }

    public bool DeadCrystal { get; set; }

    public bool DeadPll { get; set; }

    /// <summary>Executes every turn of every polling loop. Far slower; the modelled time is the same.</summary>
    public bool RunEveryPoll { get; set; }
}
