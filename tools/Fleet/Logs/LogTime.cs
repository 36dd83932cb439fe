using System.Runtime.CompilerServices;

namespace Hn70ap.Fleet;

/// <summary>
/// A time in one of the forms that servers write. Forms such as 01/02/2026 are ambiguous, and not read.
/// </summary>
/// <param name="Utc">A time without a zone is taken as UTC.</param>
/// <param name="HasZone">False if that is only an assumption.</param>
internal readonly record struct LogTime(DateTime Utc, bool HasZone)
{
    // The census keeps times as 32-bit counts of seconds.
    private const int FirstYear = 1970;
    private const int LastYear = 2105;

    // From 2008 on. A smaller number is more likely to be a size or an id.
    private const long FirstUnixSecond = 1_200_000_000;
    private const long LastUnixSecond = 4_200_000_000;

    private static readonly string[] Months =
        ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

    /// <summary>The first time in the text.</summary>
    public static LogTime? Find(ReadOnlySpan<char> text)
    {
        for (int i = 0; i < text.Length; i++)
        {
            bool startsWord = i == 0 || !(char.IsAsciiLetterOrDigit(text[i - 1]) || text[i - 1] is '.' or '-' or '/');
            if (startsWord && char.IsAsciiLetterOrDigit(text[i]) && Read(text[i..]) is { } time)
            {
                return time;
            }
        }

        return null;
    }

    /// <summary>The time with which the text starts.</summary>
    public static LogTime? Read(ReadOnlySpan<char> text) =>
        ReadDayFirst(new Cursor(text))
        ?? ReadYearFirst(new Cursor(text))
        ?? ReadMonthFirst(new Cursor(text))
        ?? ReadUnix(new Cursor(text));

    // 20/Dec/2026:03:39:52 +0000, or 20 Dec 2026 03:39:52 GMT
    private static LogTime? ReadDayFirst(Cursor text)
    {
        if (text.Number(1, 2, out long day) && text.Skip("/- ")
            && text.Month(out long month) && text.Skip("/- ")
            && text.Number(4, 4, out long year) && text.Skip(": \tT")
            && text.Clock(out TimeSpan clock))
        {
            return Combine(year, month, day, clock, text.Zone());
        }

        return null;
    }

    // 2026-12-20T03:39:52.5Z, or 2026/12/20 03:39:52
    private static LogTime? ReadYearFirst(Cursor text)
    {
        if (text.Number(4, 4, out long year) && text.Skip("-/")
            && text.Number(2, 2, out long month) && text.Skip("-/")
            && text.Number(2, 2, out long day) && text.Skip("T \t:_,;|")
            && text.Clock(out TimeSpan clock))
        {
            return Combine(year, month, day, clock, text.Zone());
        }

        return null;
    }

    // Dec 20 03:39:52 2026, or Dec 20 03:39:52 UTC 2026, or Dec 20 2026 03:39:52
    private static LogTime? ReadMonthFirst(Cursor text)
    {
        if (!(text.Month(out long month) && text.Skip(" ") && text.Number(1, 2, out long day) && text.Skip(", ")))
        {
            return null;
        }

        if (text.Number(4, 4, out long year))
        {
            return text.Skip(", ") && text.Clock(out TimeSpan afterYear)
                ? Combine(year, month, day, afterYear, text.Zone())
                : null;
        }

        if (!text.Clock(out TimeSpan clock))
        {
            return null;
        }

        TimeSpan? zone = text.Zone();
        return text.Skip(" ") && text.Number(4, 4, out year) ? Combine(year, month, day, clock, zone) : null;
    }

    // Seconds, milliseconds, microseconds or nanoseconds since 1970: the number of digits tells which.
    private static LogTime? ReadUnix(Cursor text)
    {
        ReadOnlySpan<char> digits = text.Digits();
        if (digits.Length is not (10 or 13 or 16 or 19) || !new Cursor(digits[..10]).Number(10, 10, out long seconds))
        {
            return null;
        }

        long ticks = FractionToTicks(digits.Length == 10 && text.Skip(".") ? text.Digits() : digits[10..]);
        return seconds is >= FirstUnixSecond and <= LastUnixSecond && text.IsAtEndOfWord
            ? new LogTime(DateTime.UnixEpoch.AddSeconds(seconds).AddTicks(ticks), HasZone: true)
            : null;
    }

    private static LogTime? Combine(long year, long month, long day, TimeSpan clock, TimeSpan? zone)
    {
        if (year is < FirstYear or > LastYear || month is < 1 or > 12
            || day < 1 || day > DateTime.DaysInMonth((int)year, (int)month))
        {
            return null;
        }

        DateTime utc = new DateTime((int)year, (int)month, (int)day, 0, 0, 0, DateTimeKind.Utc) + clock;
        utc -= zone ?? TimeSpan.Zero;
        return utc >= DateTime.UnixEpoch ? new LogTime(utc, zone is not null) : null;
    }

    private static long FractionToTicks(ReadOnlySpan<char> digits)
    {
        const int digitsOfATick = 7;
        long ticks = 0;
        for (int i = 0; i < digitsOfATick; i++)
        {
            ticks = (ticks * 10) + (i < digits.Length ? digits[i] - '0' : 0);
        }

        return ticks;
    }

    /// <summary>Each method moves past what it has read.</summary>
    private ref struct Cursor(ReadOnlySpan<char> text)
    {
        private ReadOnlySpan<char> _rest = text;

        public readonly bool IsAtEndOfWord => _rest.IsEmpty || !(char.IsAsciiLetter(_rest[0]) || _rest[0] == '-');

        /// <summary>Returns false unless at least one of these characters comes next.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public bool Skip(ReadOnlySpan<char> characters)
        {
            int before = _rest.Length;
            _rest = _rest.TrimStart(characters);
            return _rest.Length < before;
        }

        public ReadOnlySpan<char> Digits() => Take(CountDigits());

        public bool Number(int fewestDigits, int mostDigits, out long value)
        {
            int count = CountDigits();
            value = 0;
            if (count < fewestDigits || count > mostDigits)
            {
                return false;
            }

            foreach (char digit in Take(count))
            {
                value = (value * 10) + (digit - '0');
            }

            return true;
        }

        public bool Month(out long month)
        {
            for (month = 1; month <= Months.Length; month++)
            {
                if (SkipWord(Months[month - 1]))
                {
                    return true;
                }
            }

            return false;
        }

        public bool Clock(out TimeSpan clock)
        {
            clock = default;
            if (!(Number(1, 2, out long hour) && Skip(":")
                && Number(2, 2, out long minute) && Skip(":")
                && Number(2, 2, out long second)))
            {
                return false;
            }

            // Second 60 is a leap second.
            if (hour >= 24 || minute >= 60 || second > 60)
            {
                return false;
            }

            long ticks = Skip(".") ? FractionToTicks(Digits()) : 0;
            if (SkipWord(" PM"))
            {
                hour = (hour % 12) + 12;
            }
            else if (SkipWord(" AM"))
            {
                hour %= 12;
            }

            clock = new TimeSpan((int)hour, (int)minute, (int)second) + TimeSpan.FromTicks(ticks);
            return true;
        }

        /// <summary>Reads Z, UTC, GMT, +0100, +01:00 or +01; null if none of them comes next.</summary>
        public TimeSpan? Zone()
        {
            bool named = SkipWord("Z") || SkipWord(" UTC") || SkipWord(" GMT");
            Cursor ahead = this;
            bool spaced = ahead.Skip(" ");
            int sign = ahead.Sign();
            if (sign != 0 && ahead.Offset(hoursAlone: !spaced) is { TotalHours: <= 14 } offset)
            {
                this = ahead;
                return sign * offset;
            }

            return named ? TimeSpan.Zero : null;
        }

        /// <summary>0 if neither sign comes next.</summary>
        private int Sign()
        {
            if (SkipWord("+"))
            {
                return 1;
            }

            return SkipWord("-") ? -1 : 0;
        }

        private TimeSpan? Offset(bool hoursAlone)
        {
            if (Number(4, 4, out long packed))
            {
                return TimeSpan.FromMinutes((packed / 100 * 60) + (packed % 100));
            }

            if (!Number(2, 2, out long hours))
            {
                return null;
            }

            long minutes = 0;
            bool isComplete = Skip(":") ? Number(2, 2, out minutes) : hoursAlone;
            return isComplete ? TimeSpan.FromMinutes((hours * 60) + minutes) : null;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private bool SkipWord(string word)
        {
            if (!_rest.StartsWith(word))
            {
                return false;
            }

            _rest = _rest[word.Length..];
            return true;
        }

        private readonly int CountDigits()
        {
            int count = 0;
            while (count < _rest.Length && char.IsAsciiDigit(_rest[count]))
            {
                count++;
            }

            return count;
        }

        private ReadOnlySpan<char> Take(int count)
        {
            ReadOnlySpan<char> taken = _rest[..count];
            _rest = _rest[count..];
            return taken;
        }
    }
}
