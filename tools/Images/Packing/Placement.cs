using Hn70ap.Boards;
using Hn70ap.Common;
using Hn70ap.Manager;

namespace Hn70ap.Images;

/// <summary>Lays inputs out in the flash. Those in the wrong place are refused, with address and remedy.</summary>
internal sealed class Placement(BoardMap board, Action<string> warn)
{
    private readonly uint _start = board.Start;

    /// <summary>The input without a bootloader that comes before its application.</summary>
    public Input Fit(Input input)
    {
        foreach (Segment segment in input.Segments)
        {
            RequireInFlash(input, segment);
        }

        if (input.Range.Address >= _start)
        {
            return input;
        }

        Input? application = input.Range.End > _start ? input.From(_start) : null;
        if (application?.Range.Address == _start && IsFirmware(application))
        {
            warn($"{input.Name} also holds a bootloader, below 0x{_start:X8}. It is left out.");
            return application with { IsData = false };
        }

        byte[] code = input.Flatten();
        bool fitsStart = VectorTable.IsPlausible(code, 0, code.Length, board.Geometry);
        throw input.Kind == InputKind.Placed && !IsFirmware(input) && fitsStart
            ? new RefusalException(
                $"{input.Name} is firmware for 0x{_start:X8}, and at 0x{input.Range.Address:X8} the "
                + "bootloader lives. Leave the address out.")
            : InBootloader(input.Name, input.Range.Address, code, board);
    }

    /// <summary>
    /// The flash from the first input's sector on. Gaps inside an input are zeros, and others erased.
    /// </summary>
    /// <param name="inputs">In address order. One may lie in the gap of another.</param>
    public static Segment Join(List<Input> inputs)
    {
        RequireNoOverlap(inputs);
        uint start = inputs[0].Range.ToSectors().Address;
        byte[] flash = Formats.Bytes.ExtendedTo([], (int)(inputs.Max(input => input.Range.End) - start));
        inputs.ForEach(input => flash.AsSpan((int)(input.Range.Address - start), (int)input.Range.Length).Clear());
        inputs.ForEach(input => input.CopyTo(flash, start));
        return new Segment(start, flash);
    }

    /// <summary>For the first input of an image, and the payload that starts with its sector.</summary>
    public void RequireRightStart(Input first, Segment payload)
    {
        uint address = first.Range.Address;
        if (address == _start)
        {
            RequireVectorTable(first, payload.Data.ToArray());
        }
        else if (payload.Address == _start)
        {
            throw new RefusalException(
                $"{first.Name} starts at 0x{address:X8}, so its sector would have no vector table at "
                + $"0x{_start:X8}. {board.LinkRemedy}");
        }
        else if (first.Kind == InputKind.Linked && IsFirmware(first))
        {
            BoardFile? suited = KnownBoards.All.FirstOrDefault(other => other.Memory.ApplicationStart == address);
            throw new RefusalException(
                $"{first.Name} is firmware linked for 0x{address:X8}, where the bootloader does not start it. "
                + (suited is null ? "" : $"If it is for {suited.Name}, give --board {suited.Name}. ")
                + $"{board.LinkRemedy} To make it a partial image all the same, write {first.Name}@0x{address:X8}.");
        }
    }

    public static RefusalException InBootloader(string name, uint address, byte[] content, BoardMap board) => new(
        BootBlock.IsIn(content)
            ? $"{name} is a bootloader, linked for 0x{address:X8}. "
                + $"To install it with an update, use --bootloader {name}."
            : $"{name} is linked for 0x{address:X8}, {WhatIsAt(address)}. {board.LinkRemedy}");

    private static string WhatIsAt(uint address) =>
        FlashRange.Bootloader.Contains(address) ? "where the bootloader lives" : "below this board's firmware";

    private void RequireVectorTable(Input first, byte[] payload)
    {
        var vectors = new VectorCheck(first.Name, payload, board);
        vectors.RequireStartWords();

        // A user who gives the address vouches for it, and gets only warnings.
        if (first.Kind != InputKind.Placed)
        {
            vectors.RequireNoHandlerInBootloader();
        }

        if (first.Kind == InputKind.Assumed)
        {
            LinkAddress.Check(first.Name, first.Flatten(), board, warn);
        }

        vectors.Warnings().ToList().ForEach(warn);
    }

    private static void RequireNoOverlap(List<Input> inputs)
    {
        List<Claim> claims = [.. inputs.SelectMany(ClaimsOf).OrderBy(claim => claim.Range.Address)];
        for (int i = 1; i < claims.Count; i++)
        {
            Claim first = claims[i - 1];
            Claim second = claims[i];
            if (first.Range.Overlaps(second.Range))
            {
                throw new RefusalException(ReferenceEquals(first.Owner, second.Owner)
                    ? $"{first.Owner.Name} overlaps itself: it has data for 0x{second.Range.Address:X8} twice. "
                        + "Check its linker script, or the tool that made it."
                    : $"{first.Owner.Name} ({first.Range}) and {second.Owner.Name} ({second.Range}) overlap at "
                        + $"0x{second.Range.Address:X8}. Move or shrink one of them.");
            }
        }
    }

    private void RequireInFlash(Input input, Segment segment)
    {
        FlashRange flash = board.Flash;
        if (!flash.Contains(segment.Address))
        {
            throw new RefusalException(
                $"{input.Name} has data at 0x{segment.Address:X8}, outside the flash ({flash}). "
                + RemedyOutsideFlash(input, segment));
        }

        if (segment.End > flash.End)
        {
            throw new RefusalException(
                $"{input.Name} is too large: from 0x{input.Range.Address:X8} it ends {segment.End - flash.End:N0} "
                + $"bytes past the end of the flash, 0x{flash.End:X8}. Make it smaller.");
        }
    }

    private string RemedyOutsideFlash(Input input, Segment segment) => segment.Address switch
    {
        _ when input.Kind == InputKind.Placed => "Give an address in the flash.",
        >= 0x1FFEC000 and < 0x20000000 =>
            "That is where the option bytes and the OTP area are, which no image sets. Export the flash alone.",
        _ when board.Flash.Contains(input.Range.Address) =>
            "Load that section from flash (AT > flash), mark it NOLOAD, or strip it.",
        0 => $"{board.LinkRemedy} If it was converted from a binary file without an address, give that file.",
        _ => board.LinkRemedy,
    };

    // No other input may put anything where the nanoCLR scans for assemblies.
    private static IEnumerable<Claim> ClaimsOf(Input input) => input.Kind == InputKind.Deployment
        ? [new Claim(input, FlashRange.Between(input.Range.Address, input.ClearsTo))]
        : input.Segments.Select(segment => new Claim(input, segment.Range));

    private static bool IsFirmware(Input input)
    {
        byte[] code = input.Flatten();
        var words = StartWords.Of(code);
        return words.HasStackInRam && words.ResetPointsInto(new Segment(input.Range.Address, code));
    }

    /// <summary>A range of flash that one input needs for itself.</summary>
    private sealed record Claim(Input Owner, FlashRange Range);
}
