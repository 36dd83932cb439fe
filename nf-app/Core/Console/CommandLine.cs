using System;

namespace Hn70ap.Manager;

internal static class CommandLine
{
    /// <summary>Splits at spaces. A word in double quotes may hold spaces.</summary>
    public static string[] Split(string line)
    {
        var words = new string[(line.Length + 1) / 2];
        int count = 0;
        for (int start = 0; start < line.Length; start++)
        {
            if (line[start] != ' ')
            {
                char closer = line[start] == '"' ? '"' : ' ';
                start += closer == '"' ? 1 : 0;
                int end = start;
                while (end < line.Length && line[end] != closer)
                {
                    end++;
                }

                words[count++] = end == start ? "" : line.Substring(start, end - start);
                start = end;
            }
        }

        return Range(words, 0, count);
    }

    public static string[] Range(string[] words, int start, int end)
    {
        var range = new string[end - start];
        Array.Copy(words, start, range, 0, range.Length);
        return range;
    }
}
