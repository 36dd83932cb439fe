using System.Numerics;
using Hn70ap.Common;

namespace Hn70ap.Formats.Tock;

/// <summary>Adds credentials to TBF objects, and makes room for them if it must.</summary>
internal sealed class TbfSigner(CredentialRequest request, Action<string> warn)
{
    private readonly List<CredentialMaker> _makers =
    [
        .. request.Hashes.Distinct().Select(CredentialMaker.ForHash),
        .. request.Keys.Select(CredentialMaker.ForKey),
    ];

    public int RoomNeeded => _makers.Sum(maker => maker.FooterSize);

    /// <summary>A credential that the same hash or key made before is replaced, and the others are kept.</summary>
    /// <param name="name">Names the object in messages.</param>
    public Tbf Sign(Tbf tbf, string name)
    {
        List<Slot> slots = ReadFooters(tbf, name).ConvertAll(footer => new Slot(footer, MakerOf(footer, tbf)));
        List<CredentialMaker> newMakers = _makers.FindAll(maker => !slots.Exists(slot => slot.Maker == maker));
        slots.AddRange(newMakers.Select(maker => new Slot(Old: null, maker)));

        bool fits = tbf.HasProgram && slots.Sum(slot => slot.Size) <= tbf.TotalSize - tbf.BinaryEnd;
        List<Slot> voided = slots.FindAll(slot =>
            slot is { Maker: null, Old: { CoversContent: true } foreign } && (!fits || IsStale(foreign, tbf)));
        RequireForceToDrop(voided.ConvertAll(slot => slot.Old!), name);
        slots.RemoveAll(voided.Contains);
        if (slots.Count >= TbfFooter.MaxCount)
        {
            throw new RefusalException(
                $"{name} would pass the limit of {TbfFooter.MaxCount} footers. Convert it again, with fewer signers.");
        }

        Tbf roomy = MakeRoom(tbf, slots.Sum(slot => slot.Size), name);
        return roomy.WithFooters(slots.ConvertAll(slot => slot.Maker?.Make(roomy) ?? slot.Old!));
    }

    private static bool IsStale(TbfFooter footer, Tbf tbf) => TbfCredentials.IsIntact(footer, tbf) == false;

    /// <summary>All but the reserved space, which is given out anew.</summary>
    private static List<TbfFooter> ReadFooters(Tbf tbf, string name)
    {
        if (tbf.IsPadding)
        {
            throw new RefusalException($"{name} is a padding object, not an application. Padding needs no credential.");
        }

        List<TbfFooter> footers = TbfFooter.ReadAll(tbf);
        ReadOnlySpan<byte> unread = tbf.Content.AsSpan(tbf.BinaryEnd + footers.Sum(footer => footer.Size));

        // When elf2tab's reserved length wraps to under 4, the reserved footer itself is among the unread bytes.
        if (unread.Length > ushort.MaxValue && unread.U16(0) == TbfFooter.CredentialType)
        {
            unread = unread[4..];
        }

        if (footers is [.., { IsKnown: false }] || unread.ContainsAnyExcept((byte)0, Bytes.Erased))
        {
            throw new RefusalException(
                $"{name} has a footer of an unknown kind, and a kernel reads none after it. "
                + "Sign the file before it is added.");
        }

        return footers.FindAll(footer => footer.Format != CredentialFormat.Reserved);
    }

    private CredentialMaker? MakerOf(TbfFooter footer, Tbf tbf) =>
        CredentialMaker.ForHashOf(footer) ?? _makers.Find(maker => maker.Made(footer, tbf));

    private void RequireForceToDrop(List<TbfFooter> voided, string name)
    {
        if (voided.Count == 0)
        {
            return;
        }

        string signatures = string.Join(" and the ", voided.Select(footer => footer.Name));
        string loss = $"{name} would lose the {signatures} of another key, "
            + "because its header has changed or must change to make room.";
        if (!request.Force)
        {
            throw new RefusalException(
                $"{loss} Give that key too, convert it with {TockFlags.FooterSize.Name}, or add --force.");
        }

        warn(loss);
    }

    private Tbf MakeRoom(Tbf tbf, int footerSize, string name)
    {
        Tbf current = tbf.HasProgram ? tbf : TbfUpgrade.AddProgram(tbf, name, warn);
        int needed = current.BinaryEnd + footerSize;
        if (tbf.HasProgram && needed <= tbf.TotalSize)
        {
            return tbf;
        }

        // A TBF does not name its processor, so the new size follows whichever rule the old one obeys.
        int size = tbf.TotalSize switch
        {
            _ when BitOperations.IsPow2(tbf.TotalSize) => (int)BitOperations.RoundUpToPowerOf2((uint)needed),
            _ when tbf.TotalSize % Tbf.PageSize == 0 => (int)Bytes.RoundUp(needed, Tbf.PageSize),
            _ => Bytes.RoundToWords(needed),
        };
        warn($"{name} has too little reserved footer space, so it grows from {tbf.TotalSize:N0} to {size:N0} bytes.");
        return current.GrownTo(size);
    }

    /// <summary>A place in the list of footers. Its maker fills it anew; without one, the old footer stays.</summary>
    private sealed record Slot(TbfFooter? Old, CredentialMaker? Maker)
    {
        public int Size => Maker?.FooterSize ?? Old!.Size;
    }
}
