using Hn70ap.Board.Flash;

namespace Hn70ap.Board.Mcu;

/// <summary>What the hn70ap board connects to each pin.</summary>
internal sealed class Wiring
{
    private const int Button = 11, PowerGood = 0, ChipSelect = 9, Clock = 10, Miso = 14, Mosi = 15, Transmit = 10, Receive = 11;
    private const int SpiFunction = 5, UartFunction = 8;

    // The button has 100 nF across it and only the internal pull-up to charge that.
    private const long ButtonChargeTime = 6 * Picoseconds.Millisecond;

    private readonly Circuit circuit;
    private readonly Gpio a, b, c, d, e;

    public Wiring(Circuit circuit, Sst26 chip)
    {
        this.circuit = circuit;
        Ports = [.. "ABCDE".Select(port => new Gpio(circuit, port))];
        (a, b, c, d, e) = (Ports[0], Ports[1], Ports[2], Ports[3], Ports[4]);
        a.Changed += () => chip.Select(ChipSelected);
        b.Changed += () => LedsEverLit |= Leds;
        d.Changed += () => LedsEverLit |= Leds;
        e.Changed += () => ButtonChargedAt = e.PullsUp(Button) ? Math.Min(ButtonChargedAt, circuit.Now + ButtonChargeTime) : Picoseconds.Never;
        c.Outside = pin => pin switch { PowerGood => circuit.Conditions.PowerGood, Receive => true, _ => null };
        e.Outside = pin => pin == Button ? !circuit.Conditions.ButtonHeld && circuit.Now >= ButtonChargedAt : null;
    }

    public Gpio[] Ports { get; }

    public long ButtonChargedAt { get; private set; } = Picoseconds.Never;

    public bool ChipSelected => a.DrivesLow(ChipSelect);

    public bool TransmitConnected => c.HasFunction(Transmit, UartFunction);

    public bool ReceiveConnected => c.HasFunction(Receive, UartFunction);

    public Leds LedsEverLit { get; set; }

    public Leds Leds => Lit(b, 8, Leds.Red) | Lit(b, 7, Leds.Orange) | Lit(b, 6, Leds.Green) | Lit(d, 15, Leds.Heartbeat) | Lit(d, 11, Leds.Activity);

    public bool CarriesSpi(long hertz) =>
        circuit.Require(OnSpi(Clock) && OnSpi(Miso) && OnSpi(Mosi), "SPI2: PB10, PB14 and PB15 are not all on AF5")
        && circuit.Require(!b.IsOpenDrain(Clock) && !b.IsOpenDrain(Mosi), "SPI2: the clock or data pin is open drain")
        && circuit.Require(b.TopHertz(Clock) >= hertz && b.TopHertz(Mosi) >= hertz / 2, "SPI2: the pins' OSPEEDR is too low for the clock");

    private bool OnSpi(int pin) => b.HasFunction(pin, SpiFunction);

    private static Leds Lit(Gpio port, int pin, Leds led) => port.DrivesLow(pin) ? led : Leds.None;
}
