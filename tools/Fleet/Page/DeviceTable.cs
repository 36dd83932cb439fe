using System.Text.Json;

namespace Hn70ap.Fleet;

/// <summary>The page's table of devices. The rows are data, from which page.js shows a screenful at a time.</summary>
internal static class DeviceTable
{
    /// <summary>
    /// A browser searches this many at once. Past it, the devices that are well are the first left out.
    /// </summary>
    public const int MaxRows = 250_000;

    public static void Write(TextWriter page, FleetReport report, AdoptionChart chart)
    {
        string cut = report.Devices.Count > MaxRows
            ? $"<p class=\"note\">This table holds {MaxRows:N0} of the {report.Devices.Count:N0} devices, those in " +
                "trouble first. <code>fleet --json</code> lists them all.</p>"
            : "";
        page.Write($"""
            <section id="devices">
            <header><h2>Devices</h2>
            <input id="search" type="search" aria-label="Search the devices" autocomplete="off" spellcheck="false"
             placeholder="Search by id, version, state or reason"></header>
            {cut}<noscript><p class="note">This table needs JavaScript.</p></noscript>
            <div class="scroll"><table>
            <thead><tr><th>Device<th>Version<th>State<th>Last outcome<th>Last poll (UTC)</thead>
            <tbody id="rows"></tbody></table></div>
            <footer><span id="count" aria-live="polite"></span>
            <span><button id="previous">Previous</button> <button id="next">Next</button></span></footer>
            </section>
            <script id="data" type="application/json">
            """);
        WriteData(page, report, chart);
        page.WriteLine("</script>");
    }

    // The serializer escapes '<', so nothing in the data can end the script element.
    private static void WriteData(TextWriter page, FleetReport report, AdoptionChart chart)
    {
        Dictionary<Description, int> descriptions = [];
        IEnumerable<DeviceRow> troubled = report.Devices.Where(device => device.Failing)
            .Concat(report.Devices.Where(device => !device.Failing && IsUnwell(device)));
        string separator = "";
        page.Write("{\"devices\":[");
        foreach (DeviceRow device in troubled.Concat(report.Devices.Where(device => !IsUnwell(device))).Take(MaxRows))
        {
            Description description = Describe(device, chart);
            descriptions.TryAdd(description, descriptions.Count);
            page.Write($"{separator}[\"{JsonEncodedText.Encode(device.Id)}\",{descriptions[description]}," +
                $"{UnixTime.ToSeconds(device.LastSeen)}]");
            separator = ",\n";
        }

        IEnumerable<Description> inOrder = descriptions.OrderBy(entry => entry.Value).Select(entry => entry.Key);
        page.Write($"],\"descriptions\":{JsonSerializer.Serialize(inOrder, JsonSerializerOptions.Web)}}}");
    }

    private static bool IsUnwell(DeviceRow device) => device.Failing || device.Silent || device.WaitsForSupply;

    private static Description Describe(DeviceRow device, AdoptionChart chart)
    {
        string?[] states =
        [
            device.Failing ? "failing" : null,
            DeviceRecord.IsFailedPoll(device.PollStatus ?? 0) ? $"poll got {device.PollStatus}" : null,
            device.Damaged ? "firmware damaged" : null,
            device.WaitsForSupply ? "waits for supply" : null,
            device.Silent ? "silent" : null,
        ];
        return new Description(
            device.Version,
            chart.ColourOf(device.Version),
            IsUnwell(device) ? string.Join(", ", states.OfType<string>()) : "ok",
            StyleOf(device),
            DescribeOutcome(device));
    }

    private static string StyleOf(DeviceRow device)
    {
        if (device.Failing)
        {
            return "bad";
        }

        return IsUnwell(device) ? "warn" : "good";
    }

    private static string DescribeOutcome(DeviceRow device) => device.Last switch
    {
        null => "",
        { Reason: null } last => $"{last.Outcome} {last.Version}",
        { } last => $"{last.Outcome} {last.Version}: {last.Reason}",
    };

    /// <summary>What many devices have in common, and is written once.</summary>
    private sealed record Description(string Version, string Colour, string State, string Tone, string Outcome);
}
