namespace Hn70ap.Fleet.Bench;

/// <summary>Draws the manual's picture of the fleet page, from a made-up week of a simulated fleet.</summary>
internal static class PagePicture
{
    private const int Devices = 2400;
    private const int Hours = 7 * 24;
    private const int HoursBetweenPolls = 4;

    private static readonly DateTime Start = new(2026, 3, 2, 0, 0, 0, DateTimeKind.Utc);

    // From that hour on, the newest release is offered to that percentage.
    private static readonly (int Hour, int Percent)[] Steps =
    [
        (84, 1), (94, 5), (106, 10), (120, 25), (140, 50), (158, 75),
    ];

    public static void Draw(string picture)
    {
        var log = new MadeUpLog();
        var random = new Random(1);
        for (int device = 0; device < Devices; device++)
        {
            AddDevice(log, $"mast-{device:d4}", random);
        }

        using var scratch = new Scratch();
        FleetCensus census = log.Census("stable");
        string page =
            scratch.Write("fleet.html", FleetPage.Render(census, census.Report(TimeSpan.FromDays(1))).ToArray());
        Chromium.Run(
            "--window-size=1180,838",
            "--hide-scrollbars",
            "--disable-lcd-text",
            $"--screenshot={Path.GetFullPath(picture)}",
            new Uri(page).AbsoluteUri + "#search=mast-00");
    }

    private static void AddDevice(MadeUpLog log, string id, Random random)
    {
        double percentile = random.NextDouble() * 100;
        double lastHour = random.Next(300) == 0 ? random.Next(Hours) : Hours;
        double hourOfTheOlderUpdate = percentile switch
        {
            < 30 => -1,
            < 60 => 14,
            _ => 36,
        };
        bool missesTheOlderUpdate = random.Next(25) == 0;
        if (missesTheOlderUpdate)
        {
            hourOfTheOlderUpdate += Hours;
        }
        string outcome = random.Next(1000) switch
        {
            < 9 => "run=1.4.2; last=rolled-back,1.5.0,18",
            < 13 => "run=1.4.2; last=download-failed,1.5.0,22",
            < 19 => "run=1.4.2; last=staged,1.5.0; wait=supply",
            _ => "run=1.5.0; last=confirmed,1.5.0",
        };
        for (double hour = random.NextDouble() / 2;
            hour < lastHour;
            hour += HoursBetweenPolls * (0.5 + random.NextDouble()))
        {
            string older = hour >= hourOfTheOlderUpdate ? "1.4.2" : "1.4.0";
            bool isOffered = Steps.Any(step => hour >= step.Hour && percentile < step.Percent);
            string fields = isOffered ? outcome : $"run={older}; last=confirmed,{older}";
            log.Poll(Start.AddHours(hour), id, fields);
        }
    }
}
