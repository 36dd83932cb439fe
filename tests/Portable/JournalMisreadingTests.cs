using Hn70ap.Manager;

namespace Hn70ap.Portable;

using nanoFramework.TestFramework;

/// <summary>The journal holds an idle record, then one of a trial. Each test hides the second for a moment.</summary>
[TestClass]
public class JournalMisreadingTests
{
    private const int TrialRecord = Journal.Offset + JournalRecord.Size;
    private const int Sequence = TrialRecord + 4;
    private const int Body = TrialRecord + 100;

    [TestMethod]
    public static void Misread_bits_do_not_end_a_trial()
    {
        // The record's sequence number is 2, so that without bit 1 it is 0.
        byte[][] spells = { new byte[] { 2 }, new byte[] { 0, 2 }, new byte[] { 2, 3 }, new byte[] { 0, 0, 2 } };
        foreach (int address in new[] { TrialRecord, Sequence, Body })
        {
            foreach (byte[] flips in spells)
            {
                Rig rig = OnTrial();
                rig.Chip.Misread(address, flips);
                AssertAppendKeepsTheTrial(rig);
            }
        }
    }

    [TestMethod]
    public static void A_chip_that_falls_silent_is_not_taken_for_a_blank_journal()
    {
        foreach (int level in new[] { 0x00, 0xFF })
        {
            Rig rig = OnTrial();
            rig.Chip.DeadLevel = level;
            Assert.AreEqual((int)Reason.FlashFailed, Rig.ReasonOf(() => rig.Journal.Read()));

            rig.Chip.DeadLevel = -1;
            AssertAppendKeepsTheTrial(rig);
        }
    }

    [TestMethod]
    public static void A_misread_bit_takes_nothing_out_of_the_history()
    {
        foreach (int address in new[] { TrialRecord, Sequence, Body })
        {
            Rig rig = OnTrial();
            rig.Chip.Misread(address, new byte[] { 1 });

            string seen = "";
            rig.Journal.ReadHistory(record => seen += record.Sequence.ToString());
            Assert.AreEqual("12", seen);
        }
    }

    [TestMethod]
    public static void A_misread_bit_does_not_hide_an_attachment()
    {
        const uint Magic = 0x485801;
        const int CrcOffset = 252;
        foreach (int offset in new[] { 0, 100 })
        {
            var rig = new Rig();
            rig.Journal.Attach(Magic, CrcOffset, new byte[JournalRecord.Size]);
            rig.Chip.Misread(Journal.Offset + offset, new byte[] { 1 });

            int found = 0;
            rig.Journal.ReadAttachments(Magic, CrcOffset, (_, _) => found++);
            Assert.AreEqual(1, found);
        }
    }

    [TestMethod]
    public static void A_torn_record_that_never_reads_the_same_is_passed_over()
    {
        var flips = new byte[200];
        for (int i = 0; i < flips.Length; i++)
        {
            flips[i] = (byte)(i + 1);
        }

        foreach (int address in new[] { Sequence, Body })
        {
            Rig rig = OnTrial();
            rig.Chip.Misread(address, flips);
            Assert.AreEqual(1u, rig.Journal.Read().Sequence);
        }
    }

    private static Rig OnTrial()
    {
        var rig = new Rig();
        rig.Journal.Append(JournalEvent.Installed, _ => { });
        rig.StartTrial();
        return rig;
    }

    private static void AssertAppendKeepsTheTrial(Rig rig)
    {
        rig.Journal.Append(JournalEvent.SettingsChanged, _ => { });
        rig.Chip.Misread(0, new byte[0]);

        JournalRecord record = rig.Journal.Read();
        Assert.AreEqual((int)JournalEvent.SettingsChanged, (int)record.Event);
        Assert.AreEqual((int)UpdateState.OnTrial, (int)record.State);
    }
}
