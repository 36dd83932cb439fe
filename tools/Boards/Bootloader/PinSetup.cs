namespace Hn70ap.Boards;

/// <summary>How the bootloader sets a pin up. firmware/stm32f4/gpio.c unpacks the settings.</summary>
internal sealed record PinSetup(Pin Pin, int Settings)
{
    public const int MostPins = 17;

    private const int StartsHigh = 1 << 0;
    private const int OpenDrain = 1 << 1;
    private const int PullUp = 1 << 2;
    private const int PullDown = 2 << 2;
    private const int Fast = 2 << 8;
    private const int Output = Fast | (1 << 10);
    private const int Alternate = Fast | (2 << 10);

    public byte[] Bytes => [(byte)Pin.Index, (byte)Settings, (byte)(Settings >> 8)];

    /// <summary>The select pins come first, so that no chip takes the clock's first edge for its own.</summary>
    public static List<PinSetup> OfBus(BoardFile board) =>
    [
        High(board.Flash.Select),
        .. board.W5500 is { } ethernet ? [High(ethernet.Select)] : Array.Empty<PinSetup>(),
        Connected(board.Flash.Sck),
        Connected(board.Flash.Miso),
        Connected(board.Flash.Mosi),
    ];

    /// <summary>It starts with those of the bus.</summary>
    public static List<PinSetup> All(BoardFile board)
    {
        List<PinSetup> pins = OfBus(board);
        if (board.Button is { } button)
        {
            pins.Add(new PinSetup(button.Pin, button.HighWhenPressed ? PullDown : PullUp));
        }

        pins.Add(Connected(board.Console.Tx));
        pins.Add(Connected(board.Console.Rx, PullUp));
        pins.AddRange(board.HighPins.Where(pin => pin != board.W5500?.Select).Select(High));
        pins.AddRange(board.PulledUpPins.Select(pin => new PinSetup(pin, PullUp)));
        int unlit = board.Leds.HighWhenLit ? Output : Output | OpenDrain | StartsHigh;
        pins.AddRange(Leds(board).OfType<Pin>().Select(pin => new PinSetup(pin, unlit)));
        return pins;
    }

    /// <summary>In the bootloader's order.</summary>
    public static Pin?[] Leds(BoardFile board) =>
        [board.Leds.Red, board.Leds.Orange, board.Leds.Green, board.Leds.Heartbeat, board.Leds.Activity];

    private static PinSetup High(Pin pin) => new(pin, Output | StartsHigh);

    private static PinSetup Connected(ConnectedPin pin, int pull = 0) =>
        new(pin.Pin, Alternate | pull | (pin.Function << 4));
}
