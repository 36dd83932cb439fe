namespace Hn70ap.Board.Tests;

public class ProcessorTests
{
    public static TheoryData<string, ushort[], Activity> Endings => new()
    {
        { "feed", Programs.Feed, Activity.Feeding },
        { "cpsid i; feed", [0xB672, .. Programs.Feed], Activity.Feeding },
        { "feed and count", [.. Programs.Feed[..^1], 0x3201, 0xE7FC], Activity.Feeding },
        { "feed once; b .", [.. Programs.Feed[..^1], 0xE7FE], Activity.Spinning },
        { "wfi", [0xBF30, 0xE7FD], Activity.Sleeping },
        { "cpsid i; wfi; cpsie i", [0xB672, 0xBF30, 0xB662, 0xE7FB], Activity.Sleeping },
        { "b .", Programs.Spin, Activity.Spinning },
        { "count", [0x3201, 0xE7FD], Activity.Spinning },
        { "cpsid i; b .", Programs.Hang, Activity.Hung },
        { "cpsid i; wfi", [0xB672, 0xBF30, 0xE7FD], Activity.Hung },
        { "udf", [0xDE00], Activity.Hung },
    };

    [Theory]
    [MemberData(nameof(Endings))]
    public void How_an_application_ends_is_told_apart(string name, ushort[] code, Activity expected)
    {
        using Machine machine = Bare(code);
        Assert.Equal((Halt.Idle, expected), (machine.Run(Halt.Idle), machine.Activity));
        Assert.Equal(name == "udf" ? 1 : 0, machine.Violations.Count);
    }

    [Fact]
    public void An_instruction_takes_one_and_a_half_cycles()
    {
        // movw r0, #8000; again: subs r0, #1; bne again; wfi
        using Machine machine = Bare([0xF641, 0x7040, 0x3801, 0xD1FD, 0xBF30]);
        machine.Run(Halt.Idle);
        Assert.Equal(1500, (int)machine.Time.TotalMicroseconds);
    }

    [Fact]
    public void Reading_a_register_three_times_in_a_row_is_not_polling()
    {
        // r0 = RCC_CR; three times { ldr r1, [r0]; b next }; wfi
        using Machine machine = Bare(
            [0xF643, 0x0000, 0xF2C4, 0x0002, 0x6801, 0x6801, 0xE7FF, 0x6801, 0xE7FF, 0x6801, 0xE7FF, 0x6801, 0xBF30]);
        Assert.Equal(Halt.Idle, machine.Run(Halt.Idle));
        Assert.InRange(machine.Time.TotalMicroseconds, 0, 10);
    }

    [Fact]
    public void Code_in_ram_is_executed_as_it_is_now()
    {
        // r0 = SRAM + 1; twice { store "movs r2, #n; bx lr" at r0 - 1; blx r0 }; store r2 after the code; wfi
        using Machine machine = Bare(
        [
            0xF240, 0x0001, 0xF2C2, 0x0000, 0xF242, 0x2105, 0xF2C4, 0x7170,
            0xF840, 0x1C01, 0x4780, 0x3102, 0xF840, 0x1C01, 0x4780, 0x70C2, 0xBF30,
        ]);
        machine.Run(Halt.Idle);
        Assert.Equal(7, machine.Mcu.Sram[4]);
    }

    [Fact]
    public void A_store_through_a_null_pointer_is_reported()
    {
        // movs r0, #0; strh r0, [r0, #26]; wfi
        using Machine machine = Bare([0x2000, 0x8340, 0xBF30]);
        machine.Run(Halt.Idle);
        Assert.Matches("null pointer.*PC 0x0800400A", Assert.Single(machine.Violations));
    }

    [Fact]
    public void Stopping_and_going_on_changes_nothing()
    {
        static (TimeSpan, int) Install(TimeSpan slice)
        {
            using var rig = new BootloaderRig();
            rig.Conditions.RunEveryPoll = true;
            rig.Conditions.DeadPll = true;
            rig.Deliver(new ImageRecipe(Programs.Application(seed: 2)).Build(), Route.Planted);
            while (rig.Machine.Run(Halt.Jumped, slice) == Halt.TimeUp)
            {
            }

            return (rig.Machine.Time, rig.Machine.Operations.Count);
        }

        Assert.Equal(Install(TimeSpan.FromMinutes(1)), Install(TimeSpan.FromMicroseconds(7)));
    }

    [Fact]
    public void A_polling_loop_that_does_not_feed_the_watchdog_is_reset_on_time()
    {
        // r0 = RCC_CR; again: ldr r1, [r0]; b again
        using Machine machine = Bare([0xF643, 0x0000, 0xF2C4, 0x0002, 0x6801, 0xE7FD], hardwareWatchdog: true);
        Assert.Equal(Halt.Reset, machine.Run(Halt.Reset));
        Assert.Equal(512, (int)machine.Time.TotalMilliseconds);
    }

    // Sector 0 holds only a vector table that leads straight to the application.
    private static Machine Bare(ushort[] code, bool hardwareWatchdog = false)
    {
        byte[] application = Programs.Application(seed: 1, code);
        return new Machine(new BoardMemory { HardwareWatchdog = hardwareWatchdog }
            .Flash(BoardMemory.FlashAddress, application.AsSpan(0, 8))
            .Flash(BoardMemory.ApplicationAddress, application));
    }
}
