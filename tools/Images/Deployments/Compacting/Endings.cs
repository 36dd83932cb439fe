using System.Reflection.Emit;

namespace Hn70ap.Images;

/// <summary>Where two paths through a method end with the same instructions, one jumps to the other's.</summary>
internal static class Endings
{
    private const int JumpLength = 2;

    public static void Share(Listing listing, HashSet<Instruction> hot)
    {
        foreach (Instruction end in listing.Instructions.FindAll(each => !each.GoesOn && !hot.Contains(each)))
        {
            HashSet<Instruction> labels = listing.Labels();
            List<Instruction> code = listing.Instructions.FindAll(each => each.Length > 0 || labels.Contains(each));
            List<Instruction> mine = PathTo(end, code, labels);

            // The later one stays, since a jump back must not carry values on the stack.
            // Nor may a jump enter or leave a guarded block.
            List<Instruction> theirs = listing.RestOfBlock(end).Where(other => other.Length > 0)
                .Select(other => PathLike(end, other, code).Zip(mine).TakeWhile(AreAlike).Select(pair => pair.First))
                .MaxBy(Instruction.LengthOf)?.ToList() ?? [];
            if (Instruction.LengthOf(theirs) > JumpLength)
            {
                mine[..theirs.Count].ForEach(instruction => instruction.Remove());
                mine[theirs.Count - 1].Become(new Instruction(OpCodes.Br_S) { Targets = [theirs[^1]] });
            }
        }
    }

    /// <summary>The path to another end. One that runs straight into a jump's target ends as if it jumped.</summary>
    private static List<Instruction> PathLike(Instruction end, Instruction other, List<Instruction> code) =>
        end.Code == OpCodes.Br_S && end.Targets[0] == other ? [end, .. PathTo(other, code, labels: []).Skip(1)]
        : other.GoesOn ? []
        : PathTo(other, code, labels: []);

    /// <summary>Backwards from an end, as far as the last end or prefix, or to where a branch comes in.</summary>
    private static List<Instruction> PathTo(Instruction end, List<Instruction> code, HashSet<Instruction> labels)
    {
        List<Instruction> path = [end];
        for (int at = code.IndexOf(end) - 1; at >= 0 && code[at].GoesOn && !labels.Contains(path[^1]); at--)
        {
            if (at > 0 && code[at - 1].IsPrefix)
            {
                break;
            }

            path.Add(code[at]);
        }

        return path;
    }

    private static bool AreAlike((Instruction One, Instruction Other) pair) => pair.One.Code == pair.Other.Code
        && Equals(pair.One.Named, pair.Other.Named) && pair.One.Targets.SequenceEqual(pair.Other.Targets)
        && (pair.One is { Named: not null } or { Targets.Length: > 0 }
            || pair.One.Bytes.SequenceEqual(pair.Other.Bytes));
}
