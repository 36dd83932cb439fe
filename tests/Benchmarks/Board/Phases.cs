namespace Hn70ap.Board.Bench;

/// <summary>Divides a boot by the bootloader's log and by what the internal flash was doing.</summary>
internal static class Phases
{
    private static readonly (string Line, string Phase)[] Marks =
    [
        ("checking the update", "check: signature, CRC, SHA-256, compare"),
        ("saving the rollback copy", "save and check the rollback copy"),
        ("installing", "read, verify and the rest of the install"),
        ("installed and verified", "journal, retire, hand over"),
    ];

    public static void Show(Machine machine)
    {
        List<(string Phase, TimeSpan Start)> starts = [("start, button, journal", TimeSpan.Zero)];
        foreach ((string line, string phase) in Marks)
        {
            if (machine.Serial.Text.IndexOf($"boot: {line}", StringComparison.Ordinal) is >= 0 and int index)
            {
                starts.Add((phase, machine.Serial.TimeOf(index)));
            }
        }

        IEnumerable<TimeSpan> ends = starts.Skip(1).Select(next => next.Start).Append(machine.Time);
        foreach (((string phase, TimeSpan start), TimeSpan end) in starts.Zip(ends))
        {
            double Busy(bool erasing) => machine.Operations
                .Where(o => o.Area == Area.Internal && o.IsErase == erasing && o.Start >= start && o.Start < end)
                .Sum(o => o.Duration.TotalSeconds);
            double erase = Busy(erasing: true);
            double program = Busy(erasing: false);
            if (erase > 0)
            {
                Report.Detail("erase internal flash", Report.Time(erase));
                Report.Detail("program internal flash", Report.Time(program));
            }

            Report.Detail(phase, Report.Time((end - start).TotalSeconds - erase - program));
        }
    }
}
