using System.Runtime.InteropServices;
using Hn70ap.Common;
using Hn70ap.Manager;

namespace Hn70ap.Images;

/// <summary>Refuses inputs that are in the wrong place, naming the address and the remedy.</summary>
internal static class Placement
{
    private const uint ApplicationStart = FlashGeometry.ApplicationStart;
    private const string LinkRemedy = "Link it for 0x08004000 (see hn70ap-board/app.ld).";

    // The stack pointer, reset, NMI and the four fault handlers.
    private const int CoreVectorsLength = 7 * sizeof(uint);

    /// <summary>The input without a bootloader that comes before its application.</summary>
    public static Input Fit(Input input, Action<string> warn)
    {
        foreach (Segment segment in input.Segments)
        {
            RequireInFlash(input, segment);
        }

        if (input.Range.Address >= ApplicationStart)
        {
            return input;
        }

        Input? application = input.Range.End > ApplicationStart ? input.From(ApplicationStart) : null;
        if (application is not { Range.Address: ApplicationStart } || !IsFirmware(application))
        {
            byte[] code = input.Flatten();
            throw input.Kind == InputKind.Placed && !IsFirmware(input) && VectorTable.IsPlausible(code, 0, code.Length)
                ? new RefusalException($"{input.Name} is firmware for 0x{ApplicationStart:X8}, and at 0x{input.Range.Address:X8} the bootloader lives. Leave the address out.")
                : InBootloader(input.Name, input.Range.Address, code);
        }

        warn($"{input.Name} also holds a bootloader, below 0x{ApplicationStart:X8}. It is left out.");
        return application;
    }

    public static void RequireNoOverlap(IEnumerable<Input> inputs)
    {
        var pieces = inputs.SelectMany(input => Claims(input).Select(range => (Owner: input, Range: range))).OrderBy(piece => piece.Range.Address).ToList();
        foreach (var (first, second) in pieces.Zip(pieces.Skip(1)).Where(pair => pair.First.Range.Overlaps(pair.Second.Range)))
        {
            throw new RefusalException(ReferenceEquals(first.Owner, second.Owner)
                ? $"{first.Owner.Name} overlaps itself: it has data for 0x{second.Range.Address:X8} twice. Check its linker script, or the tool that made it."
                : $"{first.Owner.Name} ({first.Range}) and {second.Owner.Name} ({second.Range}) overlap at 0x{second.Range.Address:X8}. Move or shrink one of them.");
        }
    }

    /// <summary>For the first input of an image, and the payload that starts with its sector.</summary>
    public static void RequireRightStart(Input first, Segment payload)
    {
        if (payload.Address == ApplicationStart)
        {
            RequireVectorTable(first, payload.Data.ToArray());
        }
        else if (first.Kind == InputKind.Linked && IsFirmware(first))
        {
            throw new RefusalException(
                $"{first.Name} is firmware linked for 0x{first.Range.Address:X8}, where the bootloader does not start it. {LinkRemedy} "
                + $"To make it a partial image all the same, write {first.Name}@0x{first.Range.Address:X8}.");
        }
    }

    private static void RequireVectorTable(Input first, byte[] payload)
    {
        var words = StartWords.Of(payload);
        if (first.Range.Address != ApplicationStart)
        {
            throw new RefusalException(
                $"{first.Name} starts at 0x{first.Range.Address:X8}, so its sector would have no vector table at 0x{ApplicationStart:X8}. {LinkRemedy}");
        }

        if (!VectorTable.IsPlausibleStack(words.Stack))
        {
            throw new RefusalException(
                $"{first.Name} has no vector table at 0x{ApplicationStart:X8}: its first word, 0x{words.Stack:X8}, is not a stack pointer in RAM. "
                + $"Put the table first (see hn70ap-board/app.ld); if the file is data, give it an address, as in {first.Name}@0x08040000.");
        }

        if (FlashRange.Bootloader.Contains(words.Reset) || (first.Kind == InputKind.Linked && HasHandlerInBootloader(payload)))
        {
            throw InBootloader(first.Name, FlashGeometry.Start, payload);
        }

        if (!VectorTable.IsPlausible(payload, 0, payload.Length))
        {
            throw new RefusalException(
                $"{first.Name} has a vector table whose reset vector, 0x{words.Reset:X8}, is not the odd address of code in {new FlashRange(ApplicationStart, (uint)payload.Length)}. "
                + $"{LinkRemedy}");
        }
    }

    // A raw binary that is linked 16 KiB too low can still have its reset handler in range.
    private static bool HasHandlerInBootloader(byte[] payload) =>
        MemoryMarshal.Cast<byte, uint>(payload.AsSpan(0, Math.Min(payload.Length, CoreVectorsLength))).ToArray()
            .Any(vector => vector % 2 == 1 && FlashRange.Bootloader.Contains(vector));

    private static void RequireInFlash(Input input, Segment segment)
    {
        FlashRange flash = FlashRange.Flash;
        if (!flash.Contains(segment.Address))
        {
            string remedy = input.Kind == InputKind.Placed ? "Give an address in the flash."
                : flash.Contains(input.Range.Address) ? "Load that section from flash (AT > flash), mark it NOLOAD, or strip it."
                : LinkRemedy;
            throw new RefusalException($"{input.Name} has data at 0x{segment.Address:X8}, outside the flash ({flash}). {remedy}");
        }

        if (segment.End > flash.End)
        {
            throw new RefusalException(
                $"{input.Name} is too large: "
                + $"from 0x{input.Range.Address:X8} it ends {segment.End - flash.End:N0} bytes past the end of the flash, 0x{flash.End:X8}. Make it smaller.");
        }
    }

    // No other input may put anything where the nanoCLR scans for assemblies.
    private static IEnumerable<FlashRange> Claims(Input input) => input.Kind == InputKind.Deployment
        ? [FlashRange.Between(input.Range.Address, input.ClearsTo)]
        : input.Segments.Select(segment => segment.Range);

    private static bool IsFirmware(Input input)
    {
        byte[] code = input.Flatten();
        return StartWords.Of(code).LeadInto(new Segment(input.Range.Address, code));
    }

    private static RefusalException InBootloader(string name, uint address, byte[] content) => new(BootloaderBinary.Recognises(content)
        ? $"{name} is a bootloader, linked for 0x{address:X8}. To install it with an update, use --bootloader {name}."
        : $"{name} is linked for 0x{address:X8}, where the bootloader lives. {LinkRemedy}");
}
