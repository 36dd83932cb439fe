using System.CommandLine;
using System.CommandLine.Parsing;
using Hn70ap.Common;

namespace Hn70ap.Cli;

/// <summary>An option that takes a decimal or 0x number.</summary>
internal sealed class NumberOption : Option<uint?>
{
    public NumberOption(string name, string helpName, string description)
        : base(name)
    {
        HelpName = helpName;
        Description = description;
        CustomParser = Parse;
    }

    private uint? Parse(ArgumentResult result)
    {
        string text = result.Tokens[0].Value;
        if (Numbers.TryParse(text, out uint value))
        {
            return value;
        }

        result.AddError($"{Name} takes a decimal or 0x number of at most 32 bits, not '{text}'.");
        return null;
    }
}
