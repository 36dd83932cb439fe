using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Hn70ap.Manager.Tests;

/// <summary>The agent is half-way through an image whose server has paused.</summary>
public sealed class BackgroundDownloadTests : IDisposable
{
    private const int Half = ImageLayout.PayloadOffset + 10000;
    private const string Busy = "\r\nrefused: another transfer has the partition.";

    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly TaskCompletionSource _goOn = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TestImage _image = new(20000);
    private readonly LiveManager _board = new();
    private volatile int _done;
    private volatile int _timesAsked;
    private volatile bool _mayReboot;

    public BackgroundDownloadTests()
    {
        _listener.Start();
        _ = Task.Run(Serve);
        _board.Manager.Progress = (done, _) => _done = done;
        _board.Manager.MayReboot = () =>
        {
            _timesAsked++;
            return _mayReboot;
        };
        _board.Start().Command($"update channel http://{_listener.LocalEndpoint}/stable.channel");
        _board.Command("update check");
        _board.Await(() => _done == 10000);
    }

    public void Dispose()
    {
        _goOn.TrySetResult();
        _board.Dispose();
        _listener.Dispose();
    }

    [Fact]
    public void The_console_answers_and_no_other_transfer_gets_the_partition()
    {
        Assert.Contains("version 1.0.0", _board.Command("version"));
        Assert.Matches(@"download   channel, 1\.1\.0 .*, 10000 of 20000 bytes", _board.Command("update status"));
        Assert.Contains(Busy, _board.Command("update serial"));
        Assert.Contains(Busy, _board.Command("update apply"));
        Assert.Contains(Busy, _board.Command($"update tftp {_listener.LocalEndpoint} fw.img"));
        Assert.Contains(Busy, _board.Command($"update http http://{_listener.LocalEndpoint}/fw.img"));

        _goOn.SetResult();
        _board.Await("channel: staged 1.1.0");
        Assert.True(_board.Rig.Holds(_image));
        Assert.DoesNotContain("% of 20000", _board.Output);
    }

    [Fact]
    public void News_is_printed_above_what_the_user_is_typing()
    {
        _board.Type("vers");
        _board.Await("hn70ap> vers");
        _goOn.SetResult();
        _board.Await(")\r\nhn70ap> vers");
        _board.Type("ion\r");
        _board.Await("version 1.0.0");
    }

    [Fact]
    public void The_reboot_waits_for_the_application()
    {
        _goOn.SetResult();
        _board.Await(() => _timesAsked >= 2);
        Assert.Equal(0, _board.Rig.Reboots);
        _mayReboot = true;
        _board.Await(() => _board.Rig.Reboots == 1);
        Assert.Contains("rebooting to install 1.1.0", _board.Output);
    }

    [Fact]
    public void Cancel_ends_the_download_and_drops_its_marks()
    {
        Assert.Contains("cancelled; nothing is staged now", _board.Command("update cancel"));
        Assert.True(_board.Rig.Chip.IsBlank(0, 0x1000));
    }

    [Fact]
    public void The_commands_straight_after_a_check_see_its_download_and_end_it()
    {
        _board.Command("update cancel");
        _board.Await("is not staged: cancelled");
        _board.Type("update check\rupdate status\rupdate cancel\r");
        _board.Await("download   channel");
        _board.Await("cancelled; nothing is staged now");
    }

    [Fact]
    public void Stop_ends_every_thread_in_mid_download_and_keeps_the_marks()
    {
        _board.Manager.Stop();
        Assert.True(_board.Threads.Count >= 2 && _board.Threads.All(thread => !thread.IsAlive));
        Assert.Equal(512 + 20000 - 8192, _board.Rig.Download(_image, resumable: true));
    }

    [Fact]
    public void Ctrl_C_ends_a_typed_download_and_later_typing_is_kept()
    {
        _board.Command("update channel off");
        _board.Command("update cancel");
        _board.Type($"update http http://{_listener.LocalEndpoint}/fw.img\r");
        _board.Await(" % of 20000 bytes");
        _board.Type("reboot\r\u0003version\r");
        _board.Await("error: cancelled\r\nhn70ap> version\r\ndevice");
        Assert.Equal(0, _board.Rig.Reboots);
    }

    private async Task Serve()
    {
        while (true)
        {
            _ = Answer(await _listener.AcceptTcpClientAsync());
        }
    }

    private async Task Answer(TcpClient client)
    {
        using (client)
        {
            var request = new StreamReader(client.GetStream());
            bool wantsImage = (await request.ReadLineAsync()).Contains("fw.img", StringComparison.Ordinal);
            while (await request.ReadLineAsync() is { Length: > 0 })
            {
            }

            byte[] body = wantsImage
                ? _image.Read(0, _image.Length)
                : [.. "hn70ap-channel 1\nserial 1\nrelease 1.1.0 100% fw.img\nend\n"u8];
            await client.Client.SendAsync(
                Encoding.ASCII.GetBytes($"HTTP/1.1 200 OK\r\nContent-Length: {body.Length}\r\n\r\n"));
            await client.Client.SendAsync(body.Take(Half).ToArray());
            await (wantsImage ? _goOn.Task : Task.CompletedTask);
            await client.Client.SendAsync(body.Skip(Half).ToArray());
        }
    }
}
