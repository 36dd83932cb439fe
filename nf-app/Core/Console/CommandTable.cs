using System.Collections;

namespace Hn70ap.Manager;

internal sealed class CommandTable
{
    private const int UsageWidth = 32;

    private readonly ArrayList _commands = new();

    public CommandTable()
    {
        _commands.Add(new ConsoleCommand("help", "", "List the commands", ShowHelp));
    }

    public void Add(ConsoleCommand[] commands)
    {
        foreach (ConsoleCommand command in commands)
        {
            _commands.Add(command);
        }
    }

    public void Run(string[] words, Cancellation cancellation, LineHandler output)
    {
        string twoWords = words.Length > 1 ? words[0] + " " + words[1] : words[0];
        foreach (ConsoleCommand command in _commands)
        {
            if (command.Name == words[0] || command.Name == twoWords)
            {
                string[] arguments = CommandLine.Range(words, command.Name == words[0] ? 1 : 2, words.Length);
                if (!command.Takes(arguments.Length))
                {
                    throw new UpdateException("usage: " + command.Usage);
                }

                command.Handler(new CommandCall(arguments, cancellation, output));
                return;
            }
        }

        string choices = ChoicesAfter(words[0]);
        throw new UpdateException(choices.Length == 0
            ? $"there is no command '{words[0]}'. 'help' lists them."
            : $"'{words[0]}' takes one of: {choices}. 'help' says more.");
    }

    private string ChoicesAfter(string firstWord)
    {
        string choices = "";
        foreach (ConsoleCommand command in _commands)
        {
            string[] name = CommandLine.Split(command.Name);
            if (name.Length > 1 && name[0] == firstWord)
            {
                choices += choices.Length == 0 ? name[1] : ", " + name[1];
            }
        }

        return choices;
    }

    private void ShowHelp(CommandCall call)
    {
        foreach (ConsoleCommand command in _commands)
        {
            call.WriteLine(command.Usage.PadRight(UsageWidth) + command.Summary);
        }

        call.WriteLine("Example: update tftp 192.168.1.10 firmware.img, then update apply. Ctrl-C ends a download.");
    }
}
