namespace Hn70ap.EndToEnd.Tests;

/// <summary>Every route onto the board, through the command, the board's process and its pty.</summary>
public sealed class DeliveryTests(Releases releases) : IClassFixture<Releases>
{
    public static TheoryData<string> Sets { get; } = ["examples", "samples"];

    [SkippableTheory]
    [MemberData(nameof(Sets))]
    public void Serial_installs(string set) => InstallEach(set, (board, image) => board.Send(image));

    [SkippableTheory]
    [MemberData(nameof(Sets))]
    public void Tftpd_installs(string set)
    {
        using var server = new Tftpd(releases.Folder);
        InstallEach(set, (board, image) => board.Console("update", "tftp", server.Address.ToString(), image));
    }

    [Fact]
    public void Tftpd_that_refuses_the_block_size_installs()
    {
        using var server = new Tftpd(releases.Folder, "--refuse", "blksize", "--refuse", "tsize");
        InstallEach("examples", (board, image) => board.Console("update", "tftp", server.Address.ToString(), image));
    }

    [SkippableTheory]
    [MemberData(nameof(Sets))]
    public void Nginx_installs(string set)
    {
        using var server = new Nginx(releases.Folder);
        InstallEach(set, (board, image) => board.Console($"update http {server.Http}{Path.GetFileName(image)}"));
    }

    [SkippableTheory]
    [MemberData(nameof(Sets))]
    public void Recovery_installs_over_firmware_when_the_button_is_held(string set)
    {
        foreach (Release release in releases.Named(set))
        {
            Recover(release, "--firmware", releases.Old.Image, "--button");
        }
    }

    [Fact]
    public void Recovery_installs_on_a_blank_board() => Recover(releases.New);

    [Fact]
    public void Failed_downloads_exit_with_1_and_change_nothing()
    {
        using var nginx = new Nginx(releases.Folder);
        using var tftpd = new Tftpd(releases.Folder);
        using var board = new BoardProcess("--firmware", releases.Old.Image);

        AssertFails("refused: payload", board.Console($"update http {nginx.Http}damaged.img", "update apply"));
        AssertFails("refused: payload", board.Console("update", "tftp", tftpd.Address.ToString(), releases.Damaged));
        AssertFails("404", board.Console($"update http {nginx.Http}missing.img"));
        AssertFails(
            "not found",
            board.Console("update", "tftp", tftpd.Address.ToString(), Path.Combine(releases.Folder, "missing.img")));
        AssertFails("payload CRC", board.Send(releases.Damaged));
        AssertFails("nothing is staged", board.Console("update apply"));

        Assert.Contains(releases.Old.Line, board.Console("reboot").Succeeded().Output, StringComparison.Ordinal);
        board.AssertStopsHolding(releases.Old.Image);
    }

    [Theory]
    [InlineData]
    [InlineData("--button")]
    public void Send_exits_with_1_when_a_provisioned_board_refuses_and_then_delivers_a_signed_image(
        params string[] options)
    {
        using var scratch = new Scratch();
        string key = scratch.PathOf("key.pem");
        string bootloader = scratch.PathOf("boot.bin");
        string signed = scratch.PathOf("signed.img");
        Shell.Hn70ap("keygen", "-o", key).Succeeded();
        Shell.Hn70ap("provision", "--key", $"{key}.pub", "-o", bootloader).Succeeded();
        Shell.Hn70ap("sign", releases.New.Image, "--key", key, "-o", signed).Succeeded();
        using var board = new BoardProcess(["--firmware", releases.Old.Image, "--bootloader", bootloader, .. options]);

        AssertFails("The board refused the image: unsigned. Sign it", board.Send(releases.New.Image));

        board.Send(signed).Succeeded();
        Assert.Contains(releases.New.Line, board.Console("reboot").Succeeded().Output, StringComparison.Ordinal);
        board.AssertStopsHolding(signed);
    }

    private static void AssertFails(string words, Outcome outcome)
    {
        Assert.Contains(words, outcome.Output + outcome.Errors, StringComparison.OrdinalIgnoreCase);
        Assert.Equal(1, outcome.Status);
    }

    private static void Recover(Release release, params string[] options)
    {
        using var board = new BoardProcess(options);

        Assert.Contains(
            "Recovery has checked it", board.Send(release.Image).Succeeded().Output, StringComparison.Ordinal);

        Assert.Contains(release.Line, board.Console("reboot").Succeeded().Output, StringComparison.Ordinal);
        board.AssertStopsHolding(release.Image);
    }

    private void InstallEach(string set, Func<BoardProcess, string, Outcome> download)
    {
        Release[] series = releases.Named(set);
        using var board = new BoardProcess("--firmware", releases.Old.Image);
        foreach (Release release in series)
        {
            download(board, release.Image).Succeeded();

            string boot = board.Console("update apply").Succeeded().Output;

            Assert.Contains("boot: installed", boot, StringComparison.Ordinal);
            Assert.Contains(release.Line, boot, StringComparison.Ordinal);
        }

        board.AssertStopsHolding(series[^1].Image);
    }
}
