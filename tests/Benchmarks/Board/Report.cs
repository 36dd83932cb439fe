namespace Hn70ap.Board.Bench;

/// <summary>What the time for a piece of work is compared with.</summary>
/// <param name="Work">The row's label.</param>
/// <param name="Original">The original's time under the same time model, as it is printed.</param>
/// <param name="Floor">The least that the hardware allows, in seconds.</param>
/// <param name="Required">The most that passes, in seconds.</param>
internal sealed record Goal(string Work, string Original, double Floor, double Required);

/// <summary>Prints a table of results beside their goals, and remembers whether any was missed.</summary>
internal sealed class Report
{
    public bool AllMet { get; private set; } = true;

    public static string Time(double seconds) => seconds < 1 ? $"{seconds * 1000:F1} ms" : $"{seconds:F2} s";

    public static void Heading(string title) =>
        Console.WriteLine($"\n{title,-52} {"modelled",9} {"floor",9} {"original",9} {"required",9}");

    public static void Detail(string what, string value) => Console.WriteLine($"    {what,-48} {value,9}");

    public void Row(Goal goal, TimeSpan time) => Row(
        goal.Work,
        value: Time(time.TotalSeconds),
        floor: Time(goal.Floor),
        original: goal.Original,
        required: Time(goal.Required),
        met: time.TotalSeconds <= goal.Required);

    public void Row(string work, string value, string floor, string original, string required, bool met)
    {
        if (!met)
        {
            AllMet = false;
        }

        string verdict = met ? "met" : "MISSED";
        Console.WriteLine($"  {work,-50} {value,9} {floor,9} {original,9} {required,9}  {verdict}");
    }
}
