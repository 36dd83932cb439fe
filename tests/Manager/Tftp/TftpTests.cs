using System.Text;

namespace Hn70ap.Manager.Tests;

public class TftpTests
{
    private const string Staged = "\r\nstaged 1.1.0";

    private readonly Rig _rig = new();
    private readonly TestImage _image = new(5000);

    private byte[] File => _image.Read(0, _image.Length);

    [Fact]
    public void A_download_uses_larger_blocks_and_shows_progress()
    {
        var server = new SimulatedTftp(_rig.Clock, File);
        Assert.Matches(@"  0 % of 5000 bytes\r\n 20 % (.*\n)+100 % of 5000 bytes" + Staged, Download(server));
        Assert.True(_rig.Holds(_image) && server.SawLastAcknowledgement && !server.SawError);
        Assert.Equal(1024, server.BlockSizeUsed);
    }

    [Fact]
    public void Blocks_that_arrive_twice_are_written_once_and_a_multiple_of_the_block_size_completes()
    {
        var image = new TestImage(4096);
        var server = new SimulatedTftp(_rig.Clock, image.Read(0, image.Length)) { Impairment = new(Duplication: 1) };
        Assert.Contains(Staged, Download(server));
        Assert.True(_rig.Holds(image) && server.SawLastAcknowledgement);
        Assert.Equal((4096 / 256) + 2, _rig.Chip.Programs);
    }

    [Theory]
    [InlineData(0, 512)]
    [InlineData(700, 700)]
    public void A_server_may_ignore_or_lower_the_block_size(int largest, int used)
    {
        var server = new SimulatedTftp(_rig.Clock, File) { LargestBlock = largest };
        Assert.Contains(Staged, Download(server));
        Assert.Equal(used, server.BlockSizeUsed);
    }

    [Theory]
    [InlineData("")]
    [InlineData("\0\u0005\0\u0008no options\0")]
    [InlineData("\0\u0005\0\u0004illegal operation\0")]
    [InlineData("\0\u0006blksize\01025\0")]
    [InlineData("\0\u0006blksize\00\0")]
    [InlineData("\0\u0006blksize")]
    [InlineData("\0\u0006windowsize\04\0")]
    public void A_server_that_cannot_handle_options_is_asked_again_without(string answer)
    {
        var server = new SimulatedTftp(_rig.Clock, File) { AnswerToOptions = Encoding.ASCII.GetBytes(answer) };
        Assert.Contains(Staged, Download(server));
        Assert.Equal(512, server.BlockSizeUsed);
    }

    [Fact]
    public void A_path_that_loses_large_datagrams_gets_small_ones() =>
        Assert.Contains(Staged, Download(new SimulatedTftp(_rig.Clock, File) { LargestDatagram = 548 }));

    [Fact]
    public void Block_numbers_wrap()
    {
        var image = new TestImage(8 * 65536);
        Assert.Contains(
            Staged, Download(new SimulatedTftp(_rig.Clock, image.Read(0, image.Length)) { LargestBlock = 8 }));
    }

    [Fact]
    public void A_servers_error_is_shown_as_plain_text()
    {
        var server =
            new SimulatedTftp(_rig.Clock, File) { AnswerToOptions = [0, 5, 0, 1, .. "no\u001b[2J\r\nfile\0"u8] };
        Assert.Contains("\r\nerror: the TFTP server did not send fw.img: no?[2J??file (code 1).", Download(server));
    }

    [Fact]
    public void A_refused_image_ends_the_transfer_at_its_first_block()
    {
        var server = new SimulatedTftp(_rig.Clock, new byte[100000]);
        Assert.Contains("\r\nrefused: header CRC.", Download(server));
        Assert.True(server.SawError && server.DataPackets <= 3);
    }

    [Theory]
    [InlineData(0, "error: no TFTP answer from server:69.", 12000)]
    [InlineData(18, "error: server stopped sending after 18432 bytes.", 22000)]
    public void Silence_ends_in_bounded_time(int lastBlock, string message, int milliseconds)
    {
        Assert.Contains(message, Download(new SimulatedTftp(_rig.Clock, File) { LastBlock = lastBlock }));
        Assert.InRange(_rig.Clock.Milliseconds, 10000, milliseconds + 1000);
        Assert.Null(_rig.Stager.Staged);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(20000)]
    public void A_file_that_is_cut_short_is_not_staged(int length)
    {
        Assert.Contains("error: the transfer ended early", Download(new SimulatedTftp(_rig.Clock, File[..length])));
        Assert.Null(_rig.Stager.Staged);
    }

    [Theory]
    [InlineData("host:")]
    [InlineData(":69")]
    [InlineData("host:0")]
    [InlineData("host:65536")]
    [InlineData("tftp://host")]
    public void A_bad_address_is_named(string address) =>
        Assert.Contains(
            $"error: '{address}' is not SERVER or SERVER:PORT", Download(new SimulatedTftp(_rig.Clock, File), address));

    [Theory]
    [InlineData(0.2, 300)]
    [InlineData(0.7, 0)]
    public void Loss_duplicates_and_reordering_give_the_right_image_or_none(double loss, int leastStaged)
    {
        int staged = 0;
        for (int seed = 0; seed < 300; seed++)
        {
            var rig = new Rig();
            rig.Context.Hardware.Network =
                new SimulatedTftp(rig.Clock, File, seed) { Impairment = new(loss, 0.2, 0.2) };
            string output = rig.Type("update tftp server fw.img\r");
            bool right = output.Contains(Staged, StringComparison.Ordinal) && rig.Holds(_image);
            Assert.True(
                right || (rig.Stager.Staged is null && output.Contains("\r\nerror: ", StringComparison.Ordinal)),
                $"seed {seed}: {output}");
            if (right)
            {
                staged++;
            }
        }

        Assert.InRange(staged, leastStaged, 300);
    }

    [Fact]
    public void Debians_server_is_read_through_a_lossy_relay()
    {
        var image = new TestImage(24 * 1024);
        using var scratch = new Scratch();
        string path = scratch.Write("fw.img", image.Read(0, image.Length));
        using var server = new Tftpd(scratch.Folder);
        using var relay = new LossyRelay(server.Address.Port, new Impairment(0.05, 0.2, 0.2, LongestDelay: 150));
        using var board = new LiveManager().Start();

        Assert.Contains(Staged, board.Command($"update tftp 127.0.0.1:{relay.Port} \"{path}\""));
        Assert.True(board.Rig.Holds(image) && relay.Mishandled > 10);
    }

    private string Download(SimulatedTftp server, string address = "server")
    {
        _rig.Context.Hardware.Network = server;
        string output = _rig.Type($"update tftp {address} fw.img\r");
        server.Run(100, () => false);
        return output;
    }
}
