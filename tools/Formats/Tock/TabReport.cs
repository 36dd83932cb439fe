using System.Security.Cryptography;

namespace Hn70ap.Formats.Tock;

internal static class TabReport
{
    public static Inspection Inspect(Tab tab, CredentialKeys keys)
    {
        var members = new Description();
        List<Check> checks = [];
        List<string> warnings = [.. tab.Members
            .Where(member => !member.IsBuild && member.Name != TabMetadata.FileName)
            .Select(member => $"Member {member.Name} is no build, and is ignored.")];
        foreach (TabMember member in tab.Builds)
        {
            var build = Inspection.OfPart(TbfReport.Format, () => TbfReport.Inspect(member.Content, keys));
            members.Add(member.Name, build.Summarise()
                .Add("size", member.Content.Length, text: null)
                .Add("sha256", Convert.ToHexStringLower(SHA256.HashData(member.Content)), text: null));
            if (tab.IsSuperseded(member))
            {
                warnings.Add($"Member {member.Name} is not used: the .tbf beside it wins.");
                continue;
            }

            checks.AddRange(build.ChecksOf(member.Name));
            warnings.AddRange(build.WarningsOf(member.Name));
        }

        Description fields = new Description()
            .Add("name", tab.Metadata.Name)
            .Add("architectures", tab.Architectures)
            .Add("metadata", tab.Metadata.Describe())
            .Add("members", members);
        return new Inspection("tab", fields) { Checks = checks, Warnings = warnings };
    }
}
