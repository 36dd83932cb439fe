using System.Xml.Linq;
using Hn70ap.Common;
using Hn70ap.Images;
using Mono.Cecil;

namespace Hn70ap.Nano.Tests;

/// <summary>What trimming keeps and leaves out. `make test-nano` also runs Programs/Tricks.cs both ways.</summary>
public sealed class TrimmingTests
{
    private static readonly Dictionary<string, string> Spellings = new CoreLibrary().Spellings;
    private static readonly List<LinkedAssembly> Tricks = Link(Trimmer.Trim(Built.Tricks, keep: []));

    [Theory]
    [InlineData("Shapes.Square", "Describe")] // an override
    [InlineData("Shapes.Square", "Area")] // through an interface
    [InlineData("Tricks+Circle", "Shapes.IShape.Area")] // explicitly
    [InlineData("Tricks+Hider", "Describe")] // by name, though it is not virtual
    [InlineData("Tricks+Point", "ToString")] // of a struct, which no constructor makes
    [InlineData("Tricks+Money", "ToString")] // by string.Format, through reflection
    [InlineData("Tricks+Finalised", "Finalize")]
    [InlineData("Shapes.Registrar", ".cctor")]
    [InlineData("Shapes.UsedTable", ".cctor")]
    public void What_runs_without_being_named_stays(string type, string method) =>
        Assert.NotNull(Find(Tricks, type, method)?.Body);

    [Theory]
    [InlineData("Shapes.Shape", "Unused")]
    [InlineData("Shapes.Square", "Unasked")]
    [InlineData("Shapes.NeverMade", "Describe")]
    [InlineData("Shapes.NeverMade", "Plain")]
    [InlineData("Shapes.UnusedTable", ".cctor")]
    [InlineData("Tricks", "Reflect")]
    public void What_cannot_run_goes(string type, string method)
    {
        Assert.NotNull(Find(Linker.Link(Built.Tricks), type, method).Body);
        Assert.Null(Find(Tricks, type, method)?.Body);
    }

    [Fact]
    public void What_native_code_finds_by_position_or_by_name_stays_where_it_was()
    {
        LinkedAssembly before = Linker.Link([CoreLibrary.File]).Single();
        LinkedAssembly after = Tricks[0];
        Dictionary<int, string> rows = before.Methods.ToDictionary(method => method.Row, method => method.FullName);
        static IEnumerable<string> StaticFields(LinkedAssembly assembly) =>
            assembly.Fields.Where(field => field.IsStatic).Select(field => field.Owner.FullName);
        static IEnumerable<string> Classes(LinkedAssembly assembly) => assembly.Types
            .Where(type => type.IsValueType ? !type.IsEnum : type.DerivesFrom("Exception"))
            .Select(type => $"{type.FullName} {type.Fields.Count}");

        Assert.InRange(after.File.Bytes.Length, 1, before.File.Bytes.Length * 3 / 4);
        Assert.Equal((before.Identity, before.NativeChecksum), (after.Identity, after.NativeChecksum));
        Assert.All(after.Methods.Where(each => each.Name != ""), each => Assert.Equal(rows[each.Row], each.FullName));
        Assert.Equal(StaticFields(before), StaticFields(after));
        Assert.Equal(Classes(before), Classes(after));
        Assert.Equal(Spellings["value__"], Tricks[2].Types.Single(type => type.IsEnum).Fields[0].Name);
    }

    [Fact]
    public void A_types_instance_fields_follow_its_static_ones_as_reflection_expects() => Assert.All(
        Tricks.SelectMany(assembly => assembly.File.Rows(PeTable.TypeDef)).Where(row => row[21] > 0),
        row => Assert.Equal(BitConverter.ToUInt16(row, 16) + row[20], BitConverter.ToUInt16(row, 18)));

    [Fact]
    public void A_method_that_a_delegate_calls_keeps_its_signature() =>
        Assert.Equal("Tricks+Point", Assert.Single(Find(Tricks, "Tricks", "Add").Signature.Types).FullName);

    [Fact]
    public void With_reflection_the_programs_own_assemblies_stay_whole()
    {
        List<NanoAssembly> files = Built.StartingAt(Built.Tricks, "Tricks", "Reflect");

        Trimmed trimmed = Trimmer.Trim(files, keep: []);

        Assert.Equal("GetMethod", trimmed.ReflectsThrough);
        Assert.Equal(files[1..], trimmed.Assemblies[1..]);
        Assert.InRange(Link(trimmed)[0].File.Bytes.Length, 1, files[0].Bytes.Length - 1);
    }

    [Fact]
    public void An_assembly_can_be_kept_whole_by_name()
    {
        Assert.Same(Built.Tricks[1], Link(Trimmer.Trim(Built.Tricks, keep: ["Shapes"]))[1].File);
        Assert.Contains("no such", Assert.Throws<RefusalException>(
            () => Trimmer.Trim(Built.Tricks, ["Shape"])).Message);
    }

    [Fact]
    public void An_assembly_that_nothing_reaches_goes_and_need_not_be_there()
    {
        List<NanoAssembly> core = Built.Part("Core");
        NanoAssembly absent = core.Named("Hn70ap.Native");

        Trimmed trimmed = Trimmer.Trim(core, keep: []);

        Assert.Contains(absent.Identity, core.Named("Hn70ap.Manager").References);
        Assert.DoesNotContain(
            absent.Identity, trimmed.Assemblies.SelectMany(file => file.References.Append(file.Identity)));
        Link(Trimmer.Trim([.. core.Except([absent])], keep: []));
        Assert.Contains("needs Shapes", Assert.Throws<RefusalException>(
            () => Trimmer.Trim([Built.Tricks[0], Built.Tricks[2]], keep: [])).Message);
    }

    [Fact]
    public void A_part_that_is_not_chosen_leaves_no_code()
    {
        static bool Has(string part, ReadOnlySpan<byte> text) => Trimmer.Trim(Built.PartAlone(part), keep: [])
            .Assemblies.Named("Hn70ap.Manager").Bytes.Span.IndexOf(text) >= 0;

        Assert.Equal((true, false), (Has("Agent", "HTTP/1."u8), Has("Core", "HTTP/1."u8)));
        Assert.Equal((true, false), (Has("Tftp", "octet"u8), Has("Console", "octet"u8)));
        Assert.Equal(
            (true, false), (Has("CoreAndReflectionOnTheManager", "octet"u8), Has("CoreAndReflection", "octet"u8)));
    }

    [Fact]
    public void The_shrunk_library_has_the_same_public_API()
    {
        static IEnumerable<string> Api(List<LinkedAssembly> assemblies) =>
            from member in assemblies.Single(assembly => assembly.IsOurs).Members
            where member.IsPublic
            select $"{member.FullName} {(member as NanoMethod)?.Body is null} "
                + string.Join(',', member.Signature.Parts.Select(part => part.Type?.FullName ?? $"{part.Value}"));

        Trimmed shrunk = Built.Shrunk;

        Assert.Equal(Api(Linker.Link(Built.Stock)), Api(Link(shrunk)));
        Assert.InRange(Deployment.SizeOf(Built.Stock) - Deployment.SizeOf(shrunk.Assemblies), 20_000, int.MaxValue);
    }

    [Fact]
    public void Each_virtual_call_finds_the_method_that_it_found()
    {
        Trimmed shrunk = Built.Shrunk;
        ILookup<string, string> longNames =
            shrunk.Names.Select(line => line.Split('\t')).ToLookup(l => l[0], l => l[1]);
        string Long(Definition thing) => longNames[thing.FullName].SingleOrDefault() ?? (thing is Member member
            ? $"{Long(member.Owner)}::{member.Name}"
            : thing is NanoType { Enclosing: { } outer } ? $"{Long(outer)}+{thing.Name}" : thing.FullName);
        static IEnumerable<string> Calls(List<LinkedAssembly> assemblies, Func<Definition, string> name) =>
            from type in assemblies.Single(assembly => assembly.IsOurs).Types
            where type.Methods.Any(method => method.Is(MethodFlags.Constructor))
            from called in type.Supertypes().SelectMany(each => each.Methods).Where(method => method.IsVirtual)
            let found = Linker.FindMethod(type, called.Name, called.Signature)
            select $"{name(type)}: {name(called)} -> {(found.IsMissing ? "none" : name(found))}";

        Assert.Empty(Calls(Link(shrunk), Long).Except(Calls(Linker.Link(Built.Stock), thing => thing.FullName)));
    }

    [Fact]
    public void The_list_of_names_leads_from_a_stack_trace_to_the_source()
    {
        Trimmed trimmed = Trimmer.Trim(Built.Stock, keep: []);
        string[] line = trimmed.Names.Single(each => each.EndsWith(".Bytes::FromAscii", StringComparison.Ordinal))
            .Split('\t');

        Assert.Matches("^[A-Z].::.$", line[0]);
        Assert.Contains(Link(trimmed).SelectMany(assembly => assembly.Methods), method => method.FullName == line[0]);
        Assert.Contains(string.Join('\t', line), Built.Shrunk.Names);
    }

    [Fact]
    public void The_debuggers_map_follows_the_rows()
    {
        LinkedAssembly trimmed = Trimmer.Trim(Built.Tricks, keep: []).Changed[0];
        var core = new CoreLibrary();

        XDocument map =
            XDocument.Load(new MemoryStream(DebugMap.Renumber(CoreLibrary.PathOf("mscorlib.pdbx"), trimmed)));

        List<XElement> tokens = [.. map.Descendants("Class").Elements("Token")];
        Assert.Equal(Tricks[0].Types.Count, tokens.Count);
        Assert.All(tokens, token => Assert.Equal(
            core.Definitions[(TypeDefinition)core.Module.LookupToken(Number(token, "CLR"))].FullName,
            Tricks[0].Types[Number(token, "nanoCLR") & 0xFFFF].FullName));
    }

    [Fact]
    public void The_real_mscorlib_is_read_as_its_dll_has_it()
    {
        using var processor = new Processor();
        static IEnumerable<object> Outline(MethodBody body) => body.Operands
            .Select(operand => (object)(operand.Offset, operand.Form, operand.Target as Definition))
            .Append(body.Code.Length);

        Assert.All(
            processor.Core.Definitions.Where(pair => pair.Key is MethodDefinition { HasBody: true }),
            pair => Assert.Equal(
                Outline(processor.BodyOf(((MethodDefinition)pair.Key).Body)), Outline(((NanoMethod)pair.Value).Body)));
    }

    [Fact]
    public void Damaged_tables_are_refused_in_words()
    {
        var random = new Random(1);
        byte[] sound = Built.Tricks[2].Bytes.ToArray();
        int refused = 0;
        for (int round = 0; round < 150; round++)
        {
            byte[] bytes = [.. sound];
            bytes[random.Next(124, bytes.Length)] = (byte)random.Next(256);
            BitConverter.GetBytes(NanoCrc.Of(bytes.AsSpan(124))).CopyTo(bytes, 12);
            bytes.AsSpan(8, 4).Clear();
            BitConverter.GetBytes(NanoCrc.Of(bytes.AsSpan(0, 124))).CopyTo(bytes, 8);

            Exception failure = Record.Exception(() => Trimmer.Trim([.. Built.Tricks[..2], new("bad.pe", bytes)], []));

            Assert.True(failure is null or RefusalException, $"Round {round}: {failure}");
            refused += failure is null ? 0 : 1;
        }

        Assert.InRange(refused, 10, 149);
    }

    private static int Number(XElement pair, string name) => Convert.ToInt32(pair.Element(name).Value, 16);

    /// <summary>Reads the files again, and checks that they would load.</summary>
    private static List<LinkedAssembly> Link(Trimmed trimmed)
    {
        List<LinkedAssembly> linked = Linker.Link(trimmed.Assemblies);
        Assert.Empty(Deployment.UnresolvedReferences(trimmed.Assemblies));
        Assert.DoesNotContain(linked.SelectMany(assembly => assembly.Imports), thing => thing.IsMissing);
        return linked;
    }

    private static NanoMethod Find(List<LinkedAssembly> assemblies, string type, string name) => assemblies
        .SelectMany(assembly => assembly.Methods)
        .SingleOrDefault(method => method.FullName == $"{type}::{Spellings.GetValueOrDefault(name, name)}");
}
