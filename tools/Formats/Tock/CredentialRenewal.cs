using Hn70ap.Common;

namespace Hn70ap.Formats.Tock;

/// <summary>Credentials cover the header. This renews them after a layout has changed a flag or the size.</summary>
internal sealed class CredentialRenewal(IReadOnlyList<NamedKey> keys, Action<string> warn)
{
    private readonly List<CredentialMaker> _signers = [.. keys.Select(CredentialMaker.ForKey)];

    /// <summary>
    /// Only what held before is renewed, so a fresh credential never vouches for damaged or foreign bytes.
    /// </summary>
    public Tbf Renew(Tbf before, Tbf after)
    {
        bool changed = !before.Covered.SequenceEqual(after.Covered);
        byte[] content = [.. after.Content];
        int offset = before.BinaryEnd;
        foreach (TbfFooter footer in TbfFooter.ReadAll(before))
        {
            // An unchanged object can still hold a signature that an earlier run, without the key, has voided.
            CredentialMaker? maker = MakerOf(footer, before);
            if (maker is not null && !maker.Holds(footer, after))
            {
                maker.Make(after).ToBytes().CopyTo(content, offset);
            }
            else if (maker is null && changed && MayBeVoid(footer, after))
            {
                warn(WhyNotRenewed(footer, before, after));
            }

            offset += footer.Size;
        }

        return Tbf.Parse(content);
    }

    private static bool MayBeVoid(TbfFooter footer, Tbf tbf) =>
        footer.CoversContent && TbfCredentials.IsIntact(footer, tbf) != true;

    private CredentialMaker? MakerOf(TbfFooter footer, Tbf tbf) =>
        _signers.Prepend(CredentialMaker.ForHashOf(footer)).FirstOrDefault(maker => maker?.Made(footer, tbf) == true);

    private string WhyNotRenewed(TbfFooter footer, Tbf before, Tbf after)
    {
        string subject = $"The {footer.Name} of '{SafeText.Line(before.Name)}'";
        if (CredentialMaker.ForHashOf(footer) is not null)
        {
            return $"{subject} did not match before the change either, so it is not renewed.";
        }

        string effect = before.TotalSize == after.TotalSize
            ? "covers its flags, so it holds only while they are as they were when it was signed"
            : $"is void, because its size is rounded from {before.TotalSize} to {after.TotalSize} bytes";
        string remedy = footer.Format switch
        {
            CredentialFormat.HmacSha256 => "Renew it with tockloader.",
            _ when _signers.Count == 0 => "Give its private key with --key to renew it.",
            _ => "No --key made it for these bytes, so it is not renewed.",
        };
        return $"{subject} {effect}. {remedy}";
    }
}
