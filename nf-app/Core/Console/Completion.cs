using System.Collections;
using Hn70ap.Manager.Http;

namespace Hn70ap.Manager;

/// <summary>What Tab makes of the text before the cursor.</summary>
internal sealed class Completion
{
    public Completion(CommandTable commands, string typed)
    {
        string[] words = CommandLine.Split(typed);
        bool inWord = words.Length > 0 && typed[typed.Length - 1] != ' ';
        string begun = inWord ? Ascii.Lower(words[words.Length - 1]) : "";
        string[] expected = commands.WordsAfter(inWord ? CommandLine.Range(words, 0, words.Length - 1) : words);
        Choices = StartingWith(begun, expected);

        // Between arguments a tab is a space, as pasted text expects.
        Addition = Choices.Length == 0 ? " " : SharedStart(Choices, begun.Length);
    }

    public string[] Choices { get; }

    /// <summary>The text that all choices share after the cursor. Empty if they differ right there.</summary>
    public string Addition { get; }

    private static string[] StartingWith(string start, string[] words)
    {
        var matches = new ArrayList();
        foreach (string word in words)
        {
            if (start == "" || Ascii.StartsWith(word, start))
            {
                matches.Add(word);
            }
        }

        return CommandLine.ToArray(matches);
    }

    private static string SharedStart(string[] words, int skip)
    {
        string first = words[0] + " ";
        int length = first.Length;
        foreach (string word in words)
        {
            while (length > skip && !Ascii.StartsWith(word + " ", first.Substring(0, length)))
            {
                length--;
            }
        }

        return length > skip ? first.Substring(skip, length - skip) : "";
    }
}
