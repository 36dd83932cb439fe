using Hn70ap.Board.Flash;

namespace Hn70ap.Board.Mcu;

/// <summary>What the hn70ap board connects to each pin.</summary>
internal sealed class Wiring
{
    // Port A.
    private const int I2cClock = 8;
    private const int ChipSelect = 9;

    // Port B.
    private const int PhyReset = 0;
    private const int Clock = 10;
    private const int Miso = 14;
    private const int Mosi = 15;

    // Port C.
    private const int PowerGood = 0;
    private const int I2cData = 9;
    private const int Transmit = 10;
    private const int Receive = 11;

    // Port E.
    private const int Button = 11;
    private const int PhyInterrupt = 12;

    // The numbers of the alternate functions.
    private const int I2cFunction = 4;
    private const int SpiFunction = 5;
    private const int UartFunction = 8;
    private const int EthernetFunction = 11;

    // The button has 100 nF across it and only the internal pull-up to charge that.
    private const long ButtonChargeTime = 6 * Picoseconds.Millisecond;

    private readonly Circuit _circuit;
    private readonly Gpio _portA;
    private readonly Gpio _portB;
    private readonly Gpio _portC;
    private readonly Gpio _portD;
    private readonly Gpio _portE;

    public Wiring(Circuit circuit, Sst26 chip)
    {
        _circuit = circuit;

        // Ports F to K have registers, but no pins in this package apart from the crystal's.
        Ports = [.. "ABCDEFGHIJK".Select(port => new Gpio(circuit, port))];
        _portA = Ports[0];
        _portB = Ports[1];
        _portC = Ports[2];
        _portD = Ports[3];
        _portE = Ports[4];
        _portA.Changed += () => chip.Select(ChipSelected);
        _portB.Changed += () => LedsEverLit |= Leds;
        _portD.Changed += () => LedsEverLit |= Leds;
        _portE.Changed += ChargeButton;
        _portA.Outside = pin => pin == I2cClock ? true : null;
        _portC.Outside = pin => pin switch
        {
            PowerGood => circuit.SupplyGood,
            Receive or I2cData => true,
            _ => null,
        };
        _portE.Outside = pin => pin switch
        {
            Button => !circuit.Conditions.ButtonHeld && circuit.Now >= ButtonChargedAt,
            PhyInterrupt when PhyInterrupts => false,
            _ => null,
        };
    }

    public Gpio[] Ports { get; }

    public long ButtonChargedAt { get; private set; } = Picoseconds.Never;

    public bool ChipSelected => _portA.DrivesLow(ChipSelect);

    public bool TransmitConnected => _portC.HasFunction(Transmit, UartFunction);

    public bool ReceiveConnected => _portC.HasFunction(Receive, UartFunction);

    public bool PhyHeldInReset => _portB.DrivesLow(PhyReset);

    /// <summary>The PHY pulls PE12 low.</summary>
    public bool PhyInterrupts { get; set; }

    public Leds LedsEverLit { get; set; }

    public Leds Leds => Lit(_portB, 8, Leds.Red)
        | Lit(_portB, 7, Leds.Orange)
        | Lit(_portB, 6, Leds.Green)
        | Lit(_portD, 15, Leds.Heartbeat)
        | Lit(_portD, 11, Leds.Activity);

    public PinState Pin(char port, int number) => Ports[port - 'A'].StateOf(number);

    public bool CarriesSpi(long hertz) =>
        _circuit.Require(OnSpi(Clock) && OnSpi(Miso) && OnSpi(Mosi), "SPI2: PB10, PB14 and PB15 are not all on AF5")
        && _circuit.Require(
            !_portB.IsOpenDrain(Clock) && !_portB.IsOpenDrain(Mosi), "SPI2: the clock or data pin is open drain")
        && _circuit.Require(
            _portB.TopHertz(Clock) >= hertz && _portB.TopHertz(Mosi) >= hertz / 2,
            "SPI2: the pins' OSPEEDR is too low for the clock");

    public bool CarriesI2c() =>
        _circuit.Require(
            _portA.HasFunction(I2cClock, I2cFunction) && _portC.HasFunction(I2cData, I2cFunction),
            "I2C3: PA8 and PC9 are not both on AF4")
        && _circuit.Require(
            _portA.IsOpenDrain(I2cClock) && _portC.IsOpenDrain(I2cData), "I2C3: PA8 and PC9 are not both open drain");

    /// <summary>The PHY makes the 50 MHz clock on which the MAC runs.</summary>
    public bool CarriesRmiiClock() => !PhyHeldInReset && OnEthernet(_portA, 1);

    public bool CarriesMdio() =>
        _circuit.Require(OnEthernet(_portA, 2) && OnEthernet(_portC, 1), "ETH: PA2 and PC1 are not both on AF11");

    public bool CarriesRmii() => _circuit.Require(
        OnEthernet(_portA, 1, 7) && OnEthernet(_portB, 11, 12, 13) && OnEthernet(_portC, 4, 5),
        "ETH: PA1, PA7, PB11, PB12, PB13, PC4 and PC5 are not all on AF11");

    private static Leds Lit(Gpio port, int pin, Leds led) => port.DrivesLow(pin) ? led : Leds.None;

    private static bool OnEthernet(Gpio port, params int[] pins) =>
        Array.TrueForAll(pins, pin => port.HasFunction(pin, EthernetFunction));

    private bool OnSpi(int pin) => _portB.HasFunction(pin, SpiFunction);

    private void ChargeButton() => ButtonChargedAt =
        _portE.PullsUp(Button) ? Math.Min(ButtonChargedAt, _circuit.Now + ButtonChargeTime) : Picoseconds.Never;
}
