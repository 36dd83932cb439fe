using System.IO.Ports;
using System.Threading;

namespace Hn70ap.Manager.Devices;

public sealed class SerialPortLine : ISerialLine
{
    private const int DrainMilliseconds = 10;
    private const int BusyPollMilliseconds = 1;
    private const int BusyPolls = 500;

    private readonly SerialPort _port;
    private int _emptyPolls;

    /// <param name="port">Open, at 230400 baud. Raise its ReadBufferSize before opening it: 8,192 gives the full speed.</param>
    /// <param name="maxBaudRate">The highest rate that a host may ask for.</param>
    public SerialPortLine(SerialPort port, int maxBaudRate = 2000000)
    {
        _port = port;
        MaxBaudRate = maxBaudRate;
    }

    public int MaxBaudRate { get; }

    public int ReceiveBufferSize => _port.ReadBufferSize;

    public void SetBaudRate(int baudRate)
    {
        // nanoFramework cannot tell when the last byte has left; an answer takes 7 ms at the lowest rate.
        Thread.Sleep(DrainMilliseconds);
        _port.BaudRate = baudRate;
    }

    // nanoFramework's Read waits for the full count, so it is only asked for what is there.
    public int Read(byte[] buffer, int offset, int count, int timeoutMilliseconds)
    {
        int waiting = _port.BytesToRead;
        for (int waited = 0; waiting == 0 && waited < timeoutMilliseconds; waiting = _port.BytesToRead)
        {
            // A line that has been quiet for a while is looked at less often, to leave the interpreter to the application.
            int pause = _emptyPolls < BusyPolls ? BusyPollMilliseconds : timeoutMilliseconds - waited;
            _emptyPolls += _emptyPolls < BusyPolls ? 1 : 0;
            Thread.Sleep(pause);
            waited += pause;
        }

        _emptyPolls = waiting == 0 ? _emptyPolls : 0;
        return waiting == 0 ? 0 : _port.Read(buffer, offset, waiting < count ? waiting : count);
    }

    public void Write(byte[] data, int offset, int count) => _port.Write(data, offset, count);
}
