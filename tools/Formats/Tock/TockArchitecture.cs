using System.Text;
using System.Text.RegularExpressions;
using Hn70ap.Common;

namespace Hn70ap.Formats.Tock;

/// <summary>Tock's names for processors, by which an installer picks a build from a bundle.</summary>
internal static partial class TockArchitecture
{
    private const byte CpuArchitectureTag = 6;

    private static readonly (string Prefix, ElfMachine Machine)[] Families =
    [
        ("cortex-m", ElfMachine.Arm),
        ("rv32", ElfMachine.RiscV), ("rv64", ElfMachine.RiscV), ("riscv32", ElfMachine.RiscV),
        ("i386", ElfMachine.X86), ("i486", ElfMachine.X86), ("x86", ElfMachine.X86),
    ];

    public static bool IsKnown(string architecture) => MachineOf(architecture) is not null;

    /// <summary>
    /// The name given, or else the file's own name, as elf2tab has it, or else what the compiler noted.
    /// </summary>
    public static string Of(ElfProgram elf, string? given)
    {
        string stem = Path.GetFileName(elf.Name);
        if (stem.EndsWith(".elf", StringComparison.OrdinalIgnoreCase))
        {
            stem = stem[..^4];
        }

        string name = given ?? (IsKnown(stem) && PlainName().IsMatch(stem) ? stem : FromAttributes(elf));
        if (!PlainName().IsMatch(name))
        {
            throw new UsageException($"'{name}' is no architecture. Give a name such as cortex-m4 or rv32imc.");
        }

        return MachineOf(name) is not { } machine || machine == elf.Machine ? name : throw elf.Refusal(
            $"it is for {elf.Machine}, not for {name}. Name its architecture after a comma, or rename the file.");
    }

    private static ElfMachine? MachineOf(string architecture) => Families
        .Where(family => architecture.StartsWith(family.Prefix, StringComparison.Ordinal))
        .Select(family => (ElfMachine?)family.Machine)
        .FirstOrDefault();

    private static string FromAttributes(ElfProgram elf) => elf.Machine switch
    {
        ElfMachine.X86 => "i386",
        ElfMachine.Arm when elf.Section(".ARM.attributes") is { } notes => CortexName(elf.BytesOf(notes)),
        ElfMachine.RiscV when elf.Section(".riscv.attributes") is { } notes => RiscVName(elf.BytesOf(notes)),
        _ => null,
    }
        ?? throw elf.Refusal(
            "neither its name nor a section of attributes names an architecture of Tock's. "
            + $"Give one, as in {elf.Name},cortex-m4 or with {TockFlags.Architecture.Name}.");

    // The attributes follow the vendor's name, a tag and a length. Only the processor's names precede the one sought.
    private static string? CortexName(ReadOnlySpan<byte> notes)
    {
        int vendor = notes.IndexOf("aeabi\0"u8);
        ReadOnlySpan<byte> rest = vendor >= 0 ? notes[Math.Min(notes.Length, vendor + 11)..] : [];
        while (rest is [4 or 5 or 67, ..] && rest.IndexOf((byte)0) is > 0 and int end)
        {
            rest = rest[(end + 1)..];
        }

        return rest switch
        {
            [CpuArchitectureTag, 11 or 12, ..] => "cortex-m0",
            [CpuArchitectureTag, 10, 7, (byte)'M', ..] => "cortex-m3",
            [CpuArchitectureTag, 13, ..] => "cortex-m4",
            [CpuArchitectureTag, 16, ..] => "cortex-m23",
            [CpuArchitectureTag, 17, ..] => "cortex-m33",
            _ => null,
        };
    }

    // "rv32i2p1_m2p0_c2p0_zicsr2p0" is rv32imc.
    private static string? RiscVName(ReadOnlySpan<byte> notes) =>
        RiscVAttribute().Match(Encoding.Latin1.GetString(notes)) is { Success: true } match
            ? match.Groups["base"].Value + string.Concat(match.Groups["extension"].Captures.Select(part => part.Value))
            : null;

    [GeneratedRegex(@"(?<base>rv(32|64)[ie])\d+p\d+(_(?<extension>[a-y])\d+p\d+)*")]
    private static partial Regex RiscVAttribute();

    [GeneratedRegex(@"^[A-Za-z0-9][A-Za-z0-9_.+-]{0,63}\z")]
    private static partial Regex PlainName();
}
