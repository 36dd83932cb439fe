namespace Hn70ap.Fleet.Bench;

internal sealed class Goals
{
    public bool AllMet { get; private set; } = true;

    public static void Show(string what, string value) => Console.WriteLine($"  {what,-52} {value}");

    public void Check(string what, string value, string goal, bool met)
    {
        AllMet &= met;
        Show(what, $"{value,-34} {(met ? "met" : "MISSED")}: {goal}");
    }
}
