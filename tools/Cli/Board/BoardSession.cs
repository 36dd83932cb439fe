using System.Collections.Concurrent;
using System.Runtime.InteropServices;
using Hn70ap.Board;
using Hn70ap.Common;
using Hn70ap.Link;

namespace Hn70ap.Cli;

/// <summary>Connects a virtual board to a terminal or a pty, and to the keys and signals that stand for its switches.</summary>
/// <param name="buttonFile">While it exists, the signals hold the button down.</param>
internal sealed class BoardSession(VirtualBoard board, string buttonFile) : IDisposable
{
    private const PosixSignal User1 = (PosixSignal)10, User2 = (PosixSignal)12;
    private const byte ResetKey = 0x12, ButtonKey = 0x02, PowerKey = 0x10;

    private static readonly TimeSpan Glance = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan StopPatience = TimeSpan.FromSeconds(3);

    private readonly ConcurrentQueue<Action> _switches = new();
    private readonly List<PosixSignalRegistration> _signals = [];
    private volatile bool _ending;

    private delegate void Receiver(ReadOnlySpan<byte> bytes);

    public void Run(string? link)
    {
        board.Note += text => Console.Error.WriteLine($"board: {SafeText.Line(text)}");
        On(Stop, PosixSignal.SIGTERM, PosixSignal.SIGINT, PosixSignal.SIGHUP);
        On(() => Flip(board.Reset, File.Exists(buttonFile)), User1);
        On(() => Flip(board.PowerOn, File.Exists(buttonFile)), User2);
        if (link is null)
        {
            RunOnTerminal();
        }
        else
        {
            RunOnPty(link);
        }
    }

    public void Dispose() => _signals.ForEach(signal => signal.Dispose());

    private static Thread Spawn(Action work)
    {
        var thread = new Thread(() => work()) { IsBackground = true };
        thread.Start();
        return thread;
    }

    private void On(Action action, params PosixSignal[] signals) =>
        _signals.AddRange(signals.Select(signal => PosixSignalRegistration.Create(signal, context =>
        {
            context.Cancel = true;
            action();
        })));

    // Output that nobody reads blocks for good. The flash is written through, so leaving without tidying up loses nothing.
    private void Stop()
    {
        _ending = true;
        Spawn(() =>
        {
            Thread.Sleep(StopPatience);
            Environment.Exit(0);
        });
    }

    private void Flip(Action action, bool buttonHeld) => _switches.Enqueue(() =>
    {
        board.Conditions.ButtonHeld = buttonHeld;
        action();
    });

    private void RunOnPty(string link)
    {
        using var pty = new PseudoTerminal(link);
        Console.Error.WriteLine($"board: the console is {SafeText.Line(link)}; process {Environment.ProcessId}");
        Thread reader = Spawn(() =>
        {
            byte[] buffer = new byte[4096];
            while (!_ending)
            {
                board.Line.Write(buffer.AsSpan(0, pty.Read(buffer, (int)Glance.TotalMilliseconds)));
            }
        });
        try
        {
            Serve(pty.Write);
        }
        finally
        {
            _ending = true;
            reader.Join();
        }
    }

    private void RunOnTerminal()
    {
        if (!Console.IsInputRedirected)
        {
            Console.Error.WriteLine("board: Ctrl-R resets, Ctrl-B resets with the button held, Ctrl-P cuts the power, Ctrl-D leaves.");
            Console.TreatControlCAsInput = true;
        }

        Spawn(Console.IsInputRedirected ? ForwardInput : ForwardKeys);
        var filter = new DeviceText();
        Serve(bytes => Console.Write(filter.Filter(bytes)));
    }

    private void Serve(Receiver show)
    {
        byte[] buffer = new byte[4096];
        board.Start();
        while (!_ending && !board.Running!.IsCompleted)
        {
            int count = board.Line.Read(buffer, Glance);
            show(buffer.AsSpan(0, count));
            if (_switches.TryDequeue(out Action? flip))
            {
                flip();
            }
            else if (count == 0 && !board.Powered)
            {
                Flip(board.PowerOn, buttonHeld: false);
            }
        }

        if (board.Running!.IsCompleted)
        {
            board.Running.GetAwaiter().GetResult();
        }
    }

    // The end of the input does not stop the board: it may be in the background, with nothing to read.
    private void ForwardInput()
    {
        using Stream input = Console.OpenStandardInput();
        byte[] buffer = new byte[4096];
        while (input.Read(buffer) is > 0 and int count)
        {
            board.Line.Write(buffer.AsSpan(0, count));
        }
    }

    private void ForwardKeys()
    {
        while (Keyboard.Read() is { } key)
        {
            if (key is [ResetKey or ButtonKey or PowerKey])
            {
                Flip(key is [PowerKey] ? board.PowerOn : board.Reset, buttonHeld: key is [ButtonKey]);
            }
            else
            {
                board.Line.Write(key);
            }
        }

        _ending = true;
    }
}
