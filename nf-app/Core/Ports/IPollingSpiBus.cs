namespace Hn70ap.Manager;

/// <summary>
/// An <see cref="ISpiBus"/> that can wait for a flash chip and then command it, all in one call. On the nanoCLR an
/// exchange takes far longer to prepare than to run, and this way the preparing is done while the chip is still busy.
/// </summary>
internal interface IPollingSpiBus
{
    /// <summary>Returns false, having sent nothing else, if the chip stayed busy.</summary>
    /// <param name="buffer">The command. What comes back takes its place.</param>
    /// <param name="enablesWrite">Sends "write enable" before the command.</param>
    bool TryExchangeWhenReady(byte[] buffer, int count, bool enablesWrite);
}
