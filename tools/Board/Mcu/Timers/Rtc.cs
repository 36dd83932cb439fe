using static Hn70ap.Board.Picoseconds;

namespace Hn70ap.Board.Mcu;

/// <summary>
/// The real-time clock with its alarms, wake-up timer and backup registers (RM0090 26). It outlasts a reset, but not a
/// power cut.
/// </summary>
internal sealed class Rtc(Circuit circuit, Rcc rcc, Power power, ExternalInterrupts exti)
    : TimedPeripheral(circuit, "RTC", Layout)
{
    private const uint Tr = 0x00;
    private const uint Dr = 0x04;
    private const uint Cr = 0x08;
    private const uint Isr = 0x0C;
    private const uint Prer = 0x10;
    private const uint Wutr = 0x14;
    private const uint AlarmA = 0x1C;
    private const uint AlarmB = 0x20;
    private const uint Wpr = 0x24;
    private const uint Ssr = 0x28;
    private const uint Tafcr = 0x40;
    private const uint AlarmSubseconds = 0x44;
    private const uint Backup = 0x50;

    // Each event has the same bit in ISR (its flag) and CR (its enable). Its interrupt enable is four bits higher.
    private const uint EventA = 1 << 8;
    private const uint EventB = 1 << 9;
    private const uint WakeUp = 1 << 10;
    private const uint Events = EventA | EventB | WakeUp;

    // CR.
    private const uint TwelveHours = 1 << 6;

    // ISR.
    private const uint YearSet = 1 << 4;
    private const uint Synchronised = 1 << 5;
    private const uint InInit = 1 << 6;
    private const uint Init = 1 << 7;

    // DR.
    private const uint YearDigits = 0xFF << 16;

    // WPR.
    private const uint FirstKey = 0xCA;
    private const uint SecondKey = 0x53;

    private static readonly Register[] Layout =
    [
        new(Tr, "TR"), new(Dr, "DR", 0x2101), new(Cr, "CR"), new(Isr, "ISR"), new(Prer, "PRER", 0x007F00FF),
        new(Wutr, "WUTR", 0xFFFF), new(0x18, "CALIBR"), new(AlarmA, "ALRMAR"), new(AlarmB, "ALRMBR"), new(Wpr, "WPR"),
        new(Ssr, "SSR"), new(0x3C, "CALR"), new(Tafcr, "TAFCR"), .. Bank(AlarmSubseconds, "ALRMSSR", 2),
        .. Bank(Backup, "BKP", 20),
    ];

    private long _hertz;
    private long _secondBegan;
    private long _wakeUpAt = Never;
    private long _stoppedAt;
    private (uint Previous, uint Last) _keys;

    // Reading SSR or TR holds the calendar's shadow registers still until DR has been read.
    private (uint Time, uint Date)? _heldShadow;

    public override long NextTick => Math.Min(NextSecond, Clocked ? _wakeUpAt : Never);

    public override long NextWakingTick => (this[Cr] & (this[Cr] >> 4) & Events) != 0 ? NextTick : Never;

    private bool Clocked => _hertz != 0;

    private long NextSecond => Clocked && !Has(Isr, Init) ? _secondBegan + SecondLength : Never;

    private long SubsecondLength => (((this[Prer] >> 16) & 0x7F) + 1) * Second / _hertz;

    private long SecondLength => SubsecondLength * ((this[Prer] & 0x7FFF) + 1);

    private bool Unlocked => _keys == (FirstKey, SecondKey);

    public override void Reset() => _heldShadow = null;

    public void ResetBackupDomain()
    {
        base.Reset();
        _keys = default;
        _wakeUpAt = Never;
        _heldShadow = null;
        _secondBegan = Circuit.Now;
        _stoppedAt = Circuit.Now;
        UpdateInterrupts();
    }

    /// <summary>Counts the time so far at the old rate, and takes up the current one.</summary>
    public void Retime()
    {
        CatchUp();
        if (!Clocked)
        {
            long pause = Circuit.Now - _stoppedAt;
            _secondBegan += pause;
            if (_wakeUpAt != Never)
            {
                _wakeUpAt += pause;
            }
        }

        _hertz = rcc.RtcHertz;
        _stoppedAt = Circuit.Now;
    }

    public override IEnumerable<string> Leftovers() => [];

    public override Wait WaitShownBy(uint offset) => offset is Tr or Dr or Isr or Ssr ? Wait.Possibly : Wait.None;

    public override uint Read(uint offset)
    {
        const uint BypassShadow = 1 << 5;
        if (offset is not (Tr or Dr or Ssr))
        {
            return offset == Isr ? Status() : this[offset];
        }

        (uint time, uint date) = _heldShadow ?? (this[Tr], this[Dr]);
        _heldShadow = offset == Dr || Has(Cr, BypassShadow) ? null : (time, date);
        if (offset == Ssr)
        {
            Circuit.CounterReads++;
        }

        return offset switch { Tr => time, Dr => date, _ => Subseconds() };
    }

    public override void Write(uint offset, uint value)
    {
        if (!Circuit.Require(power.BackupDomainOpen, "RTC: written while PWR_CR.DBP is clear"))
        {
            return;
        }

        if (offset == Wpr)
        {
            _keys = (_keys.Last, value & 0xFF);
        }
        else if (offset == Isr)
        {
            WriteStatus(value);
        }
        else if (offset is Tafcr or >= Backup)
        {
            this[offset] = value;
        }
        else if (Circuit.Require(Unlocked, "RTC: written without the keys in WPR"))
        {
            WriteSetting(offset, value);
        }

        UpdateInterrupts();
    }

    public override void CatchUp()
    {
        while (NextTick <= Circuit.Now)
        {
            if (_wakeUpAt <= Circuit.Now)
            {
                this[Isr] |= WakeUp;
                _wakeUpAt += ((Circuit.Now - _wakeUpAt) / WakeUpPeriod() + 1) * WakeUpPeriod();
            }
            else
            {
                CountSeconds(Has(Cr, EventA | EventB) ? 1 : (Circuit.Now - _secondBegan) / SecondLength);
            }

            UpdateInterrupts();
        }
    }

    private uint Status()
    {
        // The lowest three bits say that an alarm or the wake-up timer is off, so that it may be set.
        uint mayBeSet = (~this[Cr] & Events) >> 8;
        uint calendar = Has(Isr, Init) ? InInit : Synchronised;
        return this[Isr] | mayBeSet | (Has(Dr, YearDigits) ? YearSet : 0) | (Clocked ? calendar : 0);
    }

    private uint Subseconds() =>
        (this[Prer] & 0x7FFF) - (NextSecond == Never ? 0 : (uint)((Circuit.Now - _secondBegan) / SubsecondLength));

    private void WriteStatus(uint value)
    {
        this[Isr] &= value | ~Events;
        if (Unlocked)
        {
            if (Has(Isr, Init))
            {
                _secondBegan = Circuit.Now;
            }

            this[Isr] = (this[Isr] & ~Init) | (value & Init);
        }
    }

    private void WriteSetting(uint offset, uint value)
    {
        uint mustBeOff = offset switch { AlarmA => EventA, AlarmB => EventB, Wutr => WakeUp, _ => 0 };
        bool isCalendar = offset is Tr or Dr or Prer;
        if (!Circuit.Require(!isCalendar || (Has(Isr, Init) && Clocked), "RTC: the calendar was set without INITF")
            || !Circuit.Require(!Has(Cr, mustBeOff), "RTC: an alarm or the wake-up timer was set while it is on"))
        {
            return;
        }

        bool masksSubseconds = offset is AlarmSubseconds or AlarmSubseconds + 4 && value >> 24 != 0;
        Circuit.Require(!masksSubseconds, "RTC: alarms at parts of a second are not modelled");
        this[offset] = value & offset switch { Tr => 0x007F7F7F, Dr => 0x00FFFF3F, _ => uint.MaxValue };
        _heldShadow = null;
        if (!Has(Cr, WakeUp) || !Clocked)
        {
            _wakeUpAt = Never;
        }
        else if (_wakeUpAt == Never)
        {
            _wakeUpAt = Circuit.Now + WakeUpPeriod();
        }
    }

    private long WakeUpPeriod()
    {
        // WUCKSEL: 0 to 3 divide the clock by 16 to 2. The rest count seconds, and from 6 up 2^16 more of them.
        int clock = (int)(this[Cr] & 7);
        long counts = (this[Wutr] & 0xFFFF) + 1 + (clock >= 6 ? 0x10000 : 0);
        return counts * (clock < 4 ? (16 >> clock) * Second / _hertz : SecondLength);
    }

    private void CountSeconds(long seconds)
    {
        _secondBegan += seconds * SecondLength;
        (this[Tr], this[Dr]) = Calendar.Add(this[Tr], this[Dr], seconds, Has(Cr, TwelveHours));
        if (Calendar.Matches(this[AlarmA], this[Tr], this[Dr]))
        {
            this[Isr] |= this[Cr] & EventA;
        }

        if (Calendar.Matches(this[AlarmB], this[Tr], this[Dr]))
        {
            this[Isr] |= this[Cr] & EventB;
        }
    }

    private void UpdateInterrupts()
    {
        uint raised = this[Isr] & (this[Cr] >> 4);
        exti.SetLevel(ExternalInterrupts.RtcAlarm, (raised & (EventA | EventB)) != 0);
        exti.SetLevel(ExternalInterrupts.RtcWakeUp, (raised & WakeUp) != 0);
    }
}
