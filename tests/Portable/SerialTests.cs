using Hn70ap.Manager;

namespace Hn70ap.Portable;

using nanoFramework.TestFramework;

[TestClass]
public class SerialTests
{
    private const string Greeting = "\r\n\r\nupdate serial\r\n";
    private const string Banner = "hn70ap serial update waiting... (protocol 2)\r\n";

    [TestMethod]
    public static void The_original_upload_ends_with_status_3_at_any_length()
    {
        foreach (int size in new[] { 511, 512 })
        {
            var image = new TestImage(size);
            Rig rig = Greeted();
            rig.Line.SendFrame("02 00038400");
            rig.Line.Pause(1000);
            SendOriginal(rig, image, 0, 66);

            string answers = rig.Type("");
            Assert.Contains(Banner + "[0300][01000000][01000100]", answers);
            Assert.Contains("[01004000][01004103]staged 1.1.0", answers);
            Assert.IsTrue(rig.Holds(image) && rig.Clock.Milliseconds < 2100);
        }
    }

    [TestMethod]
    public static void An_application_can_lend_a_line_for_an_upload()
    {
        var image = new TestImage(512);
        var rig = new Rig();
        var manager = new UpdateManager(rig.Context.Hardware);
        rig.Line.Type(Greeting);
        SendOriginal(rig, image, 0, 66);
        Assert.AreEqual("1.1.0", manager.ReceiveOverSerial(rig.Line).Version.ToString());
        Assert.IsTrue(rig.Holds(image));

        image.Payload[100] ^= 1;
        SendOriginal(rig, image, 0, 66);
        Assert.AreEqual((int)Reason.PayloadCrc, Rig.ReasonOf(() => manager.ReceiveOverSerial(rig.Line)));
    }

    [TestMethod]
    public static void Repeated_damaged_and_misnumbered_frames_are_survived()
    {
        var image = new TestImage(512);
        Rig rig = Greeted();
        SendOriginal(rig, new TestImage(600, 2), 0, 3);
        SendOriginal(rig, image, 0, 65);
        SendOriginal(rig, image, 64, 65);
        rig.Line.Send(TestData.FromHex("7E 00 0041 1234 7E 7E 0A 1234 7E"));
        SendOriginal(rig, image, 5, 6);
        SendOriginal(rig, image, 65, 66);
        SendOriginal(rig, image, 65, 66);

        Assert.Contains("[01004000][01004000][01004102][01000501][01004103][01004103]", rig.Type(""));
        Assert.IsTrue(rig.Holds(image));
    }

    [TestMethod]
    public static void After_a_refusal_every_data_frame_gets_status_2()
    {
        Rig rig = Greeted();
        SendOriginal(rig, new TestImage(300, 1, "CA 01 02"), 0, 4);
        string answers = rig.Type("");
        Assert.Contains("[01000000]refused: newer format.", answers);
        Assert.Contains("\r\n[01000102][01000202][01000302]hn70ap> ", answers);
    }

    [TestMethod]
    public static void A_command_typed_right_after_the_original_script_is_run()
    {
        foreach (string elements in new[] { "", "CA 01 02" })
        {
            Rig rig = Greeted();
            SendOriginal(rig, new TestImage(256, 1, elements), 0, 65);
            rig.Line.Type("version\r");
            rig.Line.Pause(20);
            Assert.Contains("hn70ap> version\r\ndevice rig1", rig.Type(""));
        }
    }

    [TestMethod]
    public static void An_empty_frame_before_the_end_is_refused()
    {
        Rig rig = Greeted();
        SendOriginal(rig, new TestImage(300), 0, 2);
        rig.Line.SendFrame("00 0002");
        string answers = rig.Type("");
        Assert.Contains("refused: the transfer ended early", answers);
        Assert.Contains("[01000202]", answers);
    }

    [TestMethod]
    public static void Hello_offers_what_the_receive_buffer_can_hold()
    {
        foreach (int bufferSize in new[] { 256, 8192 })
        {
            Rig rig = Greeted();
            rig.Line.ReceiveBufferSize = bufferSize;
            rig.Line.SendFrame("04");
            Assert.Contains(
                bufferSize == 256 ? "[050000001e8480" + "01000101]" : "[050000001e8480" + "08000301]", rig.Type(""));
        }
    }

    [TestMethod]
    public static void Protocol_2_writes_skips_blanks_and_sends_the_host_back_after_a_gap()
    {
        byte[] payload =
            TestData.Join(TestData.Join(TestImage.RandomPayload(512, 1), TestData.Filled(512, 0xFF)), new byte[3]);
        var image = new TestImage(payload);
        Rig rig = Greeted();
        rig.Chip.Poke(0x4300, new byte[1]);
        rig.Line.SendFrame("06", image.HeaderPages);
        SendPiece(rig, image, 0, 512);
        SendPiece(rig, image, 1024, 3);
        SendPiece(rig, image, 0, 512);
        SendPiece(rig, image, 512, 100);
        rig.Line.SendFrame("0C 00000200 FFFFFF00");
        rig.Line.SendFrame("0C 00000200 00000200");
        SendPiece(rig, image, 1024, 3);
        SendPiece(rig, image, 0, 512);
        rig.Line.SendFrame("0E");

        Assert.Contains(
            "[07000000000000][0b000000000200][0b010000000200][0b000000000200][0b010000000200]"
            + "[0d010000000200][0d000000000400][0b030000000403][0b030000000403][0f000000000000]staged",
            rig.Type(""));
        Assert.IsTrue(rig.Holds(image) && rig.Clock.Milliseconds == 0);
    }

    [TestMethod]
    public static void Keep_resumes_only_with_the_right_crc_and_before_a_write()
    {
        var image = new TestImage(4096 + 300);
        Rig rig = Greeted();
        rig.Download(image, end: 0x5100);
        string crc = Bytes.ToHex(TestRoutines.Current.Crc32(0, image.Payload, 0, 4096));
        rig.Line.SendFrame("06", image.HeaderPages);
        rig.Line.SendFrame("08 00000000 00001000 00000000");
        rig.Line.SendFrame("08 00000000 00001000" + crc);
        SendPiece(rig, image, 4096, 256);
        rig.Line.SendFrame(
            "08 00001100 0000002C" + Bytes.ToHex(TestRoutines.Current.Crc32(0, TestData.Filled(44, 0xFF), 0, 44)));
        SendPiece(rig, image, 4352, 44);

        Assert.Contains(
            "[09010000000000][09000000001000][0b000000001100][09010000001100][0b03000000112c]", rig.Type(""));
        Assert.IsTrue(rig.Holds(image));
    }

    [TestMethod]
    public static void A_refusal_carries_its_reason_and_detail_until_the_next_begin()
    {
        var image = new TestImage(300);
        Rig rig = Greeted();
        SendPiece(rig, image, 0, 256);
        rig.Line.SendFrame("06", TestImage.HeaderPagesOf("C0 04 001FC005 C3 04 00000000"));
        SendPiece(rig, image, 0, 256);
        rig.Line.SendFrame("06", image.HeaderPages);
        string answers = rig.Type("");
        Assert.Contains("[0b010000000000]refused: size (5 bytes over)", answers);
        Assert.Contains("[07020400000005][0b020400000005][07000000000000]", answers);
    }

    [TestMethod]
    public static void Silence_brings_back_the_default_rate_and_then_the_console()
    {
        var image = new TestImage(600);
        Rig rig = Greeted();
        rig.Line.SendFrame("06", image.HeaderPages);
        rig.Line.SendFrame("02 002DC6C0");
        rig.Line.SendFrame("02 001E8480");
        SendPiece(rig, image, 0, 256);
        rig.Line.Pause(2100);
        SendPiece(rig, image, 256, 256);

        Assert.Contains(
            "[0301][0300]{2000000}[0b000000000100]{230400}[0b000000000200]error: the transfer ended early",
            rig.Type(""));
        Assert.AreEqual(32100L, rig.Clock.Milliseconds);
    }

    [TestMethod]
    public static void A_second_host_is_greeted_even_after_half_a_frame()
    {
        Rig rig = Greeted();
        rig.Line.Send(TestData.FromHex("7E 0A 0000"));
        rig.Line.Pause(40);
        Assert.Contains(Banner + Banner, rig.Type(Greeting));
    }

    [TestMethod]
    public static void Ctrl_C_leaves_between_frames_but_is_data_inside_one()
    {
        Rig rig = Greeted();
        byte[] frame = Frame.Encode(TestData.FromHex("02 00038400"));
        rig.Line.Send(Bytes.Slice(frame, 0, 3));
        rig.Line.Pause(200);
        rig.Line.Send(Bytes.Slice(frame, 3, frame.Length - 3));
        Assert.Contains("[0300]error: the transfer ended early", rig.Type("\u0003"));
        Assert.AreEqual(200L, rig.Clock.Milliseconds);
    }

    [TestMethod]
    public static void Ctrl_C_is_named_as_the_cause_and_no_file_is_blamed()
    {
        Assert.Contains(
            "error: the transfer ended early, because of Ctrl-C. To start again, run hn70ap send.\r\n",
            Greeted().Type("\u0003"));
    }

    private static Rig Greeted()
    {
        var rig = new Rig();
        rig.Line.Type(Greeting);
        return rig;
    }

    private static void SendOriginal(Rig rig, TestImage image, int first, int end)
    {
        for (int sequence = first; sequence < end; sequence++)
        {
            rig.Line.SendFrame(TestData.Hex(sequence).Substring(2), image.Read(sequence * 256, 256));
        }
    }

    private static void SendPiece(Rig rig, TestImage image, int offset, int count) =>
        rig.Line.SendFrame("0A" + TestData.Hex(offset), Bytes.Slice(image.Payload, offset, count));
}
