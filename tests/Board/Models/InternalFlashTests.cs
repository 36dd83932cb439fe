using static Hn70ap.Board.Tests.Probe;

namespace Hn70ap.Board.Tests;

public class InternalFlashTests
{
    private const uint Program32 = 0x201;
    private const uint Erase32 = 0x10202;

    [Fact]
    public void Programming_only_clears_bits_and_takes_16_microseconds()
    {
        using var probe = new Probe();
        probe.UnlockFlash(Program32);
        probe.Machine.Mcu.Flash.Store(Area.Internal, 0x4000, 4, 0xFFFF00F0);
        probe.Machine.Mcu.Flash.Store(Area.Internal, 0x4000, 4, 0x0FFFFF3F);

        Assert.Equal(0x0FFF0030u, BitConverter.ToUInt32(probe.Memory.Internal, 0x4000));
        Assert.Equal(TimeSpan.FromMicroseconds(16), probe.Machine.Time);
        Assert.Equal(1u << 16, probe[FlashSr]);
        Assert.Empty(probe.Machine.Violations);
    }

    [Theory]
    [InlineData(0x200u, 0x4000, 4, 7)]
    [InlineData(Program32, 0x4000, 1, 6)]
    [InlineData(Program32, 0x400E, 4, 5)]
    [InlineData(Program32, 0x0000, 4, 4)]
    public void A_wrong_store_sets_its_error_flag_and_changes_nothing(uint control, int offset, int size, int flag)
    {
        using var probe = new Probe(new BoardMemory { BootloaderProtected = true });
        probe.UnlockFlash(control);
        probe.Machine.Mcu.Flash.Store(Area.Internal, offset, size, 0);

        Assert.Equal(1u << flag, probe[FlashSr]);
        Assert.Empty(probe.Machine.Operations);
        probe.AssertReported("FLASH");
    }

    [Fact]
    public void A_wrong_key_keeps_the_lock_shut_until_reset()
    {
        using var probe = new Probe();
        probe[FlashKey] = 1;
        probe.UnlockFlash(Program32);
        Assert.Equal(0x80000000, probe[FlashCr]);

        probe.Machine.Reset();
        probe.UnlockFlash(Program32);
        Assert.Equal(Program32, probe[FlashCr]);
    }

    [Theory]
    [InlineData(2, false, 4u, 0x010000, 64, 550)]
    [InlineData(2, false, 11u, 0x0E0000, 128, 1000)]
    [InlineData(2, false, 16u, 0x100000, 16, 250)]
    [InlineData(2, false, 27u, 0x1E0000, 128, 1000)]
    [InlineData(1, true, 16u, 0x080000, 16, 250)]
    [InlineData(2, false, 12u, 0, 0, 0)]
    [InlineData(1, false, 16u, 0, 0, 0)]
    [InlineData(1, true, 8u, 0, 0, 0)]
    public void Sector_numbers_follow_the_part(
        int flashMiB, bool dualBank, uint number, int offset, int kib, int milliseconds)
    {
        using var probe = new Probe(new BoardMemory(flashMiB) { DualBank = dualBank });
        probe.UnlockFlash(Erase32 | number << 3);

        FlashOperation erase = probe.Machine.Operations.SingleOrDefault();
        Assert.Equal(
            (offset, kib * 1024, TimeSpan.FromMilliseconds(milliseconds)),
            (erase.Offset, erase.Length, erase.Duration));
        Assert.Equal(kib == 0 ? 1 : 0, probe.Machine.Violations.Count);
    }

    [Fact]
    public void A_read_stalls_on_the_busy_bank_only()
    {
        using var probe = new Probe();
        probe.UnlockFlash(Erase32 | 1 << 3);
        probe.Machine.Mcu.Flash.Accelerator.Load(0x100000);
        Assert.Equal(TimeSpan.Zero, probe.Machine.Time);
        probe.Machine.Mcu.Flash.Accelerator.Fetch(0, 2);
        Assert.Equal(TimeSpan.FromMilliseconds(250), probe.Machine.Time);
    }

    [Fact]
    public void The_cache_saves_wait_states_and_goes_stale_on_an_erase()
    {
        using var probe = new Probe();
        Flash.Accelerator accelerator = probe.Machine.Mcu.Flash.Accelerator;
        probe[FlashAcr] = 0x405;
        Assert.Equal((5, 0), (accelerator.Load(0x4000), accelerator.Load(0x400C)));

        probe.UnlockFlash(Erase32 | 1 << 3);
        probe.Wait(250);
        accelerator.Load(0x4000);
        probe.AssertReported("from before an erase");
    }

    [Fact]
    public void A_locked_otp_block_takes_no_store()
    {
        using var probe = new Probe();
        probe.Memory.Otp[513] = 0;
        probe.UnlockFlash(Program32);
        probe[0x1FFF7800] = 0;
        probe[0x1FFF7820] = 0;
        Assert.Equal((0u, ~0u), (probe[0x1FFF7800], probe[0x1FFF7820]));
    }

    [Fact]
    public void A_cut_leaves_a_program_between_old_and_new_and_an_erase_anywhere()
    {
        using var probe = new Probe();
        HashSet<uint> programmed = [];
        HashSet<uint> erased = [];
        for (int seed = 0; seed < 40; seed++)
        {
            probe.Memory.Flash(0x08004000, [0xFF, 0xFF, 0xFF, 0x0F]);
            programmed.Add(Tear(
                probe, seed, Program32, () => probe.Machine.Mcu.Flash.Store(Area.Internal, 0x4000, 4, 0xFFFF0000)));
            erased.Add(Tear(probe, seed, Erase32 | 1 << 3, () => { }));
        }

        Assert.All(programmed, word => Assert.Equal(0x0FFFu, word >> 16));
        Assert.True(programmed.Count > 15 && erased.Count > 10);
        Assert.Contains(erased, word => (word & 0x0FFF0000) != 0x0FFF0000);
    }

    private static uint Tear(Probe probe, int seed, uint control, Action then)
    {
        probe.Machine.PowerOn();
        probe.Machine.CutPowerInside(0, seed);
        probe.UnlockFlash(control);
        then();
        Assert.Equal(Activity.Off, probe.Machine.Activity);
        return BitConverter.ToUInt32(probe.Memory.Internal, 0x4000);
    }
}
