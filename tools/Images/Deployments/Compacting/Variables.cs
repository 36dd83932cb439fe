using System.Reflection.Emit;

namespace Hn70ap.Images;

/// <summary>Saves bytes by using a local more, or one less.</summary>
internal static class Variables
{
    private const int FieldLoadLength = 4;

    /// <summary>Reads a readonly field of "this" once, into a new local, where that is shorter.</summary>
    public static void KeepFields(Listing listing)
    {
        if (listing.Method.Is(MethodFlags.Static | MethodFlags.Constructor))
        {
            return;
        }

        HashSet<Instruction> labels = listing.Labels();
        IEnumerable<List<(Instruction Self, Instruction Load)>> byField = listing.Instructions
            .Zip(listing.Instructions.Skip(1))
            .Where(pair => pair.First.Code == OpCodes.Ldarg_0 && IsFixed(pair.Second) && !labels.Contains(pair.Second))
            .GroupBy(pair => pair.Second.Named, (_, loads) => loads.ToList());
        byField.OrderByDescending(loads => loads.Count).ToList().ForEach(loads => KeepField(listing, loads));
    }

    /// <summary>
    /// A switch expression stores its result in each arm, and loads it where they meet. It can stay on the stack.
    /// Only a reference or a small constant can, since storing converts a number to its local's type.
    /// </summary>
    public static void DropResults(Listing listing)
    {
        foreach ((int index, List<SignaturePart> type) in listing.Method.Body!.Locals.Split().Index())
        {
            var local = new Variable(IsLocal: true, index);
            List<Instruction> stores = listing.Instructions.FindAll(each => each.Stores == local);
            List<Instruction> reads = listing.Instructions.FindAll(each => (each.Loads ?? each.AddressOf) == local);
            bool IsOfSmallConstant(Instruction store) => !listing.Labels().Contains(store)
                && listing.Instructions[listing.Instructions.IndexOf(store) - 1].Number is >= 0 and <= sbyte.MaxValue;

            if ((Signature.IsReference(type) || stores.All(IsOfSmallConstant))
                && reads is [{ Loads: not null } load] && WaysInto(load, listing).ToHashSet().SetEquals(stores))
            {
                stores.ForEach(store => store.Remove());
                load.Remove();
            }
        }
    }

    /// <summary>Locals start as zero, so a first store of zero does nothing unless a loop repeats it.</summary>
    public static void DropFirstZeros(Listing listing)
    {
        HashSet<Instruction> skipped = [.. listing.Labels(), .. listing.Loops().SelectMany(loop => loop)];
        HashSet<Variable> written = [];
        List<Instruction> code = listing.Instructions;
        foreach ((Instruction before, Instruction next) in code.Prepend(code[^1]).Zip(code))
        {
            if ((next.Stores ?? next.AddressOf) is { IsLocal: true } local && written.Add(local)
                && next.Stores is not null && !skipped.Contains(next)
                && (before.Number == 0 || before.Code == OpCodes.Ldnull))
            {
                before.Remove();
                next.Remove();
            }
        }
    }

    /// <summary>The first four locals have shorter instructions, so the most used go there. Unused ones go.</summary>
    public static void Renumber(Listing listing)
    {
        MethodBody body = listing.Method.Body!;
        List<List<SignaturePart>> types = [.. body.Locals.Split()];
        List<IGrouping<int, Instruction>> locals =
        [
            .. from instruction in listing.Instructions
               let variable = instruction.Loads ?? instruction.Stores ?? instruction.AddressOf
               where variable is { IsLocal: true }
               group instruction by variable.Value.Index into uses
               orderby uses.Count() descending
               select uses,
        ];
        foreach ((int index, IGrouping<int, Instruction> uses) in locals.Index())
        {
            uses.ToList().ForEach(use => use.Become(use.OnLocal(index)));
        }

        listing.Method.Body = body with
        {
            Locals = new Signature([.. locals.SelectMany(uses => types[uses.Key])]),
            LocalCount = (byte)locals.Count,
        };
    }

    private static void KeepField(Listing listing, List<(Instruction Self, Instruction Load)> loads)
    {
        MethodBody body = listing.Method.Body!;
        Instruction load = Instruction.OnVariable("ldloc", body.LocalCount);
        Instruction[] start =
            [new(OpCodes.Ldarg_0), loads[0].Load.Copy(), Instruction.OnVariable("stloc", body.LocalCount)];
        if (loads.Count * (FieldLoadLength - load.Length) > Instruction.LengthOf(start))
        {
            listing.AddLocals(((NanoField)loads[0].Load.Named!).Signature.Parts.Skip(1), count: 1);
            listing.Instructions.InsertRange(0, start);
            loads.ForEach(pair => pair.Self.Become(load));
            loads.ForEach(pair => pair.Load.Remove());
        }
    }

    /// <summary>The instructions that can run last before this one. Jumps forward do not count.</summary>
    private static IEnumerable<Instruction> WaysInto(Instruction target, Listing listing)
    {
        int index = listing.Instructions.IndexOf(target);
        return listing.Instructions.Index()
            .Where(way => way.Item.Targets.Contains(target) || (way.Index == index - 1 && way.Item.GoesOn))
            .SelectMany(way =>
                way.Item.Code == OpCodes.Br_S && way.Index < index ? WaysInto(way.Item, listing) : [way.Item])
            .Concat(index == 0 ? [target] : []);
    }

    // A struct would be copied.
    private static bool IsFixed(Instruction load) => load.Code == OpCodes.Ldfld && load.Named is NanoField field
        && field.Flags.HasFlag(FieldFlags.ReadOnly) && field.Signature.Parts[1].Value != Signature.Struct;
}
