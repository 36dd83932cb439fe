using Hn70ap.Common;

namespace Hn70ap.Images.Tests;

public class OutputFileTests
{
    [Fact]
    public async Task A_named_pipe_is_written_to_and_not_replaced()
    {
        using var scratch = new Scratch();
        string pipe = scratch.PathOf("pipe");
        Shell.Run("mkfifo", pipe).Succeeded();
        Task<Outcome> reader = Task.Run(() => Shell.Run("cat", pipe));

        OutputFile.Write(pipe, "image"u8);

        Assert.Equal("image", (await reader).Output);
        Shell.Run("test", "-p", pipe).Succeeded();
    }
}
