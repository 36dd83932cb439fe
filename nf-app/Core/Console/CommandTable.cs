using System.Collections;
using Hn70ap.Manager.Http;

namespace Hn70ap.Manager;

/// <summary>Finds the command that some words name, in any letter case.</summary>
internal sealed class CommandTable
{
    private const string Help = "help";
    private const string QuestionMark = "?";
    private const int UsageWidth = 34;
    private const int LongestQuotedWord = 24;

    private ConsoleCommand[] _commands;

    public CommandTable()
    {
        _commands = new[] { new ConsoleCommand(Help, "", "List the commands; so does ?", ShowHelp) };
    }

    public void Add(ConsoleCommand[] commands)
    {
        var all = new ConsoleCommand[_commands.Length + commands.Length];
        _commands.CopyTo(all, 0);
        commands.CopyTo(all, _commands.Length);
        _commands = all;
    }

    public void Run(string[] words, Cancellation cancellation, LineHandler output)
    {
        if (words[words.Length - 1] == QuestionMark && words.Length > 1)
        {
            List(CommandLine.Range(words, 0, words.Length - 1), output);
            return;
        }

        if (words.Length > 1 && Ascii.Lower(words[0]) == Help)
        {
            List(CommandLine.Range(words, 1, words.Length), output);
            return;
        }

        ConsoleCommand command = Find(words[0] == QuestionMark ? new[] { Help } : words) ?? throw Unknown(words[0]);
        string[] arguments = CommandLine.Range(words, command.NameWords.Length, words.Length);
        if (!command.Takes(arguments.Length))
        {
            throw new UpdateException("usage: " + command.Usage);
        }

        command.Handler(new CommandCall(arguments, cancellation, output));
    }

    /// <summary>The fixed words that may follow these: parts of commands' names, and keywords such as "off".</summary>
    public string[] WordsAfter(string[] words)
    {
        var next = new ArrayList();
        foreach (ConsoleCommand command in _commands)
        {
            if (!command.AgreesWith(words))
            {
                continue;
            }

            foreach (string word in command.FixedWordsAt(words.Length))
            {
                if (!next.Contains(word))
                {
                    next.Add(word);
                }
            }
        }

        return CommandLine.ToArray(next);
    }

    private ConsoleCommand? Find(string[] words)
    {
        foreach (ConsoleCommand command in _commands)
        {
            if (words.Length >= command.NameWords.Length && command.AgreesWith(words))
            {
                return command;
            }
        }

        return null;
    }

    private UpdateException Unknown(string firstWord)
    {
        string[] choices = WordsAfter(new[] { firstWord });
        if (choices.Length > 0)
        {
            return new UpdateException(
                $"'{firstWord}' takes one of: {CommandLine.Join(choices, ", ")}. 'help' says more.");
        }

        // What is no plain word may be a pasted address with a secret in it, and is not repeated.
        bool plain = firstWord.Length <= LongestQuotedWord && Ascii.IsMadeOf(firstWord, "-_");
        string what = plain ? $"command '{firstWord}'" : "such command";
        return new UpdateException($"there is no {what}. 'help' lists them.");
    }

    private void ShowHelp(CommandCall call)
    {
        List(new string[0], call.WriteLine);
        call.WriteLine("Example: update tftp 192.168.1.10 firmware.img, then update apply. Ctrl-C ends a download.");
    }

    private void List(string[] words, LineHandler output)
    {
        bool any = false;
        foreach (ConsoleCommand command in _commands)
        {
            if (command.AgreesWith(words))
            {
                output(command.Usage.PadRight(UsageWidth) + command.Summary);
                any = true;
            }
        }

        if (!any)
        {
            throw Unknown(words[0]);
        }
    }
}
