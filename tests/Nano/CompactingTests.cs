using System.Reflection.Emit;
using Hn70ap.Images;

namespace Hn70ap.Nano.Tests;

public sealed class CompactingTests
{
    private const int Seeds = 8;

    [Theory]
    [InlineData("Hn70ap.Manager")]
    [InlineData("Hn70ap.W5500")]
    public void Every_method_does_what_it_did(string name)
    {
        (LinkedAssembly before, LinkedAssembly after) = BeforeAndAfter(name);
        SymbolicRun[] runs = [.. Enumerable.Range(0, Seeds).Select(seed => new SymbolicRun(seed))];

        Assert.Contains(after.Types, type => type.Name == Helpers.Name && type.Methods.Count > 0);
        Assert.All(before.Methods.Zip(after.Methods).Where(pair => pair.First.Body is not null), pair =>
            Array.ForEach(runs, run => Assert.Equal(
                [pair.First.FullName, .. run.EffectsOf(pair.First)],
                [pair.Second.FullName, .. run.EffectsOf(pair.Second)])));
    }

    [Fact]
    public void Handlers_guard_the_instructions_that_they_guarded()
    {
        (LinkedAssembly before, LinkedAssembly after) = BeforeAndAfter("Hn70ap.Manager");
        var guarded = before.Methods.Zip(after.Methods).Where(pair => pair.First.Is(MethodFlags.HasHandlers)).ToList();

        Assert.NotEmpty(guarded);
        Assert.All(guarded, pair => Assert.Equal(
            BoundsIn(pair.First.Body)
                .Select(bound => pair.Second.Body.Moves.GetValueOrDefault(bound, EndOf(pair.Second.Body))),
            BoundsIn(pair.Second.Body)));
    }

    [Fact]
    public void No_jump_leaves_a_guarded_block_or_enters_its_middle()
    {
        LinkedAssembly after = BeforeAndAfter("Hn70ap.Manager").After;

        Assert.All(after.Methods.Where(method => method.Is(MethodFlags.HasHandlers)), method => Assert.Empty(
            from block in BoundsIn(method.Body).Chunk(2)
            from jump in Listing.Of(method).Instructions.Where(each => each.Code != OpCodes.Leave_S)
            from target in jump.Targets
            let startsInside = jump.Origin >= block[0] && jump.Origin < block[1]
            let endsInside = target.Origin >= block[0] && target.Origin < block[1]
            where startsInside ? !endsInside : endsInside && target.Origin != block[0]
            select $"{method.FullName} at {jump.Origin}"));
    }

    private static (LinkedAssembly Before, LinkedAssembly After) BeforeAndAfter(string name)
    {
        List<NanoAssembly> files = name == "Hn70ap.Manager" ? Built.Stock : Built.WithoutSockets;
        LinkedAssembly Link() => Linker.Link(files).Single(assembly => assembly.Identity.Name == name);
        LinkedAssembly after = Link();
        Compactor.Compact(after);
        return (Link(), after);
    }

    private static int EndOf(MethodBody body) => ByteCode.EndOfInstructions(body.Code, hasHandlers: true);

    private static IEnumerable<int> BoundsIn(MethodBody body) => body.Code[EndOf(body)..^1]
        .Chunk(ByteCode.HandlerLength)
        .SelectMany(handler => handler[4..].Chunk(2).Select(half => (int)BitConverter.ToUInt16(half)));
}
