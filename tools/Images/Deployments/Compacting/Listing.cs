using System.Reflection.Emit;
using Hn70ap.Formats;

namespace Hn70ap.Images;

/// <summary>A method's code as a list of instructions that can be changed, and then stored again.</summary>
internal sealed class Listing
{
    private const int Catch = 0;
    private const int Filter = 3;

    private readonly List<Handler> _handlers = [];

    public Listing(NanoMethod method, List<Instruction> instructions)
    {
        Method = method;

        // A handler can end where the code does.
        Instructions = [.. instructions, new Instruction(OpCodes.Nop)];
    }

    public NanoMethod Method { get; }

    public List<Instruction> Instructions { get; }

    public bool HasHandlers => _handlers.Count > 0;

    public static Listing Of(NanoMethod method)
    {
        byte[] code = method.Body!.Code;
        var named = method.Body.Operands.ToDictionary(operand => operand.Offset, operand => operand.Target);
        int end = ByteCode.EndOfInstructions(code, method.Is(MethodFlags.HasHandlers));
        var listing = new Listing(method, [.. ByteCode.Read(code, end).Select(read =>
            new Instruction(read.Code, code[read.Operand..read.End])
            {
                Origin = read.Operand - read.Code.Size,
                Named = read.End > read.Operand ? named.GetValueOrDefault(read.Operand) : null,
            })]);

        var at = listing.Instructions.ToDictionary(instruction => instruction.Origin ?? end);
        foreach (Instruction branch in listing.Instructions)
        {
            int next = branch.Origin.GetValueOrDefault() + branch.Code.Size + branch.Bytes.Length;
            branch.Targets = [.. DistancesIn(branch).Select(distance => at[next + distance])];
        }

        // The steps then know one form of each branch. Storing makes those long again that have to be.
        listing.Branches().ForEach(branch => Reshape(branch, isShort: true));
        for (int row = end; row + ByteCode.HandlerLength <= code.Length; row += ByteCode.HandlerLength)
        {
            int kind = code.U16(row);
            object? subject = kind == Filter ? at[code.U16(row + 2)] : named.GetValueOrDefault(row + 2);
            Instruction[] bounds = [.. Enumerable.Range(2, 4).Select(field => at[code.U16(row + (2 * field))])];
            listing._handlers.Add(new Handler(kind, subject, bounds));
        }

        listing.FindDepths();
        return listing;
    }

    /// <summary>The instructions that a branch or a handler names. Nothing may be merged across them.</summary>
    public HashSet<Instruction> Labels() =>
    [
        .. Instructions.SelectMany(instruction => instruction.Targets),
        .. _handlers.SelectMany(handler => handler.Bounds),
        .. _handlers.Select(handler => handler.Subject).OfType<Instruction>(),
    ];

    /// <summary>What follows an instruction, up to where a guarded block or a handler starts or ends.</summary>
    public IEnumerable<Instruction> RestOfBlock(Instruction start) => Instructions.Skip(Instructions.IndexOf(start) + 1)
        .TakeWhile(each => !_handlers.Any(handler => handler.Bounds.Contains(each) || handler.Subject == each));

    /// <summary>For each branch that goes back, the instructions that it repeats.</summary>
    public IEnumerable<List<Instruction>> Loops() =>
        from end in Instructions.Index()
        from target in end.Item.Targets
        select Instructions[Math.Min(Instructions.IndexOf(target), end.Index)..end.Index];

    public void AddLocals(IEnumerable<SignaturePart> types, int count) => Method.Body = Method.Body! with
    {
        Locals = new Signature([.. Method.Body.Locals.Parts, .. types]),
        LocalCount = checked((byte)(Method.Body.LocalCount + count)),
    };

    // IL is made so that one pass will do: code that only a later branch reaches starts with an empty stack.
    // Paths that share an ending may bring different depths, and the frame must hold the largest.
    public void FindDepths()
    {
        Dictionary<Instruction, int> known = [];
        foreach ((int kind, object? subject, Instruction[] bounds) in _handlers)
        {
            known[bounds[2]] = kind is Catch or Filter ? 1 : 0;
            known[subject as Instruction ?? bounds[2]] = known[bounds[2]];
        }

        int depth = 0;
        foreach (Instruction instruction in Instructions)
        {
            instruction.Depth = Math.Max(depth, known.GetValueOrDefault(instruction));
            depth = instruction.Depth - instruction.Pops + instruction.Pushes;
            Array.ForEach(instruction.Targets, to => known[to] = Math.Max(depth, known.GetValueOrDefault(to)));
            depth = instruction.GoesOn ? depth : 0;
        }
    }

    /// <summary>Gives the method its new code.</summary>
    public void Store()
    {
        Dictionary<Instruction, int> offsets = ChooseBranches();
        List<byte> code = [];
        List<Operand> operands = [];
        foreach (Instruction instruction in Instructions.Where(instruction => instruction.Length > 0))
        {
            code.AddRange(BitConverter.GetBytes(instruction.Code.Value).Take(instruction.Code.Size).Reverse());
            if (instruction.Named is { } named)
            {
                operands.Add(new Operand(code.Count, ByteCode.FormOf(instruction.Code.OperandType), named));
            }

            code.AddRange(OperandOf(instruction, offsets));
        }

        foreach ((int kind, object? subject, Instruction[] bounds) in _handlers)
        {
            operands.AddRange(subject is NanoType ? [new Operand(code.Count + 2, OperandForm.Index, subject)] : []);
            int filter = subject is Instruction start ? offsets[start] : 0;
            code.AddRange(Bytes.Halves([kind, filter, .. bounds.Select(bound => offsets[bound])]));
        }

        code.AddRange(HasHandlers ? [(byte)_handlers.Count] : []);
        FindDepths();
        Method.Body = Method.Body! with
        {
            Code = [.. code],
            Operands = operands,
            StackSize = (byte)Instructions.Max(instruction => instruction.Depth),
            Moves = Instructions.Where(each => each.Origin is not null)
                .ToDictionary(i => i.Origin!.Value, i => offsets[i]),
        };
    }

    private static IEnumerable<int> DistancesIn(Instruction branch) => branch.Code.OperandType switch
    {
        OperandType.ShortInlineBrTarget => [(sbyte)branch.Bytes[0]],
        OperandType.InlineBrTarget => [BitConverter.ToInt16(branch.Bytes)],
        OperandType.InlineSwitch => branch.Bytes.Skip(1).Chunk(2).Select(half => (int)BitConverter.ToInt16(half)),
        _ => [],
    };

    private static byte[] OperandOf(Instruction instruction, Dictionary<Instruction, int> offsets)
    {
        int next = offsets[instruction] + instruction.Length;
        int[] distances = [.. instruction.Targets.Select(target => offsets[target] - next)];
        return instruction.Code.OperandType switch
        {
            OperandType.ShortInlineBrTarget => [(byte)distances[0]],
            OperandType.InlineBrTarget => Bytes.Halves(distances),
            OperandType.InlineSwitch => [(byte)distances.Length, .. Bytes.Halves(distances)],
            _ => instruction.Bytes,
        };
    }

    private List<Instruction> Branches() =>
        Instructions.FindAll(each => each.Targets.Length > 0 && each.Code != OpCodes.Switch);

    /// <summary>Makes the branches long that would not reach. Returns where each instruction is.</summary>
    private Dictionary<Instruction, int> ChooseBranches()
    {
        List<Instruction> branches = Branches();
        while (true)
        {
            Dictionary<Instruction, int> offsets = Offsets();
            List<Instruction> tooFar = branches.FindAll(branch =>
                offsets[branch.Targets[0]] - offsets[branch] - branch.Length is < sbyte.MinValue or > sbyte.MaxValue);
            if (tooFar.Count == 0)
            {
                return offsets;
            }

            tooFar.ForEach(branch => Reshape(branch, isShort: false));
            branches.RemoveAll(tooFar.Contains);
        }
    }

    private Dictionary<Instruction, int> Offsets()
    {
        Dictionary<Instruction, int> offsets = [];
        int offset = 0;
        foreach (Instruction instruction in Instructions)
        {
            offsets[instruction] = offset;
            offset += instruction.Length;
        }

        return offsets;
    }

    private static void Reshape(Instruction branch, bool isShort)
    {
        string name = branch.Code.Name!.Replace(".s", "", StringComparison.Ordinal) + (isShort ? ".s" : "");
        branch.Become(new Instruction(ByteCode.OpCodeNamed(name)) { Targets = branch.Targets });
    }

    /// <param name="Subject">The type that it catches, or the start of its filter.</param>
    /// <param name="Bounds">The start and the end of what it guards, then its own.</param>
    private sealed record Handler(int Kind, object? Subject, Instruction[] Bounds);
}
