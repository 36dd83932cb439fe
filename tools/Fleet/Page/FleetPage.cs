using System.Net;
using System.Security.Cryptography;
using System.Text;
using Hn70ap.Common;

namespace Hn70ap.Fleet;

/// <summary>The report as one web page that needs no other file and no network.</summary>
internal sealed class FleetPage
{
    private const int MaxBars = 10;

    private readonly TextWriter _page;
    private readonly FleetReport _report;
    private readonly AdoptionChart _chart;

    private FleetPage(TextWriter page, FleetCensus census, FleetReport report)
    {
        _page = page;
        _report = report;
        _chart = new AdoptionChart(new Adoption(census));
    }

    private int Total => _report.Devices.Count;

    public static ReadOnlySpan<byte> Render(FleetCensus census, FleetReport report)
    {
        var content = new MemoryStream();
        using (var page = new StreamWriter(content, leaveOpen: true) { NewLine = "\n" })
        {
            new FleetPage(page, census, report).Write();
        }

        return content.GetBuffer().AsSpan(0, (int)content.Length);
    }

    private static string Text(string text) => WebUtility.HtmlEncode(SafeText.Line(text));

    private static string Resource(string name)
    {
        using var reader = new StreamReader(typeof(FleetPage).Assembly.GetManifestResourceStream(name)!);

        // A browser does the same before it compares the script with its hash.
        return reader.ReadToEnd().ReplaceLineEndings("\n");
    }

    private void Write()
    {
        string script = Resource("page.js");
        WriteTop(Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes(script))));
        if (Total > 0)
        {
            WriteFigures();
            _page.WriteLine("<div class=\"columns\"><section><h2>Adoption over time</h2>");
            _chart.Write(_page);
            _page.WriteLine("</section><div class=\"stack\">");
            WriteBars("Versions", Versions());
            WriteBars("Failures by reason", [.. Failures().OrderByDescending(bar => bar.Devices)]);
            _page.WriteLine("</div></div>");
            DeviceTable.Write(_page, _report, _chart);
            _page.WriteLine($"<script>{script}</script>");
        }

        _page.WriteLine("</main></body></html>");
    }

    // The policy lets only our own script run, and lets nothing be fetched, whatever a log may have held.
    private void WriteTop(string scriptHash)
    {
        string title = Text(_report.Channel is null ? "hn70ap fleet" : $"hn70ap fleet: {_report.Channel}");
        string asOf = _report.AsOf is { } time ? $", as of {Wording.Time(time)} UTC" : "";
        _page.WriteLine($"""
            <!DOCTYPE html>
            <html lang="en"><head><meta charset="utf-8">
            <meta http-equiv="Content-Security-Policy"
             content="default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{scriptHash}'">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <title>{title}</title>
            <style>{Resource("page.css")}</style></head>
            <body><main>
            <header><h1>{title}</h1><p class="note">{Wording.Count(_report.Polls, "poll")}{asOf}</p></header>
            """);
        foreach (string alert in _report.Alerts())
        {
            _page.WriteLine($"<p class=\"alert\">{Text(alert)}</p>");
        }
    }

    private void WriteFigures()
    {
        VersionRow newest = _report.Versions[0];
        int failing = _report.FailingDevices;
        int silent = _report.Versions.Sum(row => row.Silent);
        string newestShare = Wording.Percent(newest.Devices, Total);
        string silenceLimit = Durations.Format(_report.SilentAfterSeconds);
        _page.Write("<div class=\"figures\">");
        WriteFigure("Devices", $"{Total:N0}", $"on {Wording.Count(_report.Versions.Count, "version")}");
        WriteFigure($"On {newest.Version}", newestShare, Wording.Count(newest.Devices, "device"));
        WriteFigure("Failing now", $"{failing:N0}", Wording.Percent(failing, Total), failing > 0 ? "bad" : "");
        WriteFigure("Silent", $"{silent:N0}", $"for over {silenceLimit}", silent > 0 ? "warn" : "");
        _page.WriteLine("</div>");
    }

    private void WriteFigure(string label, string value, string remark, string tone = "") => _page.Write(
        $"<section><h2>{label}</h2><b class=\"{tone}\">{value}</b> <span class=\"note\">{remark}</span></section>");

    private Bar[] Versions() =>
        [.. _report.Versions.Select(row => new Bar(row.Version, "", row.Devices, _chart.ColourOf(row.Version)))];

    private IEnumerable<Bar> Failures()
    {
        foreach (FailureRow row in _report.Rollbacks.Concat(_report.Failures))
        {
            yield return new Bar(row.Reason ?? "no reason given", $"{row.Outcome} {row.Version}", row.Devices.Count);
        }

        foreach (FailingPollRow row in _report.FailingPolls)
        {
            string remark = $"{Wording.Count(row.Polls, "poll")}, such as {row.Path}";
            yield return new Bar($"poll got {row.Status}", remark, row.Devices);
        }

        if (_report.Damaged.Count > 0)
        {
            yield return new Bar("firmware damaged", "found at boot", _report.Damaged.Count);
        }

        if (_report.WaitingForSupply.Count > 0)
        {
            yield return new Bar("waits for supply", "the update is staged", _report.WaitingForSupply.Count, "waiting");
        }
    }

    private void WriteBars(string title, Bar[] bars)
    {
        _page.WriteLine($"<section><h2>{title}</h2><table class=\"bars\">");
        int longest = bars.Select(bar => bar.Devices).Append(1).Max();
        foreach (Bar bar in bars.Take(MaxBars))
        {
            _page.WriteLine($"<tr><th>{Text(bar.Label)} <span class=\"note\">{Text(bar.Remark)}</span>" +
                $"<td><i class=\"{bar.Colour}\" style=\"width:{Wording.Percent(bar.Devices, longest)}\"></i>" +
                $"<td>{bar.Devices:N0}<td class=\"note\">{Wording.Percent(bar.Devices, Total)}");
        }

        string rest = bars.Length switch
        {
            0 => "None.",
            > MaxBars => $"And {bars.Length - MaxBars:N0} more, which the text report lists.",
            _ => "",
        };
        _page.WriteLine($"</table><p class=\"note\">{rest}</p></section>");
    }

    private sealed record Bar(string Label, string Remark, int Devices, string Colour = "failed");
}
