using static Hn70ap.Board.Tests.Probe;

namespace Hn70ap.Board.Tests;

public sealed class PeripheralTests : IDisposable
{
    private const uint Pll168 = 0x27002A08;
    private const uint BusDividers = 0x9400;

    private readonly Probe _probe = new();

    public void Dispose() => _probe.Dispose();

    [Fact]
    public void An_unmodelled_register_is_reported()
    {
        _ = _probe[0x40012000];
        _probe.AssertReported("0x40012000 is not modelled");
    }

    [Fact]
    public void A_peripheral_without_its_clock_ignores_writes()
    {
        _probe[GpioC] = 1;
        _probe[Ahb1Enable] = 4;
        Assert.Equal(0u, _probe[GpioC]);
        _probe.AssertReported("clock is off");
    }

    [Theory]
    [InlineData(Pll168, 5u, BusDividers, null)]
    [InlineData(Pll168, 4u, BusDividers, "wait states")]
    [InlineData(Pll168, 5u, 0x9000u, "APB1")]
    [InlineData(Pll168, 5u, 0x1400u, "APB2")]
    [InlineData(0x27001504u, 5u, BusDividers, "PLL's input")]
    [InlineData(0x27014008u, 5u, BusDividers, "PLL's oscillator")]
    public void Clock_limits_hold(uint pll, uint waitStates, uint dividers, string? violation)
    {
        _probe[RccPll] = pll;
        _probe[RccCr] = 0x01000083;
        _probe[FlashAcr] = waitStates;
        _probe.Wait(1);
        _probe[RccCfgr] = dividers | 2;
        if (violation is not null)
        {
            _probe.AssertReported(violation);
            return;
        }

        Assert.Empty(_probe.Machine.Violations);
        Assert.Equal(168_000_000, _probe.Machine.Mcu.Rcc.CoreHertz);
        Assert.Contains(
            _probe.Machine.Mcu.Leftovers(), leftover => leftover.StartsWith("RCC_CFGR", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_dead_crystal_never_becomes_ready(bool dead)
    {
        _probe.Machine.Conditions.DeadCrystal = dead;
        _probe[RccCr] = 0x10083;
        _probe.Wait(100);
        Assert.Equal(dead, (_probe[RccCr] & 1 << 17) == 0);
    }

    [Fact]
    public void The_button_reads_as_pressed_until_the_pull_up_has_charged_it()
    {
        _probe[Ahb1Enable] = 0x10;
        _probe.Wait(100);
        _probe[GpioE + 0x0C] = 1 << 22;
        _probe.Wait(5.9);
        Assert.Equal(0u, _probe[GpioE + 0x10]);
        _probe.Wait(0.2);
        Assert.Equal(1u << 11, _probe[GpioE + 0x10]);
    }

    [Theory]
    [InlineData(69u, true)]
    [InlineData(72u, false)]
    public void A_wrong_baud_rate_garbles_both_ways(uint divisor, bool understood)
    {
        _probe.StartUart(divisor);
        _probe[Uart + 4] = 'a';
        _probe.Machine.Serial.Write("b");
        _probe.Wait(1);
        Assert.Equal((understood, understood), (_probe[Uart + 4] == 'b', _probe.Machine.Serial.Text == "a"));
    }

    [Fact]
    public void A_byte_that_is_not_read_in_time_overruns_the_next()
    {
        _probe.StartUart(69);
        _probe.Machine.Serial.Write("ab");
        _probe.Wait(1);
        Assert.Equal((0x28u, 'a', 0u), (_probe[Uart] & 0x28, (char)_probe[Uart + 4], _probe[Uart] & 0x28));
    }

    [Theory]
    [InlineData(0x20000000u, true)]
    [InlineData(0x10000000u, false)]
    public void Dma_reaches_sram_and_not_ccm(uint address, bool reached)
    {
        _probe.StartUart(69);
        _probe[Dma + 0x44] = 2;
        _probe[Dma + 0x48] = Uart + 4;
        _probe[Dma + 0x4C] = address;
        _probe[Dma + 0x40] = 0x08000501;
        _probe[Uart + 0x14] = 0x40;
        _probe.Machine.Serial.Write("abc");
        _probe.Wait(1);

        Assert.Equal(reached ? 0x300000u : 0x080000u, _probe[Dma]);
        Assert.Equal(reached, _probe.Machine.Mcu.Sram.AsSpan().StartsWith("cb"u8));
        Assert.Equal(reached ? 0 : 1, _probe.Machine.Violations.Count(text => text.Contains("CCM")));
    }

    [Theory]
    [InlineData(Spi, 0x344u, null)]
    [InlineData(GpioB + 0x24, 0x55000400u, "AF5")]
    [InlineData(GpioB + 8, 0u, "OSPEEDR")]
    [InlineData(Spi, 0x345u, "mode 0 or 3")]
    [InlineData(Spi, 0x044u, "not a master")]
    public void The_spi_flash_answers_only_over_well_set_pins(uint register, uint value, string? violation)
    {
        _probe.StartSpi();
        _probe[register] = value;
        _probe[Spi + 12] = 0x9F;
        _probe.Wait(0.01);
        _ = _probe[Spi + 12];
        _probe[Spi + 12] = 0;
        _probe.Wait(0.01);

        Assert.Equal(violation is null, _probe[Spi + 12] == 0xBF);
        Assert.True(violation is null
            ? _probe.Machine.Violations.Count == 0
            : _probe.Machine.Violations[0].Contains(violation));
    }

    [Fact]
    public void SysTick_counts_down_and_flags_each_wrap_once()
    {
        _probe[SysTick + 4] = 15_999;
        _probe[SysTick + 8] = 0;
        _probe[SysTick] = 5;
        _probe.Wait(0.25);
        Assert.Equal((12_000u, 5u), (_probe[SysTick + 8], _probe[SysTick]));
        _probe.Wait(1);
        Assert.Equal((0x10005u, 5u, 12_000u), (_probe[SysTick], _probe[SysTick], _probe[SysTick + 8]));
    }

    [Theory]
    [InlineData(false, 512)]
    [InlineData(true, 348)]
    public void The_hardware_watchdog_runs_from_reset(bool worstCase, int milliseconds)
    {
        using var machine =
            new Machine(new BoardMemory { HardwareWatchdog = true }, new Conditions { WorstCaseTimes = worstCase });
        Assert.Equal(Halt.Reset, machine.Run(Halt.Reset));
        Assert.Equal((ResetCause.Watchdog, milliseconds), (machine.Resets[^1], (int)machine.Time.TotalMilliseconds));
    }

    [Fact]
    public void A_feed_before_the_new_reload_value_has_arrived_loads_the_old_one()
    {
        _probe[Watchdog] = 0xCCCC;
        _probe[Watchdog] = 0x5555;
        _probe[Watchdog + 8] = 99;
        _probe[Watchdog] = 0xAAAA;
        Assert.Equal(512 * Picoseconds.Millisecond, _probe.Machine.Mcu.Watchdog.ExpiresAt);
        _probe.Wait(1);
        _probe[Watchdog] = 0xAAAA;
        Assert.Equal(13_500 * Picoseconds.Microsecond, _probe.Machine.Mcu.Watchdog.ExpiresAt);
    }
}
