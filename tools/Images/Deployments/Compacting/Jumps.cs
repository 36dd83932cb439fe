using System.Reflection.Emit;

namespace Hn70ap.Images;

/// <summary>Straightens the detours that the other steps leave.</summary>
internal static class Jumps
{
    private static readonly Dictionary<OpCode, OpCode> Opposites = new()
    {
        [OpCodes.Brtrue_S] = OpCodes.Brfalse_S,
        [OpCodes.Brfalse_S] = OpCodes.Brtrue_S,
        [OpCodes.Beq_S] = OpCodes.Bne_Un_S,
        [OpCodes.Bne_Un_S] = OpCodes.Beq_S,
    };

    public static void Straighten(Listing listing)
    {
        SkipTestsOfConstants(listing);
        foreach (Instruction branch in listing.Instructions.FindAll(each => each.Targets.Length > 0))
        {
            branch.Targets = [.. branch.Targets.Select(target => EndOfDetour(target, listing))];
            if (branch.Code == OpCodes.Br_S && branch.Targets[0].Code == OpCodes.Ret)
            {
                branch.Become(branch.Targets[0]);
            }
        }

        RemoveUnreached(listing);
        TurnConditions(listing);
    }

    // Only forwards, so that an empty loop ends the search, and no jump skips a finally block.
    private static Instruction EndOfDetour(Instruction target, Listing listing)
    {
        int index = listing.Instructions.FindIndex(listing.Instructions.IndexOf(target), each => each.Length > 0);
        Instruction next = listing.Instructions[index];
        return next.Code == OpCodes.Br_S && listing.Instructions.IndexOf(next.Targets[0]) > index
            ? EndOfDetour(next.Targets[0], listing)
            : next;
    }

    /// <summary>A true or a false that is only there to be tested becomes a jump to where the test leads.</summary>
    private static void SkipTestsOfConstants(Listing listing)
    {
        List<Instruction> code = listing.Instructions;
        foreach ((int at, Instruction load) in code.Index().Where(each => each.Item.Number is not null))
        {
            Instruction test = EndOfDetour(code[at + 1], listing);
            if (test.Code == OpCodes.Brtrue_S || test.Code == OpCodes.Brfalse_S)
            {
                bool isTaken = (load.Number != 0) == (test.Code == OpCodes.Brtrue_S);
                Instruction target = isTaken ? test.Targets[0] : code[code.IndexOf(test) + 1];
                load.Become(new Instruction(OpCodes.Br_S) { Targets = [target] });
            }
        }
    }

    private static void RemoveUnreached(Listing listing)
    {
        HashSet<Instruction> labels = listing.Labels();
        bool reached = true;
        foreach (Instruction instruction in listing.Instructions)
        {
            reached |= labels.Contains(instruction);
            if (!reached)
            {
                instruction.Remove();
            }

            reached &= instruction.GoesOn;
        }
    }

    /// <summary>A condition that only skips a jump becomes its opposite. A jump to what follows goes.</summary>
    private static void TurnConditions(Listing listing)
    {
        HashSet<Instruction> labels = listing.Labels();
        List<Instruction> code = listing.Instructions.FindAll(each => each.Length > 0);
        foreach ((Instruction before, Instruction jump, Instruction after) in code.Zip(code.Skip(1), code.Skip(2)))
        {
            if (jump.Code == OpCodes.Br_S && jump.Targets[0] == after)
            {
                jump.Remove();
            }
            else if (jump.Code == OpCodes.Br_S && !labels.Contains(jump)
                && Opposites.TryGetValue(before.Code, out OpCode opposite) && before.Targets[0] == after)
            {
                before.Become(new Instruction(opposite) { Targets = jump.Targets });
                jump.Remove();
            }
        }
    }
}
