namespace Hn70ap.Images;

/// <summary>A program that looks types or members up as it runs can get to more than its code names.</summary>
internal static class Reflection
{
    /// <summary>A method through which the program does so, or null. What we and mscorlib look up is known.</summary>
    public static NanoMethod? FindUse(IEnumerable<LinkedAssembly> assemblies, Reach reach) => assemblies
        .Where(assembly => !assembly.IsCoreLibrary)
        .SelectMany(assembly => assembly.Methods)
        .Where(reach.Runs)
        .SelectMany(method => method.Named.OfType<NanoMethod>()
            .Where(callee => LooksUp(callee) && !(method.Assembly.IsOurs && callee.Name == "GetField")))
        .FirstOrDefault();

    /// <summary>Our libraries read a field of the class libraries by name. Any text in them may be that name.</summary>
    public static HashSet<string> NamesThatWeSpell(IEnumerable<LinkedAssembly> assemblies) =>
        [.. assemblies.Where(a => a.IsOurs).SelectMany(a => a.Methods).SelectMany(m => m.Named).OfType<string>()];

    /// <summary>
    /// Keeps the public members that reflection can come across in assemblies that are trimmed all the same: those of
    /// objects and of types in typeof, and those whose name the program spells out.
    /// </summary>
    public static void Widen(Reach reach, List<LinkedAssembly> assemblies)
    {
        List<Member> candidates = [.. assemblies.SelectMany(a => a.Members).Where(member => member.IsPublic)];
        List<Member> found;
        do
        {
            List<NanoMethod> running = [.. assemblies.SelectMany(assembly => assembly.Methods).Where(reach.Runs)];
            List<Operand> operands = [.. running.SelectMany(method => method.Body?.Operands ?? [])];
            HashSet<object> named = [.. operands.Where(IsTextOrTypeOf).Select(operand => operand.Target)];
            HashSet<NanoType> constructed = [.. running.Where(m => m.Is(MethodFlags.Constructor)).Select(m => m.Owner)];
            constructed.RemoveWhere(IsTheManager);

            bool IsInSight(Member member) => named.Contains(member.Owner) || named.Contains(member.Owner.FullName)
                || (reach.Has(member.Owner) && named.Contains(member.Name))
                || (!member.IsStatic && (constructed.Contains(member.Owner) || member.Owner.IsValueType)
                    && reach.Creates(member.Owner));

            found = candidates.FindAll(member => !reach.Has(member) && IsInSight(member));
            reach.Add(found);
        }
        while (found.Count > 0);
    }

    // Its public members lead to every part, so a program with a JSON library would pay for them all.
    private static bool IsTheManager(NanoType type) => type.Assembly.IsOurs && type.Name == "UpdateManager";

    private static bool IsTextOrTypeOf(Operand operand) =>
        operand.Target is string || operand.Form == OperandForm.Token;

    // An object's own GetType() has no parameter, and finds nothing new.
    private static bool LooksUp(NanoMethod method) => method.Owner.Name == "BinaryFormatter"
        || (method.Assembly.IsCoreLibrary && method.Name switch
        {
            "GetType" => method.IsStatic || method.ArgumentCount > 1,
            "GetTypes" or "GetField" or "GetFields" or "GetMethod" or "GetMethods" => true,
            "GetConstructor" or "GetConstructors" or "GetCustomAttributes" or "InvokeMember" => true,
            "CreateInstanceAndUnwrap" => true,
            _ => false,
        });
}
