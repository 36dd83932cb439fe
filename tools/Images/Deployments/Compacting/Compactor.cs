using System.Numerics;
using System.Reflection.Emit;

namespace Hn70ap.Images;

/// <summary>Rewrites an assembly's byte code so that it does the same in fewer bytes.</summary>
internal static class Compactor
{
    public static void Compact(LinkedAssembly assembly)
    {
        // Once is enough. And what a missing method takes from the stack is not known.
        if (assembly.Types.Any(type => type.Name == Helpers.Name) || assembly.Imports.Any(thing => thing.IsMissing))
        {
            return;
        }

        List<Listing> listings = [.. assembly.Methods.Where(method => method.Body is not null).Select(Listing.Of)];
        var helpers = new Helpers(assembly);
        FilledArrays.Share(listings, helpers);
        listings.ForEach(Variables.DropResults);
        listings.ForEach(listing => listing.FindDepths());
        Inlining.Apply(listings);
        listings.ForEach(SkipEmptyConstructor);
        listings.ForEach(SkipConvertingLengths);
        listings.ForEach(Variables.DropFirstZeros);
        listings.ForEach(Variables.KeepFields);

        // Loops over bytes decide how fast an update is staged, so they get no extra step.
        HashSet<Instruction> hot =
            [.. listings.SelectMany(each => each.Loops()).Where(IsOverBytes).SelectMany(loop => loop)];
        listings.ForEach(Jumps.Straighten);
        listings.ForEach(listing => Endings.Share(listing, hot));
        listings.ForEach(Jumps.Straighten);

        // The second round finds runs with a call of one of the first round's helpers.
        Repeats.Share(listings, hot, helpers);
        Repeats.Share(listings, hot, helpers);
        listings.ForEach(listing => Endings.Share(listing, hot));
        listings.ForEach(Jumps.Straighten);
        listings.ForEach(Variables.Renumber);
        listings.ForEach(listing => ShortenNumbers(listing, hot));
        listings.ForEach(listing => listing.Store());
    }

    private static bool IsOverBytes(List<Instruction> loop) => !loop.Any(instruction => instruction.Named is string)
        && loop.Any(each => each.Code.Name is "ldelem.u1" or "ldelem.u4" or "ldelem.i4" or "stelem.i1" or "stelem.i4");

    // Every constructor calls its base's, and object's does nothing.
    private static void SkipEmptyConstructor(Listing listing)
    {
        foreach ((Instruction load, Instruction call) in listing.Instructions.Zip(listing.Instructions.Skip(1)))
        {
            if (load.Code == OpCodes.Ldarg_0 && call.Code == OpCodes.Call
                && call.Named is NanoMethod { Name: ".ctor", Owner.Base: null })
            {
                load.Remove();
                call.Remove();
            }
        }
    }

    // An array's length is unsigned. A comparison does not mind, and a local converts what it is given.
    private static void SkipConvertingLengths(Listing listing)
    {
        List<Instruction> code = listing.Instructions;
        HashSet<Instruction> labels = listing.Labels();
        foreach ((int at, Instruction convert) in code.Index().Where(each => each.Item.Code == OpCodes.Conv_I4))
        {
            Instruction next = code[at + 1];
            bool isCompared = Compares(next)
                || ((next.Loads is not null || next.Number >= 0) && Compares(code[at + 2]));
            if (code[at - 1].Code == OpCodes.Ldlen && !labels.Contains(convert)
                && (isCompared || next.Stores?.IsLocal == true))
            {
                convert.Remove();
            }
        }
    }

    private static bool Compares(Instruction instruction) => instruction.Code.Name is "ceq" or "cgt" or "clt"
        || (instruction.Code.FlowControl == FlowControl.Cond_Branch && instruction.Pops == 2);

    // A number over 127 takes five bytes. Most are a small one shifted left, which takes three or four.
    private static void ShortenNumbers(Listing listing, HashSet<Instruction> hot)
    {
        foreach (Instruction load in listing.Instructions.FindAll(each => each.Number > 127 && !hot.Contains(each)))
        {
            int number = load.Number!.Value;
            Instruction[]? shortest = Enumerable.Range(1, BitOperations.TrailingZeroCount(number))
                .Where(shift => number >> shift <= sbyte.MaxValue)
                .Select(shift => new[] { Instruction.Load(number >> shift), Instruction.Load(shift), new(OpCodes.Shl) })
                .MinBy(Instruction.LengthOf);
            if (shortest is not null && Instruction.LengthOf(shortest) < load.Length)
            {
                load.Become(shortest[0]);
                listing.Instructions.InsertRange(listing.Instructions.IndexOf(load) + 1, shortest[1..]);
            }
        }
    }
}
