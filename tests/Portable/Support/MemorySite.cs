using System;
using System.Collections;
using Hn70ap.Manager;
using Hn70ap.Manager.Http;

namespace Hn70ap.Portable;

/// <summary>Web servers in memory, which answer any number of requests from any thread.</summary>
public sealed class MemorySite : INetwork, INetworkStatus
{
    private readonly object _lock = new();
    private readonly ArrayList _addresses = new();
    private readonly ArrayList _answers = new();
    private readonly ArrayList _requests = new();

    /// <summary>Offers the image as 1.1.0 on this host's /stable.channel.</summary>
    public void Publish(string host, TestImage image)
    {
        Put(host + "/stable.channel", Bytes.FromAscii("hn70ap-channel 1\nrelease 1.1.0 100% fw.img\nend\n"));
        Put(host + "/fw.img", image.Read(0, image.Length));
    }

    /// <param name="address">A host and a path.</param>
    /// <param name="file">Its content.</param>
    public void Put(string address, byte[] file) =>
        Add(address, TestData.Join(Bytes.FromAscii($"HTTP/1.1 200 OK\r\nContent-Length: {file.Length}\r\n\r\n"), file));

    public void Redirect(string address, string to) =>
        Add(address, Bytes.FromAscii($"HTTP/1.1 302 Found\r\nLocation: {to}\r\n\r\n"));

    /// <summary>How many requests to the host held the text.</summary>
    public int Count(string host, string text = "GET")
    {
        int count = 0;
        lock (_lock)
        {
            foreach (string request in _requests)
            {
                if (Ascii.Before(request, ' ') == host && Ascii.Contains(request, text))
                {
                    count++;
                }
            }
        }

        return count;
    }

    public string Describe() => "10.0.0.7";

    public IConnection Connect(string host, int port, int timeoutMilliseconds, Cancellation cancellation) =>
        new Connection(this, host);

    public IDatagramChannel OpenDatagrams(string host, int timeoutMilliseconds, Cancellation cancellation) =>
        throw new UpdateException("these servers speak only HTTP.");

    private void Add(string address, byte[] answer)
    {
        lock (_lock)
        {
            _addresses.Insert(0, address);
            _answers.Insert(0, answer);
        }
    }

    private byte[] Answer(string host, string request)
    {
        lock (_lock)
        {
            _requests.Add(host + " " + request);
            string address = host + Ascii.Before(Ascii.Before(Ascii.After(request, ' '), ' '), '?');
            for (int i = 0; i < _addresses.Count; i++)
            {
                if ((string)_addresses[i] == address)
                {
                    return (byte[])_answers[i];
                }
            }

            return Bytes.FromAscii("HTTP/1.1 404 Not Found\r\n\r\n");
        }
    }

    private sealed class Connection : IConnection
    {
        private readonly MemorySite _site;
        private readonly string _host;
        private byte[] _answer;
        private int _sent;

        public Connection(MemorySite site, string host)
        {
            _site = site;
            _host = host;
        }

        public void Send(byte[] data, int offset, int count) =>
            _answer = _site.Answer(_host, Bytes.ToPrintable(data, offset, count));

        public int Receive(byte[] buffer, int offset, int count, int timeoutMilliseconds)
        {
            count = Bytes.Min(count, _answer.Length - _sent);
            Array.Copy(_answer, _sent, buffer, offset, count);
            _sent += count;
            return count;
        }

        public void Dispose()
        {
        }
    }
}
