using System;
using Hn70ap.Manager;

namespace Hn70ap.Portable;

using nanoFramework.TestFramework;

[TestClass]
public class StagerTests
{
    [TestMethod]
    public static void An_image_is_staged_from_pieces_of_any_size_with_the_header_last()
    {
        var image = new TestImage(1500);
        var rig = new Rig();
        foreach (int pieceSize in new[] { 100, 1428, 20000 })
        {
            rig.Download(image, pieceSize: pieceSize);
            Assert.IsTrue(rig.Holds(image));
            Assert.AreEqual(0, rig.Chip.LastProgramAddress);
        }

        Assert.AreEqual("1.1.0", rig.Stager.Staged.Version.ToString());
    }

    [TestMethod]
    public static void What_a_file_has_in_its_padding_or_after_its_end_is_not_stored()
    {
        var image = new TestImage(300);
        byte[] file = TestData.Join(image.Read(0, image.Length), new byte[50]);
        Array.Clear(file, ImageLayout.HeadSize, ImageLayout.PayloadOffset - ImageLayout.HeadSize);
        var rig = new Rig();
        rig.Open().Write(0, file, 0, file.Length);
        Assert.IsTrue(rig.Holds(image) && rig.Chip.IsBlank(0x1000, 0x3000) && rig.Chip.IsBlank(image.Length, 50));
    }

    [TestMethod]
    public static void A_bad_header_is_refused_before_the_staged_image_is_touched()
    {
        var good = new TestImage(300);
        var rig = new Rig { InternalFlashSize = 0x100000 };
        rig.Download(good);
        var damaged = new TestImage(300, 2);
        damaged.HeaderPages[9] = 0x55;

        Assert.AreEqual((int)Reason.HeaderCrc, Rig.ReasonOf(() => rig.Download(damaged)));
        Assert.AreEqual((int)Reason.Size, Rig.ReasonOf(() => rig.Download(new TestImage(300, 3, "C0 04 000FC001"))));
        Assert.IsTrue(rig.Holds(good));
        Assert.AreEqual("1.3.0", rig.Journal.Read().Subject.Version.ToString());
        Assert.AreEqual(1u, rig.Journal.Read().Detail);
    }

    [TestMethod]
    public static void An_image_is_taken_only_by_the_board_that_it_names()
    {
        var rig = new Rig();
        TestImage forNucleo = TestImage.ForBoard("12345601", 300);
        Assert.AreEqual((int)Reason.WrongBoard, Rig.ReasonOf(() => rig.Download(forNucleo, end: 512)));

        rig.Context.Hardware.BoardId = 0x12345601;
        Assert.AreEqual((int)Reason.WrongBoard, Rig.ReasonOf(() => rig.Download(new TestImage(300), end: 512)));
        Assert.AreEqual((int)Reason.None, Rig.ReasonOf(() => rig.Download(forNucleo)));

        // The image's stack lies at the end of 192 KiB.
        rig.Context.Hardware.Geometry = new FlashGeometry(0x80000) { RamSize = 0x20000 };
        Assert.AreEqual((int)Reason.VectorTable, Rig.ReasonOf(() => rig.Download(forNucleo)));
    }

    [TestMethod]
    public static void With_a_blank_journal_only_the_hn70ap_may_have_a_bootloader_without_deltas()
    {
        var rig = new Rig(new ManagedRoutines());
        Assert.IsFalse(rig.Context.Stager.ReadBootloader().TakesDeltas);

        rig.Context.Hardware.BoardId = 0x12345601;
        Assert.IsTrue(rig.Context.Stager.ReadBootloader().TakesDeltas);
    }

    [TestMethod]
    public static void With_the_hash_left_to_the_bootloader_only_a_chip_that_loses_writes_is_noticed()
    {
        var rig = new Rig(new ManagedRoutines());
        rig.Context.Hardware.LeavesHashToBootloader = true;
        var flipped = new TestImage(700);
        flipped.Payload[699] = (byte)(flipped.Payload[699] ^ 1);
        rig.Download(flipped);
        Assert.IsTrue(rig.Holds(flipped));
        Assert.Contains("MISMATCH", rig.Type("update status\r"));

        var image = new TestImage(5000);
        using Transfer transfer = rig.Open();
        transfer.Write(0, image.Read(0, image.Length - 50), 0, image.Length - 50);
        rig.Chip.Poke(ImageLayout.PayloadOffset + 4100, new[] { (byte)(image.Payload[4100] ^ 1) });
        Assert.AreEqual(
            (int)Reason.FlashFailed, Rig.ReasonOf(() => transfer.Write(image.Length - 50, image.Payload, 4950, 50)));
    }

    [TestMethod]
    public static void A_counter_below_the_floor_is_refused_from_the_header()
    {
        var rig = new Rig();
        rig.Journal.Append(JournalEvent.Installed, record => record.CounterFloor = 5);
        Assert.AreEqual(
            (int)Reason.CounterTooLow,
            Rig.ReasonOf(() => rig.Download(new TestImage(300, 1, "C7 04 00000004"), end: 512)));
        Assert.AreEqual((int)Reason.CounterTooLow, Rig.ReasonOf(() => rig.Download(new TestImage(300), end: 512)));
        Assert.AreEqual((int)Reason.None, Rig.ReasonOf(() => rig.Download(new TestImage(300, 1, "C7 04 00000005"))));
    }

    [TestMethod]
    public static void A_bad_payload_is_refused_with_its_reason_and_recorded_once()
    {
        var flipped = new TestImage(300);
        flipped.Payload[299] = (byte)(flipped.Payload[299] ^ 1);
        AssertRefused(flipped, Reason.PayloadCrc);
        AssertRefused(new TestImage(300, 1, "C4 20" + Bytes.ToHex(new byte[32])), Reason.PayloadSha256);
        AssertRefused(new TestImage(new byte[300]), Reason.VectorTable);
        AssertRefused(new TestImage(new byte[1]), Reason.VectorTable);
    }

    [TestMethod]
    public static void The_check_is_of_what_the_flash_holds_and_not_of_what_was_sent()
    {
        var image = new TestImage(600);
        var rig = new Rig();
        Transfer transfer = rig.Open();
        transfer.Write(0, image.HeaderPages, 0, 512);
        transfer.Write(0x4000, image.Payload, 0, 512);
        rig.Chip.Poke(0x4100, new byte[4]);
        Assert.AreEqual((int)Reason.PayloadCrc, Rig.ReasonOf(() => transfer.Write(0x4200, image.Payload, 512, 88)));
    }

    [TestMethod]
    public static void A_chip_that_locks_itself_is_blamed_instead_of_the_image()
    {
        var image = new TestImage(600);
        var rig = new Rig();
        using (Transfer transfer = rig.Open())
        {
            transfer.Write(0, image.HeaderPages, 0, 512);
            transfer.Write(0x4000, image.Payload, 0, 256);
            rig.Chip.PowerCycle();
            Assert.AreEqual(
                (int)Reason.FlashFailed, Rig.ReasonOf(() => transfer.Write(0x4100, image.Payload, 256, 256)));
        }

        rig.Download(image);
        Assert.IsTrue(rig.Holds(image));
    }

    [TestMethod]
    public static void Nothing_is_staged_over_a_rollback_copy()
    {
        var rig = new Rig();
        rig.StartTrial();
        Assert.AreEqual((int)Reason.TrialPending, Rig.ReasonOf(() => rig.Open()));
        Trial.Confirm(rig.Journal);
        Assert.AreEqual((int)Reason.None, Rig.ReasonOf(() => rig.Open()));
    }

    [TestMethod]
    public static void Two_transfers_never_share_the_partition()
    {
        var rig = new Rig();
        Transfer first = rig.Open();
        Assert.AreEqual((int)Reason.Busy, Rig.ReasonOf(() => rig.Open()));
        first.Dispose();
        rig.Open();
        first.Dispose();
        Assert.AreEqual((int)Reason.Busy, Rig.ReasonOf(() => rig.Open()));
        Assert.ThrowsException(typeof(InvalidOperationException), () => first.Write(0, new byte[1], 0, 1));
    }

    [TestMethod]
    public static void A_gap_or_an_early_end_stages_nothing()
    {
        var image = new TestImage(600);
        var rig = new Rig();
        Transfer transfer = rig.Open();
        transfer.Write(0, image.HeaderPages, 0, 512);
        Assert.ThrowsException(typeof(UpdateException), () => transfer.Write(0x4001, image.Payload, 1, 599));
        transfer.Write(0x4000, image.Payload, 0, 599);
        Assert.AreEqual((int)Reason.EndedEarly, Rig.ReasonOf(transfer.ThrowIfIncomplete));
        Assert.IsNull(rig.Stager.Staged);
    }

    private static void AssertRefused(TestImage image, Reason reason)
    {
        var rig = new Rig();
        Assert.AreEqual((int)reason, Rig.ReasonOf(() => rig.Download(image)));
        Assert.AreEqual((int)reason, Rig.ReasonOf(() => rig.Download(image, resumable: true)));
        Assert.IsTrue(rig.Chip.IsBlank(0, 0x1000));
        Assert.AreEqual((int)reason, (int)rig.Journal.Read().Reason);
        Assert.AreEqual(1u, rig.Journal.Read().Sequence);
    }
}
