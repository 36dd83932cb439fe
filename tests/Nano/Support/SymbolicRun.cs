using System.IO.Hashing;
using System.Reflection.Emit;
using System.Text;
using Hn70ap.Images;

namespace Hn70ap.Nano.Tests;

/// <summary>
/// Runs a method on symbols in place of values, and lists what it does to the world. A hash of what is compared
/// decides each branch. Two methods that do the same give the same list for every seed.
/// </summary>
internal sealed class SymbolicRun(int seed)
{
    private const int MostEffects = 80;

    private static readonly Dictionary<NanoMethod, Listing> Listings = [];

    private readonly List<string> _effects = [];
    private LinkedAssembly _assembly;
    private bool _hasThrown;

    public List<string> EffectsOf(NanoMethod method)
    {
        _effects.Clear();
        (_assembly, _hasThrown) = (method.Assembly, false);
        object result = Run(method, [.. Enumerable.Range(0, method.ArgumentCount).Select(index => $"arg{index}")]);
        return [.. _effects.Append(_hasThrown ? "" : $"return {Text(result)}").Take(MostEffects)];
    }

    private static string Text(object value) => value is object[] array
        ? $"[{string.Join(',', array.Select(Text))}]"
        : $"{(value as Definition)?.FullName ?? (value as Signature)?.Parts.Count ?? value}";

    private static int Hash(string text) => (int)(XxHash32.HashToUInt32(Encoding.UTF8.GetBytes(text)) >> 1);

    private object Run(NanoMethod method, object[] arguments)
    {
        List<Instruction> code =
            (Listings.GetValueOrDefault(method) ?? (Listings[method] = Listing.Of(method))).Instructions;
        var variables = arguments.Index().ToDictionary(each => new Variable(false, each.Index), each => each.Item);
        var stack = new Stack<object>();
        for (int at = 0; _effects.Count < MostEffects && !_hasThrown;)
        {
            Instruction next = code[at++];
            object[] inputs = [.. Enumerable.Range(0, next.Pops).Select(_ => stack.Pop()).Reverse()];
            if (next.Code == OpCodes.Ret || next.Code.FlowControl == FlowControl.Throw)
            {
                _hasThrown = next.Code != OpCodes.Ret;
                return next.Code == OpCodes.Ret ? (method.ResultKind == 0 ? "" : stack.Pop()) : Effect("throw", inputs);
            }

            if (next.Targets.Length > 0)
            {
                at = Choose(next, inputs) is { } target ? code.IndexOf(target) : at;
                continue;
            }

            object result = Step(next, inputs, variables);
            Enumerable.Repeat(result, next.Pushes).ToList().ForEach(stack.Push);
            Assert.True(stack.Count <= method.Body.StackSize, $"{method.FullName} outgrows its stack.");
        }

        return "";
    }

    private bool MayBeMoved(NanoMethod callee) => callee.Assembly == _assembly && callee.Body is not null
        && !callee.IsPublic && !callee.Is(MethodFlags.Virtual | MethodFlags.Constructor);

    private object Step(Instruction next, object[] inputs, Dictionary<Variable, object> variables)
    {
        string name = next.Code.Name;
        return (next.Named, inputs) switch
        {
            _ when next.Number is { } number => number,
            _ when next.Loads is { } variable => variables.GetValueOrDefault(variable, 0),
            _ when next.Stores is { } variable => variables[variable] = inputs[0],
            (_, [object value]) when name is "dup" or "pop" => value,
            _ when name == "ldnull" => 0,
            _ when name == "ldlen" => "L" + Effect(name, inputs),
            (_, [string and ['L', ..] length]) when name == "conv.i4" => length,
            (_, [int value, int shift]) when name == "shl" => value << shift,
            (_, [int length and >= 0 and <= 64]) when name == "newarr" => (object[])[.. new object[length], next.Named],
            (_, [object[] array, int index, object value]) when name == "stelem.ref" => array[index] = Text(value),
            (NanoMethod callee, _) when name is "call" or "callvirt" && MayBeMoved(callee) => Run(callee, inputs),
            _ when next.AddressOf is not null => Effect("address", inputs),
            (NanoMethod { Name: ".ctor", Owner.Base: null }, _) when name == "call" => "",
            (NanoField field, [object owner]) when name == "ldfld" && field.Flags.HasFlag(FieldFlags.ReadOnly) =>
                $"{Text(owner)}:{field.Name}",
            _ when name == "nop" => "",
            _ => Effect($"{name} {Text(next.Named ?? Convert.ToHexString(next.Bytes))}", inputs),
        };
    }

    private Instruction Choose(Instruction branch, object[] inputs)
    {
        string name = branch.Code.Name.Replace(".s", "", StringComparison.Ordinal);
        bool opposite = name is "brfalse" or "bne.un";
        if (name is "brtrue" or "brfalse" && inputs is [int constant])
        {
            return (constant != 0) != opposite ? branch.Targets[0] : null;
        }

        string test = opposite || name is "brtrue" or "beq" ? "equal" : name;
        int luck = inputs.Length == 0 ? 0 : Hash(seed + Effect(test, inputs));
        return name == "switch" ? branch.Targets.ElementAtOrDefault(luck % (branch.Targets.Length + 1))
            : (luck % 2 == 0) != opposite ? branch.Targets[0]
            : null;
    }

    private string Effect(string what, object[] inputs)
    {
        _effects.Add($"{what}({string.Join(", ", inputs.Select(Text))})");
        return $"#{_effects.Count}";
    }
}
