using Hn70ap.NanoCheck;

if (args.Length == 0 || !args.All(File.Exists))
{
    Console.Error.WriteLine("Name the compiled nanoFramework assemblies (.dll) to check. Each must exist.");
    return 2;
}

IReadOnlyList<Finding> findings = Checker.Check(args);
foreach (Finding finding in findings)
{
    Console.Error.WriteLine(finding);
}

Console.WriteLine($"nanoCLR check: {findings.Count} findings in {string.Join(", ", args.Select(Path.GetFileName))}");
return findings.Count == 0 ? 0 : 1;
