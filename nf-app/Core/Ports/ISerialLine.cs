namespace Hn70ap.Manager;

/// <summary>One thread reads while others write.</summary>
public interface ISerialLine
{
    int MaxBaudRate { get; }

    /// <summary>How many bytes can arrive while nobody reads. It bounds the transfer's window.</summary>
    int ReceiveBufferSize { get; }

    /// <summary>Sends what was already written at the old rate, then switches.</summary>
    void SetBaudRate(int baudRate);

    /// <summary>Returns as soon as there is anything, or with 0 when the time is up.</summary>
    int Read(byte[] buffer, int offset, int count, int timeoutMilliseconds);

    void Write(byte[] data, int offset, int count);
}
