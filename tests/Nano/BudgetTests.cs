using Hn70ap.Images;
using Xunit.Abstractions;

namespace Hn70ap.Nano.Tests;

/// <summary>What the manager may take of an application's room. The sizes are in docs/nanoframework.md.</summary>
public sealed class BudgetTests(ITestOutputHelper output)
{
    private const int Region = 256 * 1024;

    /// <summary>What release 1.0 left an application.</summary>
    private const int PromisedRoom = 93_868;

    /// <summary>What release 1.1 had.</summary>
    internal const int MostByteCode = 52_610;

    /// <summary>The real metadata processor's files end up with some 60 bytes more than those made here.</summary>
    private const int ErrorOfEstimate = 100;

    /// <summary>The metadata processor's file, which the build then shrinks. The format ends at 65,535.</summary>
    private const int MostCompiledByteCode = 61_000;

    /// <summary>They cannot be had here. `make test-nano` checks the room with the real ones.</summary>
    private const int TrimmedClassLibraries = 55_000;

    [Theory]
    [InlineData("Core", null, 28_000)]
    [InlineData("Console", "Core", 21_000)]
    [InlineData("Serial", "Console", 9_000)]
    [InlineData("Sockets", "Core", 4_000)]
    [InlineData("Agent", "Sockets", 54_000)]
    [InlineData("Tftp", "ConsoleAndSockets", 16_500)]
    [InlineData("Tls", "Agent", 2_500)]
    public void A_part_keeps_to_its_share(string part, string? without, int share)
    {
        int size = OursIn(Built.Part(part)) - (without is null ? 0 : OursIn(Built.Part(without)));

        output.WriteLine($"{part}: {size:N0} bytes");
        Assert.InRange(size, share / 2, share);
    }

    [Fact]
    public void The_W5500_keeps_to_its_share() =>
        Assert.InRange(Built.ShrunkWithoutSockets.Assemblies.Named("Hn70ap.W5500").Bytes.Length, 1, 13_000);

    [Fact]
    public void The_stock_application_leaves_the_room_that_was_promised() =>
        Assert.InRange(Region - TrimmedClassLibraries - OursIn(Built.Shrunk.Assemblies), PromisedRoom, Region);

    [Theory]
    [InlineData("hn70ap")]
    [InlineData("nucleo-f411re")]
    public void No_assembly_of_a_users_build_has_more_byte_code_than_release_1_1(string board)
    {
        using var build = new UsersBuild(board);

        build.Finish();

        build.Assemblies.ForEach(file => output.WriteLine($"{file.Identity.Name}: {ByteCodeOf(file):N0} bytes"));
        build.Assemblies.ForEach(file => AssertByteCodeFits(file, MostByteCode - ErrorOfEstimate));
    }

    [Fact]
    public void Before_it_is_shrunk_each_library_stays_clear_of_the_formats_limit() => Assert.All(
        Built.Stock.Concat(Built.WithoutSockets), file => AssertByteCodeFits(file, MostCompiledByteCode));

    internal static void AssertByteCodeFits(NanoAssembly file, int most) => Assert.True(
        ByteCodeOf(file) <= most,
        $"{file.Identity.Name} has {ByteCodeOf(file):N0} bytes of byte code, over {most:N0}.");

    internal static int ByteCodeOf(NanoAssembly file) => file.Table(PeTable.ByteCode).Length;

    private static int OursIn(List<NanoAssembly> files) => Deployment.SizeOf(Trimmer.Trim(files, keep: []).Assemblies
        .Where(file => file.Identity.Name.StartsWith("Hn70ap.", StringComparison.Ordinal)));
}
