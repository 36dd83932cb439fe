using System.Globalization;

namespace Hn70ap.Boards;

/// <summary>The alternate functions that a board file can name, as in the tables of ST's datasheets.</summary>
internal static class PinFunctions
{
    // Each line has a peripheral, a signal, and the pins that carry it, each with its function's number.
    private const string Everywhere = """
        I2C1 SCL PB6/4 PB8/4
        I2C1 SDA PB7/4 PB9/4
        I2C2 SCL PB10/4 PF1/4 PH4/4
        I2C2 SDA PB11/4 PF0/4 PH5/4
        I2C3 SCL PA8/4 PH7/4
        I2C3 SDA PC9/4 PH8/4
        SPI1 SCK PA5/5 PB3/5
        SPI1 MISO PA6/5 PB4/5
        SPI1 MOSI PA7/5 PB5/5
        SPI2 SCK PB10/5 PB13/5 PD3/5 PI1/5
        SPI2 MISO PB14/5 PC2/5 PI2/5
        SPI2 MOSI PB15/5 PC3/5 PI3/5
        SPI3 SCK PB3/6 PC10/6
        SPI3 MISO PB4/6 PC11/6
        SPI3 MOSI PB5/6 PC12/6 PD6/5
        SPI4 SCK PE2/5 PE12/5
        SPI4 MISO PE5/5 PE13/5
        SPI4 MOSI PE6/5 PE14/5
        USART1 TX PA9/7 PB6/7
        USART1 RX PA10/7 PB7/7
        USART2 TX PA2/7 PD5/7
        USART2 RX PA3/7 PD6/7
        USART6 TX PC6/8 PG14/8
        USART6 RX PC7/8 PG9/8
        """;

    private const string OnlyF411 = """
        I2C2 SDA PB3/9 PB9/9
        I2C3 SDA PB4/9 PB8/9
        SPI2 SCK PC7/5
        SPI3 SCK PB12/7
        SPI4 SCK PB13/6
        SPI4 MISO PA11/6
        SPI4 MOSI PA1/5
        SPI5 SCK PB0/6 PE2/6 PE12/6
        SPI5 MISO PA12/6 PE5/6 PE13/6
        SPI5 MOSI PA10/6 PB8/6 PE6/6 PE14/6
        USART1 TX PA15/7
        USART1 RX PB3/7
        USART6 TX PA11/8
        USART6 RX PA12/8
        """;

    private const string OnlyF42x = """
        ETH TX_EN PB11/11 PG11/11
        ETH TXD0 PB12/11 PG13/11
        ETH TXD1 PB13/11 PG14/11
        SPI5 SCK PF7/5 PH6/5
        SPI5 MISO PF8/5 PH7/5
        SPI5 MOSI PF9/5 PF11/5
        SPI6 SCK PG13/5
        SPI6 MISO PG12/5
        SPI6 MOSI PG14/5
        USART3 TX PB10/7 PC10/7 PD8/7
        USART3 RX PB11/7 PC11/7 PD9/7
        UART4 TX PA0/8 PC10/8
        UART4 RX PA1/8 PC11/8
        UART5 TX PC12/8
        UART5 RX PD2/8
        UART7 TX PE8/8 PF7/8
        UART7 RX PE7/8 PF6/8
        UART8 TX PE1/8
        UART8 RX PE0/8
        """;

    public static IEnumerable<ConnectedPin> Of(ProcessorFamily family, string peripheral, string signal) =>
        Lines(family).Where(words => words[0] == peripheral && words[1] == signal)
            .SelectMany(words => words[2..])
            .Select(Parse);

    /// <summary>The peripherals that have a signal of this name.</summary>
    public static string[] PeripheralsWith(ProcessorFamily family, string signal) =>
        [.. Lines(family).Where(words => words[1] == signal).Select(words => words[0]).Distinct()];

    private static IEnumerable<string[]> Lines(ProcessorFamily family) =>
        $"{Everywhere}\n{(family == ProcessorFamily.F411 ? OnlyF411 : OnlyF42x)}"
            .Split('\n', StringSplitOptions.TrimEntries)
            .Select(line => line.Split(' '));

    private static ConnectedPin Parse(string word)
    {
        string[] parts = word.Split('/');
        return new ConnectedPin(Pin.TryParse(parts[0])!, int.Parse(parts[1], CultureInfo.InvariantCulture));
    }
}
