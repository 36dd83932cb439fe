using Hn70ap.Boards;
using Hn70ap.Images;
using Hn70ap.Link;
using Hn70ap.Manager;

namespace Hn70ap.Board.Bench;

/// <summary>
/// The shipped bootloader, with a key, on random payloads. A figure counts only if the right firmware then starts.
/// </summary>
internal sealed class BootBench(Report report, ILookup<string, uint> symbols)
{
    private const int KiB = 1024;

    // A limit with this factor is the time of an earlier bootloader, and what later ones may add to it.
    private const double Slack = 1.03;
    private const uint Sram = 0x20000000;

    private static readonly SigningKey Key = SigningKey.Generate();
    private static readonly byte[] Old = Programs.Application(Programs.Noise(512 * KiB, seed: 1));
    private static readonly ImageRecipe Signed =
        new(Programs.Application(Programs.Noise(512 * KiB, seed: 2))) { Key = Key };
    private static readonly ImageRecipe Partial =
        new(Programs.Noise(120 * KiB, seed: 3)) { Address = 0x08040000, Key = Key, Trial = true };

    private int _peakStack;

    public void Installs()
    {
        Report.Heading("Reset to jump, typical flash times");
        using (Machine idle = Board(null))
        {
            report.Row(new Goal("No update", "75.9 ms", 0.006, 0.0101 * Slack), Boot(idle, new ImageRecipe(Old)));
        }

        byte[] patched = [.. Old];
        Programs.Noise(4 * KiB, seed: 4).CopyTo(patched, 300 * KiB);
        Install(new Goal("Install 512 KiB, signed", "17.93 s", 7.40, 8.04 * Slack), Signed);
        Install(
            new Goal("Install 496 KiB, signed", "", 6.33, 7.03 * Slack),
            Signed with { Payload = Signed.Payload[..(496 * KiB)] });
        Trial(new Goal("512 KiB on trial, the manager's copy checked", "", 7.40, 8.5), isCopied: true);
        Trial(new Goal("512 KiB on trial, with a copy to make", "", 7.40, 11.42 * Slack), isCopied: false);
        Install(
            new Goal("512 KiB where 4 KiB differs", "17.93 s", 1.52, 2.32 * Slack), Signed with { Payload = patched });
        Install(new Goal("Partial image of 120 KiB, signed, on trial", "", 1.49, 2.43 * Slack), Partial);
    }

    public void Encryption()
    {
        Report.Heading("What encryption adds");
        var fleetKey = FleetKey.Generate();
        using Machine plain = Board(Signed);
        using Machine encrypting = Board(Signed with { FleetKey = fleetKey });
        BootloaderBinary bootloader = BootloaderBinary.Shipped(KnownBoards.Default, fleetKey).Provision(Key.Public);
        encrypting.Memory.Flash(BoardMemory.FlashAddress, bootloader.Bytes);
        encrypting.PowerOn();
        report.Row(new Goal("Install 512 KiB, signed", "", 0, 1), Boot(encrypting, Signed) - Boot(plain, Signed));
    }

    /// <summary>The size is that of the stock application. The time includes the wait for a host.</summary>
    public void BorrowedVectors()
    {
        Report.Heading("On the Nucleo-F411RE");
        BoardFile board = KnownBoards.Find("nucleo-f411re");
        ImageRecipe recipe = Partial with { Board = board, Payload = Programs.Noise(150 * KiB, seed: 7) };
        BoardMemory memory = new BoardMemory(board)
            .Flash(BoardMemory.FlashAddress, BootloaderBinary.Shipped(board).Provision(Key.Public).Bytes)
            .Flash(board.Memory.ApplicationStart, Programs.Application(board, seed: 1))
            .Flash(recipe.Address, Programs.Noise(150 * KiB, seed: 8));
        using var machine = new Machine(memory.Stage(recipe.Build()));
        Report.Detail("partial image of 150 KiB, on trial", Report.Time(Boot(machine, recipe).TotalSeconds));
    }

    public void ChecksAtBoot()
    {
        Report.Heading("What --verify-boot adds to every boot");
        TimeSpan added = BootAfter(Signed with { VerifyBoot = true }) - BootAfter(Signed);
        report.Row(new Goal("512 KiB, in a region of 624 KiB", "", 0, 0.010), added);
    }

    public void Uploads()
    {
        Report.Heading("hn70ap send of 512 KiB to recovery");
        foreach ((int latency, double seconds) in new[] { (1, 3.31), (16, 3.45) })
        {
            using Machine machine = Board(null, new Conditions { ButtonHeld = true });
            machine.Run(Halt.Waiting);
            SendResult sent = new Sender(new MachineLine(machine) { Latency = TimeSpan.FromMilliseconds(latency) })
                .Send(Signed.Build());
            report.Row(
                new Goal($"At {sent.BaudRate:N0} baud, {latency} ms of USB latency", "27-29 s", 2.6, seconds * Slack),
                sent.Elapsed);
            Boot(machine, Signed);
        }
    }

    public void Resources()
    {
        Report.Heading("Resources");
        int size = BootloaderBinary.Shipped().Bytes.Length;
        report.Row("Bootloader size, bytes", $"{size:N0}", "", "6,184", "16,384", size <= BoardMemory.BootloaderSize);
        Report.Detail("peak stack in the runs above, bytes", $"{_peakStack:N0}");
        Report.Detail("one P-256 verification", Report.Time(VerificationTime().TotalSeconds));
    }

    /// <summary>
    /// The bootloader bounds its waits by counting polls, which only a run that skips none can put to the test.
    /// </summary>
    public void WorstCase()
    {
        Report.Heading("Worst-case times, hardware watchdog, every poll run");
        ImageRecipe recipe = Partial with { Payload = Partial.Payload[..KiB] };
        using Machine machine = Board(recipe, new Conditions { WorstCaseTimes = true, RunEveryPoll = true });
        machine.Memory.HardwareWatchdog = true;
        machine.PowerOn();
        machine.Resets.Clear();
        Report.Detail("rewrite a 128 KiB sector with 1 KiB, on trial", Report.Time(Boot(machine, recipe).TotalSeconds));
        report.Row("Watchdog resets", $"{machine.Resets.Count}", "", "", "0", machine.Resets.Count == 0);
    }

    private static Machine Board(ImageRecipe staged, Conditions conditions = null)
    {
        BoardMemory memory = new BoardMemory { BootloaderProtected = true }
            .Flash(BoardMemory.FlashAddress, BootloaderBinary.Shipped().Provision(Key.Public).Bytes)
            .Flash(BoardMemory.ApplicationAddress, Old);

        // As on a board that has been updated before: the partition is used, and the journal is full and
        // names the firmware.
        Programs.Noise(Partition.UpdateSize - ImageLayout.PayloadOffset, seed: 5)
            .CopyTo(memory.External, ImageLayout.PayloadOffset);
        using (var earlier = new Machine(memory.Stage((Signed with { Payload = Old[..(16 * KiB)] }).Build())))
        {
            earlier.Settle();
            Journal journal = new ManagerParts(earlier).Stager.Journal;
            Enumerable.Range(1, Journal.SlotCount - 1)
                .ToList()
                .ForEach(_ => journal.Append(JournalEvent.SettingsChanged, _ => { }));
        }

        return new Machine(staged is null ? memory : memory.Stage(staged.Build()), conditions);
    }

    /// <summary>The time of a boot with nothing to do, on a board that has installed this image.</summary>
    private TimeSpan BootAfter(ImageRecipe installed)
    {
        using Machine machine = Board(installed);
        Boot(machine, installed);
        machine.PowerOn();
        return Boot(machine, installed);
    }

    private void Install(Goal goal, ImageRecipe recipe)
    {
        using Machine machine = Board(recipe);
        report.Row(goal, Boot(machine, recipe));
        Phases.Show(machine);
    }

    /// <summary>
    /// The slowest trial of that size: the old firmware fills all the sectors, the board has yet to make its secret,
    /// and the image raises the counter and is checked at boot.
    /// </summary>
    private void Trial(Goal goal, bool isCopied)
    {
        ImageRecipe recipe = Signed with { Trial = true, SecurityCounter = 1, VerifyBoot = true };
        using Machine machine = Board(isCopied ? null : recipe);
        Span<byte> region = machine.Memory.Internal.AsSpan(BoardMemory.BootloaderSize, 624 * KiB);
        Programs.Noise(region.Length - Old.Length, seed: 6).CopyTo(region[Old.Length..]);
        if (isCopied)
        {
            // Routines that can read all of internal flash let the manager make its copy.
            using var running = new Machine(machine.Memory);
            new ManagerParts(running, new NativeRoutines(machine.Memory.Internal)).Download(recipe.Build());
        }

        report.Row(goal, Boot(machine, recipe));
        Phases.Show(machine);
    }

    private TimeSpan Boot(Machine machine, ImageRecipe expected)
    {
        if (machine.Run(Halt.Jumped) != Halt.Jumped || machine.Violations.Count > 0
            || !machine.Memory.Internal.AsSpan((int)(expected.Address - BoardMemory.FlashAddress))
                .StartsWith(expected.Payload))
        {
            throw new InvalidOperationException(
                $"The run went wrong:\n{machine.Serial.Text}\n{string.Join('\n', machine.Violations)}");
        }

        // The symbols are those of the default build.
        _peakStack = Math.Max(_peakStack, machine.Memory.Board.Id == 0 ? StackUsed(machine) : 0);
        return machine.Handover.SinceReset;
    }

    // SRAM powers up as the same noise on every machine, so the lowest byte that differs marks the
    // deepest the stack has been.
    private int StackUsed(Machine machine)
    {
        using var fresh = new Machine(new BoardMemory(flashMiB: 1));
        int bottom = (int)(symbols["bss_end"].Single() - Sram);
        int top = (int)(symbols["stack_top"].Single() - Sram);
        return machine.Resets.Count == 1
            ? top - bottom - machine.Mcu.Sram.AsSpan(bottom..top).CommonPrefixLength(fresh.Mcu.Sram.AsSpan(bottom..top))
            : 0;
    }

    /// <summary>What the signature adds to an install that is otherwise the same.</summary>
    private static TimeSpan VerificationTime()
    {
        ImageRecipe recipe = Signed with { Payload = Old[..(16 * KiB)] };
        using Machine withKey = Board(recipe);
        using Machine without = Board(recipe);
        without.Memory.Flash(BoardMemory.FlashAddress, BootloaderBinary.Shipped().Bytes);
        withKey.Run(Halt.Jumped);
        without.Run(Halt.Jumped);
        return withKey.Time - without.Time;
    }
}
