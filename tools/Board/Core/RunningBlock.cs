using System.Runtime.CompilerServices;

namespace Hn70ap.Board.Core;

/// <summary>
/// Finds the instruction behind a load or store. Unicorn does not keep the PC up to date inside a block, but it does
/// the other registers. So it is an instruction that would use this address now, and is far enough into the block.
/// </summary>
internal sealed class RunningBlock(Processor processor, CodeMap flash, CodeMap sram)
{
    private byte _itStateAtStart;

    /// <summary>How many loads and stores it has begun.</summary>
    public int Accesses { get; set; }

    /// <summary>An interrupt may have become due in time to be taken before this address, or any later one.</summary>
    public uint? InterruptibleFrom { get; set; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Begin(byte itState)
    {
        _itStateAtStart = itState;
        Accesses = 0;
        InterruptibleFrom = null;
    }

    public List<Instruction> Instructions()
    {
        (uint address, int size) = processor.CurrentBlock;
        return (flash.Contains(address) ? flash : sram).InstructionsAt(address, size, _itStateAtStart);
    }

    /// <summary>Quicker than <see cref="Instructions"/>, but without the IT state.</summary>
    public Instruction InstructionAt(uint address) =>
        (flash.Contains(address) ? flash : sram).InstructionsAt(address, 4)[0];

    /// <summary>The instructions that could be making this access. Usually there is just one.</summary>
    public List<(Instruction Instruction, MemoryUse Use)> Suspects(uint address, bool isStore)
    {
        List<(Instruction, MemoryUse)> suspects = [];
        int accesses = 0;
        foreach (Instruction instruction in Instructions())
        {
            if (instruction.UseOfMemory(processor.Registers) is MemoryUse use)
            {
                accesses += use.Words;
                if (accesses >= Accesses && use.IsStore == isStore && use.Covers(address))
                {
                    suspects.Add((instruction, use));
                }
            }
        }

        return suspects;
    }

    public Instruction LikeliestBehind(uint address, bool isStore) =>
        Suspects(address, isStore) is [var first, ..] ? first.Instruction : Instructions()[0];

    /// <summary>
    /// The instruction behind the access, if there is no doubt about it and it has had no effect yet.
    /// </summary>
    public Instruction? UnstartedBehind(uint address, bool isStore)
    {
        // Two kinds of instruction defeat the search. STREX makes a load of its own, and one that loads several
        // registers may have overwritten the one that gave its address.
        bool searchable = Instructions().TrueForAll(instruction => !instruction.DefeatsSearch);
        return searchable && Suspects(address, isStore) is [var only] && only.Use.Start == address
            ? only.Instruction
            : null;
    }
}
