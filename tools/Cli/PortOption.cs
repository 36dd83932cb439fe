using System.CommandLine;
using Hn70ap.Link;

namespace Hn70ap.Cli;

internal sealed class PortOption : Option<string?>
{
    public PortOption()
        : base("--port")
    {
        HelpName = "PORT";
        Description = $"The serial port. Without it: ${PortFinder.Variable}, or the only USB serial port.";
    }
}
