namespace Hn70ap.Manager;

/// <summary>Fails by throwing an <see cref="UpdateException"/>.</summary>
internal delegate void CommandHandler(CommandCall call);

internal sealed class ConsoleCommand
{
    private readonly int _required;
    private readonly int _optional;

    /// <param name="name">One word or two.</param>
    /// <param name="arguments">As help shows them, such as "SERVER [FILE]". They set how many the command takes.</param>
    public ConsoleCommand(string name, string arguments, string summary, CommandHandler handler)
    {
        Name = name;
        Usage = (name + " " + arguments).Trim();
        Summary = summary;
        Handler = handler;
        foreach (string argument in CommandLine.Split(arguments))
        {
            _optional += argument[0] == '[' ? 1 : 0;
            _required += argument[0] == '[' ? 0 : 1;
        }
    }

    public string Name { get; }

    public CommandHandler Handler { get; }

    public string Usage { get; }

    public string Summary { get; }

    public bool Takes(int argumentCount) => argumentCount >= _required && argumentCount <= _required + _optional;
}

internal sealed class CommandCall
{
    private readonly LineHandler _output;

    public CommandCall(string[] arguments, Cancellation cancellation, LineHandler output)
    {
        Arguments = arguments;
        Cancellation = cancellation;
        _output = output;
    }

    public string[] Arguments { get; }

    /// <summary>Requested by Ctrl-C, and when the manager stops.</summary>
    public Cancellation Cancellation { get; }

    public void WriteLine(string line) => _output(line);
}
