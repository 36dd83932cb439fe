namespace Hn70ap.Manager.Http;

internal static class HttpDate
{
    private const string Months = "JanFebMarAprMayJunJulAugSepOctNovDec";

    /// <summary>Reads <c>Sun, 06 Nov 1994 08:49:37 GMT</c> as seconds from a fixed moment; -1 for any other form.</summary>
    public static long Seconds(string text)
    {
        if (text.Length != 29)
        {
            return -1;
        }

        int month = Month(text.Substring(8, 3));
        int day = Ascii.Number(text.Substring(5, 2), 10);
        int year = Ascii.Number(text.Substring(12, 4), 10);
        int hour = Ascii.Number(text.Substring(17, 2), 10);
        int minute = Ascii.Number(text.Substring(20, 2), 10);
        int second = Ascii.Number(text.Substring(23, 2), 10);
        if ((month | day | year | hour | minute | second) < 0)
        {
            return -1;
        }

        long days = Days(year, month, day);
        return (((((days * 24) + hour) * 60) + minute) * 60) + second;
    }

    private static int Month(string name)
    {
        for (int month = 0; month < 12; month++)
        {
            if (Months.Substring(month * 3, 3) == name)
            {
                return month;
            }
        }

        return -1;
    }

    // Years that start in March have the leap day last, so one formula gives the start of every month.
    private static int Days(int year, int month, int day)
    {
        year -= month < 2 ? 1 : 0;
        int sinceMarch = (month + 10) % 12;
        return (year * 365) + (year / 4) - (year / 100) + (year / 400) + (((153 * sinceMarch) + 2) / 5) + day;
    }
}
