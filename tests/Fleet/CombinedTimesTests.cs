using System.Globalization;

namespace Hn70ap.Fleet.Tests;

public sealed class CombinedTimesTests
{
    [Theory]
    [InlineData("01/Mar/2026:10:00:59 +0000", "2026-03-01T10:00:59")]
    [InlineData("01/Mar/2026:10:00:03 +0000", "2026-03-01T10:00:03")]
    [InlineData("01/Mar/2026:10:00:60 +0000", "2026-03-01T10:01:00")]
    [InlineData("01/Mar/2026:10:01:07 +0000", "2026-03-01T10:01:07")]
    [InlineData("11/Mar/2026:10:00:07 +0000", "2026-03-11T10:00:07")]
    [InlineData("01/Mar/2026:10:00:07 +0130", "2026-03-01T08:30:07")]
    [InlineData("2026-03-01T10:00:07.25Z", "2026-03-01T10:00:07.25")]
    [InlineData("01/Mar/2026:10:00:61 +0000", null)]
    [InlineData("01/Mar/2026:10:00:x7 +0000", null)]
    [InlineData("31/Feb/2026:10:00:07 +0000", null)]
    public void A_time_does_not_depend_on_the_line_before(string text, string? expected)
    {
        var times = new CombinedTimes();
        times.Read("01/Mar/2026:10:00:07 +0000");

        Assert.Equal(expected, times.Read(text)?.Utc.ToString("yyyy-MM-ddTHH:mm:ss.FF", CultureInfo.InvariantCulture));
    }
}
