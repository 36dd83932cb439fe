using System.Collections.Concurrent;
using System.Runtime.InteropServices;
using Hn70ap.Board;
using Hn70ap.Common;
using Hn70ap.Link;

namespace Hn70ap.Cli;

/// <summary>
/// Connects a virtual board to a terminal or a pty, and to the keys and signals that stand for its switches.
/// </summary>
internal sealed class BoardSession : IDisposable
{
    private const PosixSignal User1 = (PosixSignal)10, User2 = (PosixSignal)12;
    private const byte ResetKey = 0x12, ButtonKey = 0x02, PowerKey = 0x10;

    private static readonly TimeSpan ReadTimeout = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan StopPatience = TimeSpan.FromSeconds(3);

    private readonly ConcurrentQueue<(Switch Switch, bool ButtonHeld)> _switches = new();
    private readonly List<PosixSignalRegistration> _signals = [];
    private volatile bool _ending;

    /// <param name="buttonFile">While it exists, the signals hold the button down.</param>
    public BoardSession(string buttonFile)
    {
        On(Stop, PosixSignal.SIGTERM, PosixSignal.SIGINT, PosixSignal.SIGHUP);
        On(() => _switches.Enqueue((Switch.Reset, File.Exists(buttonFile))), User1);
        On(() => _switches.Enqueue((Switch.Power, File.Exists(buttonFile))), User2);
    }

    private delegate void Receiver(ReadOnlySpan<byte> bytes);

    private enum Switch
    {
        Reset,
        Power,
    }

    public void Run(VirtualBoard board, string? link)
    {
        board.Note += text => Console.Error.WriteLine($"board: {SafeText.Line(text)}");
        if (link is null)
        {
            RunOnTerminal(board);
        }
        else
        {
            RunOnPty(board, link);
        }
    }

    public void Dispose() => _signals.ForEach(signal => signal.Dispose());

    private static Thread Spawn(Action work)
    {
        var thread = new Thread(() => work()) { IsBackground = true };
        thread.Start();
        return thread;
    }

    private static void Operate(VirtualBoard board, Switch which, bool buttonHeld)
    {
        board.Conditions.ButtonHeld = buttonHeld;
        Action operate = which == Switch.Power ? board.PowerOn : board.Reset;
        operate();
    }

    // The end of the input does not stop the board: it may be in the background, with nothing to read.
    private static void ForwardInput(IHostLine line)
    {
        using Stream input = Console.OpenStandardInput();
        byte[] buffer = new byte[4096];
        while (input.Read(buffer) is > 0 and int count)
        {
            line.Write(buffer.AsSpan(0, count));
        }
    }

    private void On(Action action, params PosixSignal[] signals) =>
        _signals.AddRange(signals.Select(signal => PosixSignalRegistration.Create(signal, context =>
        {
            context.Cancel = true;
            action();
        })));

    // Output that nobody reads blocks for good. The flash is written through, so leaving abruptly loses nothing.
    private void Stop()
    {
        _ending = true;
        Spawn(() =>
        {
            Thread.Sleep(StopPatience);
            Environment.Exit(0);
        });
    }

    private void RunOnPty(VirtualBoard board, string link)
    {
        using var pty = new PseudoTerminal(link);
        Console.Error.WriteLine($"board: the console is {SafeText.Line(link)}; process {Environment.ProcessId}");
        Thread reader = Spawn(() =>
        {
            byte[] buffer = new byte[4096];
            while (!_ending)
            {
                board.Line.Write(buffer.AsSpan(0, pty.Read(buffer, (int)ReadTimeout.TotalMilliseconds)));
            }
        });
        try
        {
            Serve(board, pty.Write);
        }
        finally
        {
            _ending = true;
            reader.Join();
        }
    }

    private void RunOnTerminal(VirtualBoard board)
    {
        if (Console.IsInputRedirected)
        {
            Spawn(() => ForwardInput(board.Line));
        }
        else if (Foreground.HasKeyboard)
        {
            TakeKeyboard(board.Line);
        }
        else
        {
            Spawn(() => TakeKeyboardOnceInForeground(board.Line));
        }

        var filter = new DeviceText();
        Serve(board, bytes => Console.Write(filter.Filter(bytes)));
    }

    private void Serve(VirtualBoard board, Receiver show)
    {
        byte[] buffer = new byte[4096];
        board.Start();
        while (!_ending && !board.Running!.IsCompleted)
        {
            int count = board.Line.Read(buffer, ReadTimeout);
            show(buffer.AsSpan(0, count));
            if (_switches.TryDequeue(out (Switch Switch, bool ButtonHeld) next))
            {
                Operate(board, next.Switch, next.ButtonHeld);
            }
            else if (count == 0 && !board.Powered)
            {
                Operate(board, Switch.Power, buttonHeld: false);
            }
        }

        if (board.Running!.IsCompleted)
        {
            board.Running.GetAwaiter().GetResult();
        }
    }

    private void TakeKeyboardOnceInForeground(IHostLine line)
    {
        while (!Foreground.HasKeyboard)
        {
            Thread.Sleep(ReadTimeout);
        }

        TakeKeyboard(line);
    }

    private void TakeKeyboard(IHostLine line)
    {
        Console.Error.WriteLine(
            "board: Ctrl-R resets, Ctrl-B resets with the button held, Ctrl-P cuts the power, Ctrl-D leaves.");
        Console.TreatControlCAsInput = true;
        Spawn(() => ForwardKeys(line));
    }

    private void ForwardKeys(IHostLine line)
    {
        while (Keyboard.Read() is { } key)
        {
            if (key is [ResetKey or ButtonKey or PowerKey])
            {
                _switches.Enqueue((key is [PowerKey] ? Switch.Power : Switch.Reset, key is [ButtonKey]));
            }
            else
            {
                line.Write(key);
            }
        }

        _ending = true;
    }
}
