using System.Diagnostics;
using System.Globalization;

namespace Hn70ap.Fleet.Bench;

/// <summary>Pipes generated logs into the real command.</summary>
internal static class LogBench
{
    public static void Run(Goals goals)
    {
        Console.WriteLine("hn70ap fleet on generated logs: processor time and peak resident memory");
        long small = Measure(1_000_000, 10_000);
        long large = Measure(10_000_000, 10_000);
        Measure(10_000_000, 1_000_000);
        goals.Check("Memory for ten times the lines", $"{(double)large / small:F2} times", "under 1.2", large < small * 1.2);
    }

    private static long Measure(int lines, int devices)
    {
        var start = new ProcessStartInfo(Shell.Hn70apPath, ["fleet", "-"]) { RedirectStandardInput = true, RedirectStandardOutput = true };
        using Process fleet = Process.Start(start);
        Task<string> report = fleet.StandardOutput.ReadToEndAsync();
        Task writing = Task.Run(() => WriteLog(fleet.StandardInput.BaseStream, lines, devices));
        (TimeSpan time, long peak) = Watch(fleet);
        writing.Wait();
        if (!report.Result.StartsWith($"{devices:N0} devices", StringComparison.Ordinal))
        {
            throw new InvalidOperationException($"fleet did not count {devices} devices.\n{report.Result}");
        }

        Goals.Show($"{lines:N0} lines, {devices:N0} devices", $"{time.TotalSeconds:F1} s, {peak >> 20} MiB");
        return peak;
    }

    // The kernel's figures go when the process does, so they are sampled until then.
    private static (TimeSpan Time, long Peak) Watch(Process process)
    {
        (TimeSpan Time, long Peak) seen = default;
        try
        {
            while (!process.WaitForExit(10))
            {
                process.Refresh();
                seen = (process.TotalProcessorTime, Math.Max(seen.Peak, process.PeakWorkingSet64));
            }
        }
        catch (Exception e) when (e is InvalidOperationException or System.ComponentModel.Win32Exception)
        {
            process.WaitForExit();
        }

        return seen;
    }

    private static void WriteLog(Stream pipe, int lines, int devices)
    {
        using var log = new StreamWriter(pipe, bufferSize: 1 << 16);
        var start = new DateTime(2026, 3, 1, 0, 0, 0, DateTimeKind.Utc);
        for (int line = 0; line < lines; line++)
        {
            int device = line % devices;
            string time = start.AddSeconds(3600.0 * line / devices).ToString("dd/MMM/yyyy:HH:mm:ss", CultureInfo.InvariantCulture);
            string state = line < lines / 2 ? "run=1.0.0" : device % 50 == 0 ? "run=1.0.0; last=rolled-back,1.1.0,16" : "run=1.1.0; last=confirmed,1.1.0";
            log.Write($"192.0.2.{device % 250} - - [{time} +0000] \"GET /stable.channel HTTP/1.1\" 304 0 \"-\" \"hn70ap/1 (id=020000{device:x6}; {state})\"\n");
        }
    }
}
