using Hn70ap.Manager;

namespace Hn70ap.Portable;

using nanoFramework.TestFramework;

[TestClass]
public class PagePipelineTests
{
    private const int Start = 0x4000;
    private const int Sector = 4096;

    [TestMethod]
    public static void Pieces_of_any_size_are_programmed_as_whole_pages_and_hashed_in_order()
    {
        var rig = new Rig();
        byte[] data = TestData.Random(1, Sector + 700);
        PagePipeline pages = Open(rig);
        pages.Digest = new PayloadDigest(rig.Context.Hardware.Routines, withSha256: true);

        pages.Write(data, 0, 1);
        pages.Write(data, 1, 1460);
        pages.Write(data, 1461, data.Length - 1461);
        pages.Flush();

        IHash whole = rig.Context.Hardware.Routines.StartSha256();
        whole.Add(data, 0, data.Length);
        Assert.IsTrue(TestData.Same(data, rig.Chip.Peek(Start, data.Length)));
        Assert.IsTrue(pages.Digest.HasSha256(whole.Finish()));
        Assert.AreEqual(rig.Context.Hardware.Routines.Crc32(0, data, 0, data.Length), pages.Digest.Crc);
        Assert.AreEqual(16 + 3, rig.Chip.Programs);
    }

    [TestMethod]
    public static void A_page_that_the_chip_ignored_shows_when_its_sector_is_full()
    {
        var rig = new Rig();
        byte[] data = TestData.Random(2, Sector);
        PagePipeline pages = Open(rig);
        pages.Write(data, 0, Sector - 256);
        rig.Chip.PowerCycle();

        Assert.AreEqual((int)Reason.FlashFailed, Rig.ReasonOf(() => pages.Write(data, Sector - 256, 256)));
    }

    [TestMethod]
    public static void The_application_s_own_use_of_the_chip_waits_for_the_page()
    {
        var rig = new Rig();
        Open(rig).Write(TestData.Random(3, 256), 0, 256);

        // The chip throws at any command that comes while it is busy.
        rig.Context.Hardware.StoragePartition.Program(0, new byte[] { 0x42 }, 0, 1);
        Assert.AreEqual("42", Bytes.ToHex(rig.Chip.Peek(Partition.UpdateSize, 1)));
    }

    [TestMethod]
    public static void A_download_erases_its_first_block_while_the_payload_is_asked_for()
    {
        var rig = new Rig();
        rig.Chip.Poke(Start, new byte[1]);
        var image = new TestImage(300);
        using Transfer transfer = rig.Open(resumable: true);
        transfer.Write(0, image.HeaderPages, 0, image.HeaderPages.Length);
        Assert.IsTrue(rig.Chip.IsBusy && rig.Chip.IsBlank(Start, 1));

        transfer.Write(Start, image.Payload, 0, image.Payload.Length);
        Assert.IsTrue(rig.Holds(image));
    }

    private static PagePipeline Open(Rig rig)
    {
        var pages = new PagePipeline(new CheckedFlash(rig.Context.Hardware, new Cancellation()));
        pages.MoveTo(Start);
        return pages;
    }
}
