namespace Hn70ap.Manager;

/// <summary>An <see cref="IFlash"/> that can program or erase while its caller does other work.</summary>
internal interface IBackgroundFlash
{
    /// <summary>The bytes must lie within one page. The next call waits until they are programmed.</summary>
    void StartProgram(int address, byte[] data, int offset, int count);

    /// <summary>Whole sectors. The next call waits until the last of them is erased.</summary>
    void StartErase(int address, int count);

    /// <summary>
    /// Reads up to <see cref="FlashDriver.LongestReadInPlace"/> bytes without copying them. They land
    /// <see cref="FlashDriver.AddressedLength"/> bytes into the buffer, behind what came back with the command.
    /// </summary>
    void ReadInPlace(int address, byte[] buffer, int count);

    /// <summary>How much one command can erase around an address.</summary>
    int BlockSizeAt(int address);

    /// <summary>Throws if the chip is silent. A read cannot tell that: it brings all zeros or all ones.</summary>
    void RequireAnswer();
}
