using System.Reflection.Emit;

namespace Hn70ap.Images;

/// <summary>Puts a private method's code in place of its calls, if that is shorter in all.</summary>
internal sealed class Inlining
{
    private const int MostCalls = 8;
    private const MethodFlags Special = MethodFlags.Virtual | MethodFlags.Constructor | MethodFlags.Synchronized;

    private readonly Listing _caller;
    private readonly Listing _callee;
    private readonly Instruction _call;

    /// <summary>The loads just before the call. Each takes the place of one of the last arguments.</summary>
    private readonly List<Instruction> _loads;

    private Inlining(Listing caller, Instruction call, Listing callee)
    {
        (_caller, _call, _callee) = (caller, call, callee);
        HashSet<Instruction> labels = caller.Labels();
        HashSet<Variable?> shared = [.. caller.Instructions.Select(each => each.AddressOf)];
        _loads = [];
        for (int at = caller.Instructions.IndexOf(call); at > 0 && !labels.Contains(caller.Instructions[at]); at--)
        {
            Instruction load = caller.Instructions[at - 1];
            bool isSteady = load.Number is not null || (load.Loads is not null && !shared.Contains(load.Loads));
            if (!isSteady || _loads.Count == call.Pops)
            {
                break;
            }

            _loads.Insert(0, load);
        }
    }

    /// <summary>The first arguments. They stay on the stack, so the callee must start by loading them, once.</summary>
    private int Stacked => _call.Pops - _loads.Count;

    private bool CallEndsCaller => _caller.Instructions.SkipWhile(each => each != _call).Skip(1)
        .First(each => each.Length > 0).Code == OpCodes.Ret;

    /// <summary>Takes the listings of those methods out of the list, since nothing calls them any more.</summary>
    public static void Apply(List<Listing> listings)
    {
        foreach (Listing callee in listings.FindAll(each => each is { HasHandlers: false, Method.IsPublic: false }))
        {
            List<Inlining> sites = callee.Method.Is(Special) ? [] : [.. SitesOf(callee, listings).Take(MostCalls + 1)];
            if (sites.Count is > 0 and <= MostCalls && sites.All(site => site.IsPossible())
                && sites.Sum(site => site.Growth()) < Instruction.LengthOf(callee.Instructions))
            {
                sites.ForEach(site => site.Replace());
                listings.Remove(callee);
            }
        }
    }

    private static IEnumerable<Inlining> SitesOf(Listing callee, List<Listing> listings) => listings.SelectMany(
        caller => caller.Instructions.FindAll(each => each.Named == callee.Method),
        (caller, call) => new Inlining(caller, call, callee));

    private bool IsPossible()
    {
        if (_call.Code.FlowControl != FlowControl.Call || _caller == _callee)
        {
            return false;
        }

        List<Instruction> code = _callee.Instructions;
        HashSet<Instruction> labels = _callee.Labels();
        bool takesStacked = code.Count > Stacked
            && code[..Stacked].Index().All(each => each.Item.Loads == new Variable(IsLocal: false, each.Index))
            && !code[..Stacked].Any(labels.Contains)
            && !code[Stacked..].Any(each => each.Loads is { IsLocal: false } argument && argument.Index < Stacked);

        // An object in one of its locals would be kept from the garbage collector until the caller ends.
        bool holdsObjects = _callee.Method.Body!.Locals.Parts.Any(part => part.Value >= Signature.Text);
        return takesStacked && code.Any(each => each.Code == OpCodes.Ret)
            && !code.Any(each => (each.Stores ?? each.AddressOf) is { IsLocal: false })
            && (!holdsObjects || CallEndsCaller)
            && (_call.Depth == _call.Pops || _callee.Loops().All(loop => loop.Count == 0));
    }

    private int Growth() => Instruction.LengthOf(Copy()) - Instruction.LengthOf([.. _loads, _call]);

    private void Replace()
    {
        _caller.Instructions.InsertRange(_caller.Instructions.IndexOf(_call) + 1, Copy());
        _caller.AddLocals(_callee.Method.Body!.Locals.Parts, _callee.Method.Body.LocalCount);
        _loads.ForEach(load => load.Remove());
        _call.Remove();
        _caller.FindDepths();
    }

    private List<Instruction> Copy()
    {
        List<Instruction> originals = _callee.Instructions[Stacked..];
        List<Instruction> copies = originals.ConvertAll(Translate);
        foreach (Instruction copy in copies)
        {
            copy.Targets = [.. copy.Targets.Select(target => copies[originals.IndexOf(target)])];
        }

        // A listing ends with a nop. A return just before that needs no jump.
        if (copies[^2].Code == OpCodes.Ret)
        {
            copies[^2].Remove();
        }

        var leave = new Instruction(OpCodes.Br_S) { Targets = [copies[^1]] };
        copies.FindAll(each => each.Code == OpCodes.Ret && !CallEndsCaller).ForEach(end => end.Become(leave));
        return copies;
    }

    private Instruction Translate(Instruction old) => (old.Loads ?? old.Stores ?? old.AddressOf) switch
    {
        { IsLocal: true } local => old.OnLocal(_caller.Method.Body!.LocalCount + local.Index),
        { } argument => _loads[argument.Index - Stacked].Copy(),
        null => old.Copy(),
    };
}
