namespace Hn70ap.Board.Mcu;

/// <summary>The RTC's time and date registers, which hold binary-coded decimals (RM0090 26.6.1 and 26.6.2).</summary>
internal static class Calendar
{
    private const uint Afternoon = 1 << 22;
    private const uint WeekdayInAlarm = 1 << 30;
    private const int SecondsInDay = 86400;

    public static (uint Time, uint Date) Add(uint time, uint date, long seconds, bool twelveHours)
    {
        int hour = Decode(time, 16, 0x3F);
        hour = twelveHours ? hour % 12 + ((time & Afternoon) != 0 ? 12 : 0) : hour;
        seconds += 3600 * hour + 60 * Decode(time, 8, 0x7F) + Decode(time, 0, 0x7F);
        for (; seconds >= SecondsInDay; seconds -= SecondsInDay)
        {
            date = NextDay(date);
        }

        hour = (int)(seconds / 3600);
        uint hours = twelveHours
            ? Encode((hour + 11) % 12 + 1) << 16 | (hour < 12 ? 0 : Afternoon)
            : Encode(hour) << 16;
        return (hours | Encode((int)(seconds / 60 % 60)) << 8 | Encode((int)(seconds % 60)), date);
    }

    /// <summary>An alarm has a byte each for second, minute, hour and day. The top bit of a byte means "any".</summary>
    public static bool Matches(uint alarm, uint time, uint date)
    {
        uint day = (alarm & WeekdayInAlarm) != 0 ? WeekdayInAlarm | (date >> 13 & 7) << 24 : (date & 0x3F) << 24;
        uint ignored = (alarm >> 7 & 0x01010101) * 0xFF;
        return ((alarm ^ (day | time)) & ~ignored) == 0;
    }

    private static uint NextDay(uint date)
    {
        (int year, int month, int day) = (Decode(date, 16, 0xFF), Decode(date, 8, 0x1F), Decode(date, 0, 0x3F) + 1);
        if (day > DateTime.DaysInMonth(2000 + year % 100, Math.Clamp(month, 1, 12)))
        {
            (year, month, day) = month < 12 ? (year, month + 1, 1) : ((year + 1) % 100, 1, 1);
        }

        uint weekday = (date >> 13 & 7) % 7 + 1;
        return Encode(year) << 16 | weekday << 13 | Encode(month) << 8 | Encode(day);
    }

    private static int Decode(uint register, int position, uint mask)
    {
        int digits = (int)(register >> position & mask);
        return digits / 16 * 10 + digits % 16;
    }

    private static uint Encode(int number) => (uint)(number / 10 * 16 + number % 10);
}
