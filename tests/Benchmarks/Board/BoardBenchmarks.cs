namespace Hn70ap.Board.Bench;

internal static class BoardBenchmarks
{
    /// <summary>The argument is the bootloader's ELF file.</summary>
    public static int Run(string[] args)
    {
        var report = new Report();
        var bench = new BootBench(report, Symbols.Of(args[0]));
        bench.Installs();
        bench.Encryption();
        bench.BorrowedVectors();
        bench.ChecksAtBoot();
        bench.Uploads();
        bench.Resources();
        bench.WorstCase();
        StagingBench.Run();
        return report.AllMet ? 0 : 1;
    }
}
