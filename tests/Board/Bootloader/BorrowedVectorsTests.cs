using Hn70ap.Boards;

namespace Hn70ap.Board.Tests;

/// <summary>A partial image on the boards that leave their one-time area alone.</summary>
public class BorrowedVectorsTests
{
    [Theory]
    [InlineData("nucleo-f411re", false)]
    [InlineData("nucleo-f411re", true)]
    [InlineData("nucleo-f439zi", false)]
    public void A_journal_that_is_erased_half_way_gets_nothing_started(string name, bool encrypts)
    {
        var target = new SweepTarget(KnownBoards.Find(name), encrypts ? FleetKey.Generate() : null);
        var key = SigningKey.Generate();
        using var rig = new BootloaderRig(target.Board, target.Bootloader().Provision(key.Public));
        var partial = new ImageRecipe(Programs.Noise(4000, seed: 2))
        {
            Board = target.Board,
            Address = target.Board.Memory.Deployment.Address,
            Key = key,
            FleetKey = target.FleetKey,
        };
        rig.Deliver(partial.Build(), Route.Planted);
        while (!rig.Holds(partial.Payload.AsSpan(0, 4), partial.Address))
        {
            Assert.Equal(Halt.TimeUp, rig.Machine.Run(Halt.Jumped, TimeSpan.FromMilliseconds(5)));
        }

        rig.Machine.CutPower();
        Assert.False(rig.Holds(partial.Payload, partial.Address));
        byte[] headerAndJournal = rig.Memory.External[..ImageLayout.PayloadOffset];
        Array.Fill(rig.Memory.External, (byte)0xFF, 0, headerAndJournal.Length);

        rig.Boot();
        Assert.Contains("boot: nothing to start", rig.Log);

        headerAndJournal.CopyTo(rig.Memory.External, 0);
        rig.Boot();
        rig.AssertRuns(rig.Old);
        Assert.True(rig.Holds(partial.Payload, partial.Address));
    }
}
