using System.Collections;

namespace Hn70ap.Manager.Http;

/// <summary>
/// The three forms of RFC 9110, 5.6.7:
/// <code>
/// Sun, 06 Nov 1994 08:49:37 GMT
/// Sunday, 06-Nov-94 08:49:37 GMT
/// Sun Nov  6 08:49:37 1994
/// </code>
/// </summary>
internal static class HttpDate
{
    private const string Months = "JanFebMarAprMayJunJulAugSepOctNovDec";
    private const int LongestDate = 40;
    private const int FewestWords = 7;
    private const int March = 2;

    /// <summary>Seconds from a fixed moment; -1 if the text is no date.</summary>
    public static long Seconds(string text)
    {
        ArrayList words = Words(text.Length <= LongestDate ? text : "");
        if (words.Count < FewestWords)
        {
            return -1;
        }

        bool yearIsLast = Month((string)words[1]!) >= 0;
        int month = Month((string)words[yearIsLast ? 1 : 2]!);
        int day = Number(words, yearIsLast ? 2 : 1);
        int year = Number(words, yearIsLast ? 6 : 3);
        int hourIndex = yearIsLast ? 3 : 4;
        int hour = Number(words, hourIndex);
        int minute = Number(words, hourIndex + 1);
        int second = Number(words, hourIndex + 2);
        if (month < 0 || day < 0 || year < 0 || hour < 0 || minute < 0 || second < 0)
        {
            return -1;
        }

        long days = Days(year < 100 ? 2000 + year : year, month, day);
        return (((((days * 24) + hour) * 60) + minute) * 60) + second;
    }

    private static ArrayList Words(string text)
    {
        var words = new ArrayList();
        foreach (string word in text.Split(" ,-:".ToCharArray()))
        {
            if (word.Length > 0)
            {
                words.Add(word);
            }
        }

        return words;
    }

    private static int Number(ArrayList words, int index) =>
        Bytes.TryParseDecimal((string)words[index]!, 9999, out int number) ? number : -1;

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
        if (month < March)
        {
            year--;
        }

        // From March on, every five months have 153 days.
        int sinceMarch = (month + (12 - March)) % 12;
        return (year * 365) + (year / 4) - (year / 100) + (year / 400) + (((153 * sinceMarch) + 2) / 5) + day;
    }
}
