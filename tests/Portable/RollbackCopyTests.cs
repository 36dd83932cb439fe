using Hn70ap.Manager;

namespace Hn70ap.Portable;

using nanoFramework.TestFramework;

[TestClass]
public class RollbackCopyTests
{
    private const string Trial = "C6 01 01";
    private const string NoOffer = "ffffffff";
    private const int Sector = 0x4000;
    private const int Top = Partition.UpdateSize;

    [TestMethod]
    public static void The_sectors_that_a_trial_replaces_are_copied_to_the_top_and_offered()
    {
        var rig = new Rig { Bootloader = new BootloaderMemory(2) };
        rig.Chip.Poke(Top - 1, new byte[1]);
        rig.Download(new TestImage(300, 1, Trial));

        Assert.AreEqual("fdffffff", OfferOf(rig));
        Assert.IsTrue(TestData.Same(TestData.Random(9, 512), rig.Chip.Peek(Top - Sector + 512, 512)));
        Assert.IsTrue(rig.Chip.IsBlank(Top - Sector, 512) && rig.Chip.IsBlank(Top - 512, 512));
    }

    [TestMethod]
    public static void Of_a_long_region_only_the_payloads_sectors_are_copied()
    {
        var rig = new Rig { Bootloader = new BootloaderMemory(2) { FirmwareAddress = 0x08008000 } };
        rig.Context.Hardware.BoardId = 0x12345601;
        rig.Download(TestImage.ForBoard("12345601", Sector + 4, region: "0000C000", Trial));

        Assert.AreEqual("f9ffffff", OfferOf(rig));
        Assert.IsTrue(TestData.Same(TestData.Random(9, 512), rig.Chip.Peek(Top - Sector, 512)));
    }

    [TestMethod]
    public static void A_partial_image_that_borrows_the_vectors_leaves_the_copy_to_the_bootloader()
    {
        var rig = new Rig { Bootloader = new BootloaderMemory(2) };
        rig.Context.Hardware.BoardId = 0x12345601;
        rig.Context.Hardware.UsesOneTimeArea = false;
        var image = TestImage.ForBoard("12345601", 300, elements: Trial, address: "08008000");
        rig.Download(image);

        Assert.IsTrue(rig.Holds(image));
        Assert.AreEqual(NoOffer, OfferOf(rig));
    }

    [TestMethod]
    public static void No_copy_is_made_that_would_be_useless_or_give_the_firmware_away()
    {
        var encrypting = new BootloaderMemory(2);
        encrypting.Encrypt();
        AssertNoCopy(new Rig { Bootloader = encrypting }, Trial);
        AssertNoCopy(new Rig { Bootloader = new BootloaderMemory(1) }, Trial);
        AssertNoCopy(new Rig { Bootloader = new BootloaderMemory(2) }, "");
        AssertNoCopy(new Rig(new ManagedRoutines()), Trial);
    }

    [TestMethod]
    public static void The_copy_that_a_failed_rollback_still_needs_is_kept()
    {
        var rig = new Rig { Bootloader = new BootloaderMemory(2) };
        rig.Journal.Append(JournalEvent.RollbackFailed, record => record.TrialStarts = 254);
        AssertNoCopy(rig, Trial);
        Assert.Contains("1.0.0, not confirmed", rig.Type("update status\r"));
    }

    [TestMethod]
    public static void A_cancelled_copy_is_not_offered_and_the_image_stays_staged()
    {
        var rig = new Rig { Bootloader = new BootloaderMemory(2) };
        var image = new TestImage(300, 1, Trial);
        using (Transfer transfer = rig.Open())
        {
            transfer.Write(0, image.Read(0, image.Length), 0, image.Length);
            transfer.Cancellation.Request();
        }

        Assert.IsTrue(rig.Holds(image));
        Assert.AreEqual(NoOffer, OfferOf(rig));
    }

    private static string OfferOf(Rig rig) => Bytes.ToHex(rig.Chip.Peek(0x300, 4));

    private static void AssertNoCopy(Rig rig, string elements)
    {
        rig.Chip.Poke(Top - 1, new byte[1]);
        rig.Download(new TestImage(300, 1, elements));
        Assert.AreEqual(NoOffer + "00", OfferOf(rig) + Bytes.ToHex(rig.Chip.Peek(Top - 1, 1)));
    }
}
