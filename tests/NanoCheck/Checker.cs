using Mono.Cecil;
using Mono.Cecil.Cil;

namespace Hn70ap.NanoCheck;

public static class Checker
{
    /// <summary>Checks assemblies that run together. What they refer to is looked for beside them.</summary>
    public static IReadOnlyList<Finding> Check(params string[] paths)
    {
        using var resolver = new DefaultAssemblyResolver();
        resolver.RemoveSearchDirectory(".");
        resolver.AddSearchDirectory(Path.Combine(AppContext.BaseDirectory, "corelibrary"));
        List<TypeDefinition> types = [.. paths.SelectMany(path => Read(path, resolver).GetTypes())];
        List<MethodDefinition> methods = [.. types.SelectMany(type => type.Methods).Where(method => method.HasBody)];

        return
        [
            .. types.SelectMany(DeclarationRules.Check)
                .Concat(methods.SelectMany(InstructionRules.Check))
                .Concat(StaticInitialisers.Check(methods))
                .Concat(Signedness.Check(methods))
                .Distinct(),
        ];
    }

    private static ModuleDefinition Read(string path, DefaultAssemblyResolver resolver)
    {
        resolver.AddSearchDirectory(Path.GetDirectoryName(Path.GetFullPath(path)));
        return ModuleDefinition.ReadModule(path, new ReaderParameters
        {
            AssemblyResolver = resolver,
            InMemory = true,
            SymbolReaderProvider = new DefaultSymbolReaderProvider(throwIfNoSymbol: false),
        });
    }
}
