using System;
using System.Collections;
using Hn70ap.Manager;

namespace Hn70ap.Portable;

/// <summary>Answers each connection with the next of its replies, in pieces of an awkward size.</summary>
public sealed class ScriptedNetwork : INetwork, IConnection
{
    private const int PieceSize = 100;

    private readonly ArrayList _replies = new();
    private byte[] _reply;
    private int _position;

    /// <summary>All that was sent, with question marks for line ends.</summary>
    public string Transcript { get; set; } = "";

    public void Add(string text, byte[] body = null, string ending = "") =>
        _replies.Add(TestData.Join(TestData.Join(Bytes.FromAscii(text), body ?? new byte[0]), Bytes.FromAscii(ending)));

    public IConnection Connect(string host, int port, int timeoutMilliseconds, Cancellation cancellation)
    {
        _reply = (byte[])_replies[0];
        _replies.RemoveAt(0);
        _position = 0;
        return this;
    }

    public IDatagramChannel OpenDatagrams(string host, int timeoutMilliseconds, Cancellation cancellation) => throw new NotSupportedException();

    public void Send(byte[] data, int offset, int count) => Transcript += Bytes.ToPrintable(data, offset, count);

    public int Receive(byte[] buffer, int offset, int count, int timeoutMilliseconds)
    {
        count = Bytes.Min(Bytes.Min(count, PieceSize), _reply.Length - _position);
        if (count > 0)
        {
            Array.Copy(_reply, _position, buffer, offset, count);
        }

        _position += count;
        return count;
    }

    public void Dispose() => _reply = null;
}
