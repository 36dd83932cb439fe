using Hn70ap.Manager.Fuzzing;
using SharpFuzz;

switch (args)
{
    case ["instrument", string assembly]:
        Fuzzer.Instrument(assembly, _ => true, Options.Value);
        return 0;
    case ["seed", string name, string folder]:
        Directory.CreateDirectory(folder);
        foreach ((int index, byte[] seed) in FuzzTarget.Named(name).Seeds.Index())
        {
            File.WriteAllBytes(Path.Combine(folder, $"seed{index}"), seed);
        }

        return 0;
    case ["run", string name]:
        // Instrumented code may only run inside the callback, so the target is made there.
        FuzzTarget target = null;
        Fuzzer.Run(stream =>
        {
            using var input = new MemoryStream();
            stream.CopyTo(input);
            target ??= FuzzTarget.Named(name);
            target.Run(input.ToArray());
        });
        return 0;
    default:
        Console.Error.WriteLine("usage: instrument DLL | seed TARGET FOLDER | run TARGET < INPUT");
        return 2;
}
