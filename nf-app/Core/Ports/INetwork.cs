using System;

namespace Hn70ap.Manager;

/// <summary>
/// A host is a name or an IPv4 address. Every failure is an <see cref="UpdateException"/>, and the
/// cancellation also ends later waits on what is returned.
/// </summary>
public interface INetwork
{
    IConnection Connect(string host, int port, int timeoutMilliseconds, Cancellation cancellation);

    IDatagramChannel OpenDatagrams(string host, int timeoutMilliseconds, Cancellation cancellation);
}

public interface IConnection : IDisposable
{
    void Send(byte[] data, int offset, int count);

    /// <summary>Returns as soon as there is anything, or with 0 once the peer has closed. A time-out throws.</summary>
    int Receive(byte[] buffer, int offset, int count, int timeoutMilliseconds);
}

/// <summary>UDP to and from any port of one host.</summary>
public interface IDatagramChannel : IDisposable
{
    void Send(byte[] data, int count, int port);

    /// <summary>Returns the datagram's length, or -1 if none came from the host in time.</summary>
    int Receive(byte[] buffer, int timeoutMilliseconds, out int port);
}
