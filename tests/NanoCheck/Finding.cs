using Mono.Cecil;
using Mono.Cecil.Cil;

namespace Hn70ap.NanoCheck;

public sealed record Finding(Rule Rule, string Member, string? Source = null)
{
    public override string ToString() => $"{Source}{Member}: {Rule.Advice}";

    internal static Finding At(Rule rule, IMemberDefinition member) =>
        new(rule, member is TypeDefinition ? member.FullName : $"{member.DeclaringType.FullName}.{member.Name}");

    internal static Finding At(Rule rule, MethodDefinition method, Instruction instruction)
    {
        SequencePoint? line = method.DebugInformation.SequencePoints
            .LastOrDefault(point => !point.IsHidden && point.Offset <= instruction.Offset);
        return At(rule, method) with { Source = line is null ? null : $"{line.Document.Url}({line.StartLine}): " };
    }
}
