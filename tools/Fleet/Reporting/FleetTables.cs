using System.Globalization;

namespace Hn70ap.Fleet;

/// <summary>The report for people. Long lists are cut short; the JSON has them whole.</summary>
public static class FleetTables
{
    private const int MaxSilentRows = 20;
    private const int MaxExamples = 3;

    public static void Write(FleetReport report, TextWriter output)
    {
        int total = report.Devices.Count;
        if (total == 0)
        {
            output.WriteLine($"No device polled in these {report.Lines:N0} lines. A device starts once it is told 'update channel URL'.");
            return;
        }

        output.WriteLine($"{total:N0} {(total == 1 ? "device" : "devices")} as of {Time(report.AsOf!.Value)} UTC");
        WriteTable(output, "Running", ["Version", "Devices", "Share", "Silent"],
            report.Versions.Select(row => new[] { row.Version, $"{row.Devices:N0}", $"{100.0 * row.Devices / total:F1}%", $"{row.Silent:N0}" }));
        WriteFailures(output, "Rollbacks", report.Rollbacks);
        WriteFailures(output, "Refusals and failed downloads", report.Failures);
        WriteSilent(output, report);
    }

    private static void WriteFailures(TextWriter output, string title, IReadOnlyList<FailureRow> rows) =>
        WriteTable(output, title, ["Version", "Outcome", "Reason", "Devices", "Ids"], rows.Select(row => new[]
        {
            row.Version, row.Outcome, row.Reason ?? "-", $"{row.Devices.Count:N0}",
            string.Join(' ', row.Devices.Take(MaxExamples)) + (row.Devices.Count > MaxExamples ? " ..." : ""),
        }));

    private static void WriteSilent(TextWriter output, FleetReport report)
    {
        DeviceRow[] silent = [.. report.Devices.Where(device => device.Silent).OrderByDescending(device => device.LastSeen)];
        WriteTable(output, $"Silent for over {Durations.Format(report.SilentAfterSeconds)}", ["Device", "Version", "Last poll", "Last outcome"],
            silent.Take(MaxSilentRows).Select(device => new[]
            {
                device.Id, device.Version, Time(device.LastSeen), device.Last is { } last ? $"{last.Outcome} {last.Version}" : "-",
            }));
        if (silent.Length > MaxSilentRows)
        {
            output.WriteLine($"  and {silent.Length - MaxSilentRows:N0} more; --json lists them all");
        }
    }

    private static void WriteTable(TextWriter output, string title, string[] heading, IEnumerable<string[]> body)
    {
        string[][] rows = [heading, .. body];
        int[] widths = [.. heading.Select((_, column) => rows.Max(row => row[column].Length))];
        output.WriteLine();
        output.WriteLine(rows.Length == 1 ? $"{title}: none" : $"{title}:");
        foreach (string[] row in rows.Length == 1 ? [] : rows)
        {
            output.WriteLine("  " + string.Join("  ", row.Select((cell, column) => cell.PadRight(widths[column]))).TrimEnd());
        }
    }

    private static string Time(DateTime time) => time.ToString("yyyy-MM-dd HH:mm:ss", CultureInfo.InvariantCulture);
}
