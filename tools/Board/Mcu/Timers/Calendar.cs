namespace Hn70ap.Board.Mcu;

/// <summary>The RTC's time and date registers, which hold binary-coded decimals (RM0090 26.6.1 and 26.6.2).</summary>
internal static class Calendar
{
    private const uint Afternoon = 1 << 22;
    private const uint WeekdayInAlarm = 1 << 30;
    private const int SecondsInDay = 86400;

    // Where the fields start. The seconds and the day start at bit 0.
    private const int MinutePosition = 8;
    private const int HourPosition = 16;
    private const int MonthPosition = 8;
    private const int WeekdayPosition = 13;
    private const int YearPosition = 16;

    public static (uint Time, uint Date) Add(uint time, uint date, long seconds, bool twelveHours)
    {
        int hour = Decode(time, HourPosition, 0x3F);
        if (twelveHours)
        {
            hour = hour % 12 + ((time & Afternoon) != 0 ? 12 : 0);
        }

        seconds += 3600 * hour + 60 * Decode(time, MinutePosition, 0x7F) + Decode(time, 0, 0x7F);
        for (; seconds >= SecondsInDay; seconds -= SecondsInDay)
        {
            date = NextDay(date);
        }

        uint hours = EncodeHour((int)(seconds / 3600), twelveHours);
        return (hours | (Encode((int)(seconds / 60 % 60)) << MinutePosition) | Encode((int)(seconds % 60)), date);
    }

    /// <summary>An alarm has a byte each for second, minute, hour and day. The top bit of a byte means "any".</summary>
    public static bool Matches(uint alarm, uint time, uint date)
    {
        uint day = (alarm & WeekdayInAlarm) != 0 ? WeekdayInAlarm | (Weekday(date) << 24) : (date & 0x3F) << 24;
        uint ignored = ((alarm >> 7) & 0x01010101) * 0xFF;
        return ((alarm ^ (day | time)) & ~ignored) == 0;
    }

    private static uint NextDay(uint date)
    {
        int year = Decode(date, YearPosition, 0xFF);
        int month = Decode(date, MonthPosition, 0x1F);
        int day = Decode(date, 0, 0x3F) + 1;
        if (day > DateTime.DaysInMonth(2000 + year % 100, Math.Clamp(month, 1, 12)))
        {
            (year, month, day) = month < 12 ? (year, month + 1, 1) : ((year + 1) % 100, 1, 1);
        }

        uint weekday = Weekday(date) % 7 + 1;
        return (Encode(year) << YearPosition)
            | (weekday << WeekdayPosition)
            | (Encode(month) << MonthPosition)
            | Encode(day);
    }

    private static uint Weekday(uint date) => (date >> WeekdayPosition) & 7;

    private static uint EncodeHour(int hour, bool twelveHours)
    {
        if (!twelveHours)
        {
            return Encode(hour) << HourPosition;
        }

        int onTheDial = (hour + 11) % 12 + 1;
        return (Encode(onTheDial) << HourPosition) | (hour < 12 ? 0 : Afternoon);
    }

    private static int Decode(uint register, int position, uint mask)
    {
        int digits = (int)((register >> position) & mask);
        return digits / 16 * 10 + digits % 16;
    }

    private static uint Encode(int number) => (uint)(number / 10 * 16 + number % 10);
}
