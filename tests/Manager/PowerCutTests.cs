namespace Hn70ap.Manager.Tests;

public class PowerCutTests
{
    private const int MostRefetched = 8192;

    private readonly NativeRoutines _routines = new();

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_cut_inside_any_operation_leaves_a_whole_image_or_none(bool resumable)
    {
        var old = new TestImage(5000, 1);
        var image = new TestImage(9000, 2);
        int cuts = 0;
        for (bool cut = true; cut; cuts++)
        {
            var rig = new Rig(_routines);
            rig.Download(old);
            cut = rig.CutPower(cuts + 1, () => rig.Download(image, resumable));
            Assert.True(rig.Stager.Staged is null || rig.Holds(image) || rig.Holds(old), $"cut {cuts + 1}");
        }

        Assert.InRange(cuts, 9000 / 256, 100);
    }

    [Theory]
    [InlineData(13 * 4096)]
    [InlineData(17000)]
    public void After_one_cut_or_two_at_any_moment_at_most_8_KiB_is_fetched_again_each_time(int size)
    {
        var image = new TestImage(size);
        for (int first = 1; Resume(image, first); first++)
        {
            Resume(image, first, 1 + (first % 7));
        }
    }

    [Fact]
    public void The_same_holds_at_the_end_of_a_payload_that_fills_the_partition()
    {
        var image = new TestImage(Partition.UpdateSize - ImageLayout.PayloadOffset);
        var whole = new Rig(_routines);
        whole.Download(image, resumable: true, pieceSize: 1024);
        for (int fromEnd = 0; fromEnd < 5; fromEnd++)
        {
            Assert.True(Resume(image, whole.Chip.Erases + whole.Chip.Programs - fromEnd));
        }
    }

    [Fact]
    public void A_staged_image_leaves_no_seal_that_could_hide_a_damaged_copy_of_it()
    {
        var image = new TestImage(5000);
        var rig = new Rig(_routines);
        rig.Download(image, resumable: true);
        rig.Stager.Cancel(new Cancellation());
        image.Payload[100] ^= 1;
        Assert.Equal((int)Reason.PayloadCrc, Rig.ReasonOf(() => rig.Download(image, resumable: true)));
    }

    /// <summary>False if the first download ended before its cut.</summary>
    private bool Resume(TestImage image, params int[] cuts)
    {
        var rig = new Rig(_routines);
        rig.Chip.Poke(ImageLayout.PayloadOffset, new byte[0x20000]);
        int fetched = 0;
        int happened = cuts.Count(cut => rig.Stager.Staged is null && rig.CutPower(cut, Download));
        if (rig.Stager.Staged is null)
        {
            Download();
        }

        Assert.True(rig.Holds(image), $"cuts {string.Join(", ", cuts)}");
        Assert.InRange(fetched - ImageLayout.HeadSize - image.Payload.Length, 0, happened * MostRefetched);
        return happened > 0;

        void Download()
        {
            using Transfer transfer = rig.Open(resumable: true);
            while (!transfer.IsComplete)
            {
                byte[] piece = image.Read(transfer.Position, transfer.Position == 0 ? ImageLayout.HeadSize : 1024);
                fetched += piece.Length;
                transfer.Write(transfer.Position, piece, 0, piece.Length);
            }
        }
    }
}
