using System.Diagnostics;

namespace Hn70ap.Runtime.Tests;

/// <summary>What `make bench-firmware` runs. It exits with 1 if a goal is missed.</summary>
internal static class Benchmarks
{
    private const double StagingGoal = 1.3;
    private const double RateGoal = 50;
    private const double HostSecondsGoal = 60;

    private const double BusSecondsPerByte = 8 / 22.5e6;

    public static int Main() => (Target.IsStock ? MeasureWithoutRoutines() : MeasureWithRoutines()) ? 0 : 1;

    /// <summary>Here the interpreter is the limit, so the goal is a rate, for the whole command.</summary>
    private static bool MeasureWithoutRoutines()
    {
        using var site = new Website();
        string update = site.Http + site.Add(Firmware.Update);

        Console.WriteLine($"Staging over HTTP, modelled. Without the manager's hash the goal is {RateGoal} KB/s.");
        Console.WriteLine($"{"",-34} {"bytes",9} {"command",9} {"KB/s",6}");
        MeasureRate("C# only, hashed by the manager", Firmware.StockFactory, update, Firmware.Update);
        double small = MeasureRate("C# only", Firmware.Factory, update, Firmware.Update);
        double large = MeasureRate(
            "whole runtime", Firmware.Factory, site.Http + site.Add(Firmware.WholeUpdate), Firmware.WholeUpdate);

        Profile(update);
        return Math.Min(small, large) >= RateGoal;
    }

    private static double MeasureRate(string name, string factory, string address, string image)
    {
        using var board = new RuntimeBoard(factory);
        double seconds = TimeDownload(board, address, image);
        long size = new FileInfo(image).Length - ImageLayout.PayloadOffset;
        Console.WriteLine($"{name,-34} {size,9:N0} {seconds,7:F2} s {size / seconds / 1000,6:F1}");
        return size / seconds / 1000;
    }

    private static double TimeDownload(RuntimeBoard board, string address, string image)
    {
        board.Type("update http " + address);
        TimeSpan start = board.Machine.Time;
        board.AwaitText(RuntimeBoard.Prompt);
        board.AssertStaged(image);
        return (board.Machine.Time - start).TotalSeconds;
    }

    private static bool MeasureWithRoutines()
    {
        string whole = Firmware.WholeUpdate;
        using var site = new Website();
        string update = site.Add(Firmware.Update);
        string wholeAddress = site.Http + site.Add(whole);
        string lasting = site.Add(Firmware.UpdateWithoutTrial);

        Console.WriteLine($"Staging, modelled. Over plain HTTP the goal is {StagingGoal} times the flash's own time.");
        Console.WriteLine($"{"",-22} {"bytes",9} {"command",9} {"staging",9} {"flash",9} ratio");
        double[] ratios =
        [
            MeasureStaging("HTTP, C# only", site.Http + lasting, Firmware.UpdateWithoutTrial),
            MeasureStaging("HTTP, whole runtime", site.Http + site.Add(Firmware.Factory), Firmware.Factory),
            MeasureStaging("HTTP, C# only, trial", site.Http + update, Firmware.Update),
            MeasureStaging("HTTP, whole, trial", wholeAddress, whole),
        ];
        MeasureStaging("HTTPS, C# only", site.Https + lasting, Firmware.UpdateWithoutTrial);

        Console.WriteLine($"\nFrom power-on to the confirmed update, on this host. The goal is {HostSecondsGoal} s.");
        double seconds = Math.Max(
            MeasureHostTime("C# only", site.Http + update, Firmware.Update),
            MeasureHostTime("whole runtime", wholeAddress, whole));

        Profile(site.Http + update);
        return ratios.Max() <= StagingGoal && seconds <= HostSecondsGoal;
    }

    /// <summary>
    /// Staging lasts from the first erase to the end of the last write. The command also connects and checks the
    /// signature. The flash's own time is that of its erases and programs, and of the payload's two trips over the bus:
    /// to write it and to compare it.
    /// Staging a trial ends with the rollback copy. Its time on the bus counts against the manager.
    /// </summary>
    private static double MeasureStaging(string name, string address, string image)
    {
        using var board = new RuntimeBoard();
        board.Download(address[..(address.LastIndexOf('/') + 1)]);
        board.Machine.Operations.Clear();
        double command = TimeDownload(board, address, image);

        List<FlashOperation> operations = board.Machine.Operations;
        long size = new FileInfo(image).Length - ImageLayout.PayloadOffset;
        double staging = (operations[^1].Start + operations[^1].Duration - operations[0].Start).TotalSeconds;
        double busy = operations.Sum(operation => operation.Duration.TotalSeconds);
        double flash = busy + (2 * size * BusSecondsPerByte);
        Console.WriteLine($"{name,-22} {size,9:N0} {command,7:F2} s {staging,7:F2} s {flash,7:F2} s "
            + $"{staging / flash,5:F3}");
        return staging / flash;
    }

    /// <summary>The goal is held against processor time, which other programs on the host do not lengthen.</summary>
    private static double MeasureHostTime(string name, string address, string image)
    {
        TimeSpan before = Environment.CpuUsage.TotalTime;
        var clock = Stopwatch.StartNew();
        using var board = new RuntimeBoard();
        board.Download(address);
        board.Type("update apply");
        board.AwaitConfirmed(image);

        double seconds = (Environment.CpuUsage.TotalTime - before).TotalSeconds;
        Console.WriteLine(
            $"{name,-22} {seconds:F1} s of processor time, {clock.Elapsed.TotalSeconds:F1} s by the clock, "
                + $"for {board.Machine.Instructions / 1e6:N0} million instructions and "
                + $"{board.Machine.Time.TotalSeconds:F1} s modelled");
        return seconds;
    }

    private static void Profile(string address)
    {
        using var board = new RuntimeBoard();
        List<string> samples = [];
        board.Machine.Sample(
            TimeSpan.FromMicroseconds(97), pc => samples.Add(board.Machine.Symbols.FunctionAt(pc) ?? "unknown"));
        board.Download(address);

        Console.WriteLine("\nWhere the board's processor is during an HTTP download:");
        foreach ((string function, int count) in samples.CountBy(name => name).OrderBy(pair => -pair.Value).Take(15))
        {
            Console.WriteLine($"{(double)count / samples.Count,6:P0}  {function}");
        }
    }
}
