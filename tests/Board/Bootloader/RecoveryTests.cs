namespace Hn70ap.Board.Tests;

public class RecoveryTests
{
    private static readonly byte[] New = Programs.Application(Programs.Noise(1000, seed: 2));
    private static readonly byte[] Image = new ImageRecipe(New).Build();

    [Theory]
    [InlineData(24)]
    [InlineData(255)]
    [InlineData(256)]
    [InlineData(257)]
    [InlineData(4095)]
    [InlineData(4096)]
    [InlineData(4097)]
    public void The_original_upload_ends_cleanly_at_every_kind_of_length(int size)
    {
        byte[] payload = Programs.Application(Programs.Noise(size, seed: size));
        using var rig = new BootloaderRig(application: []);
        Assert.Equal(Halt.Waiting, rig.Boot());
        List<SerialStatus> answers = new OriginalHost(rig.Machine).Upload(new ImageRecipe(payload).Build());

        Assert.Equal([.. Enumerable.Repeat(SerialStatus.Good, 64 + (size - 1) / 256), SerialStatus.Complete], answers);
        rig.Machine.Settle();
        rig.AssertRuns(payload);
    }

    [Theory]
    [InlineData(255)]
    [InlineData(512)]
    [InlineData(513)]
    public void Every_frame_may_come_damaged_and_then_twice(int size)
    {
        byte[] payload = Programs.Application(Programs.Noise(size, seed: size));
        byte[][] pieces = [.. new ImageRecipe(payload).Build().Chunk(256)];
        using var rig = new BootloaderRig();
        rig.EnterRecovery();
        var host = new OriginalHost(rig.Machine);
        host.Greet();
        for (int sequence = 0; sequence < pieces.Length; sequence++)
        {
            byte[] frame = OriginalHost.DataFrame(sequence, pieces[sequence]);
            byte[] answer = [0x01, 0x00, (byte)sequence, (byte)(sequence == pieces.Length - 1 ? 3 : 0)];
            Assert.Equal([.. answer[..3], 2], host.Exchange([.. frame[..4], 0x55, .. frame[4..]]));
            Assert.Equal(answer, host.Exchange(frame));
            Assert.Equal(answer, host.Exchange(frame));
        }

        List<int> programmed =
        [
            .. rig.Machine.Operations.Where(o => !o.IsErase && o.Offset >= ImageLayout.PayloadOffset)
                .Select(o => o.Offset),
        ];
        Assert.Equal(programmed.Distinct(), programmed);
        rig.Machine.Settle();
        rig.AssertRuns(payload);
    }

    [Fact]
    public void A_frame_out_of_turn_is_rejected_and_sequence_0_starts_over()
    {
        using var rig = new BootloaderRig();
        rig.EnterRecovery();
        var host = new OriginalHost(rig.Machine);
        host.Upload(new ImageRecipe(Programs.Application(Programs.Noise(2000, seed: 3))).Build()[..^900][..(68 * 256)]);
        Assert.Equal((byte)SerialStatus.BadParameters, host.Exchange(OriginalHost.DataFrame(70, new byte[256]))[3]);

        Assert.Equal(SerialStatus.Complete, host.Upload(Image)[^1]);
        rig.Machine.Settle();
        rig.AssertRuns(New);
    }

    [Fact]
    public void Noise_and_a_host_at_the_wrong_rate_leave_recovery_usable()
    {
        using var rig = new BootloaderRig();
        rig.EnterRecovery();
        rig.Machine.Serial.Write(Programs.Noise(6000, seed: 4));
        rig.Machine.Serial.Baud = 115200;
        rig.Machine.Serial.Write("\r\nupdate serial\r\n");
        rig.Machine.Serial.Baud = SerialProtocol.DefaultBaudRate;
        rig.Machine.Settle();
        Assert.Empty(rig.Machine.Operations);

        new Sender(new MachineLine(rig.Machine)).Send(Image);
        rig.Machine.Settle();
        rig.AssertRuns(New);
    }

    [Fact]
    public void The_leds_show_waiting_receiving_refused_and_staged()
    {
        using var rig = new BootloaderRig();
        var host = new OriginalHost(rig.Machine);
        Leds Steady()
        {
            rig.Machine.Run(Halt.TimeUp, TimeSpan.FromMilliseconds(5));
            return rig.Machine.Leds & ~Leds.Heartbeat;
        }

        rig.EnterRecovery();
        Assert.Equal(Leds.Orange, Steady());
        Assert.True(rig.Machine.LedsEverLit.HasFlag(Leds.Heartbeat));

        host.Upload(Image[..(65 * 256)]);
        Assert.Equal(Leds.Orange | Leds.Activity, Steady());

        Assert.Equal(SerialStatus.Failed, host.Upload(Image.WithOtherPayload())[^1]);
        Assert.Equal(Leds.Red, Steady());
        Assert.False(rig.HasUpdate);

        host.Upload(Image);
        Assert.Equal(Leds.Green, Steady());
    }

    [Fact]
    public void With_the_spi_flash_dead_an_upload_is_refused()
    {
        using var rig = new BootloaderRig();
        rig.Conditions.SpiFlash = SpiFlashHealth.ReadsZeros;
        Assert.Contains("flash", Assert.ThrowsAny<RefusalException>(() => rig.Deliver(Image, Route.Recovery)).Message);
        Assert.True(rig.Holds(rig.Old));
    }

    [Fact]
    public void A_stuck_button_costs_five_minutes_and_not_the_board()
    {
        using var rig = new BootloaderRig();
        rig.Memory.HardwareWatchdog = true;
        rig.Conditions.ButtonHeld = true;
        rig.PowerOn();
        Assert.Equal(Halt.Jumped, rig.Machine.Run(Halt.Jumped | Halt.Reset));
        Assert.InRange(rig.Machine.Handover.SinceReset.TotalMinutes, 5, 5.05);
    }
}
