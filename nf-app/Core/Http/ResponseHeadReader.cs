namespace Hn70ap.Manager.Http;

/// <summary>Reads the status line and the headers of a response (RFC 9112, 4 and 5).</summary>
internal sealed class ResponseHeadReader
{
    public const int MaxSize = 64 * 1024;

    private const int SwitchingProtocols = 101;
    private const byte TlsAlert = 21;
    private const byte TlsHandshake = 22;

    private readonly ConnectionReader _reader;

    private ResponseHeadReader(ConnectionReader reader) => _reader = reader;

    /// <summary>Skips interim responses, such as 103 Early Hints.</summary>
    public static ResponseHead Read(ConnectionReader connection)
    {
        var reader = new ResponseHeadReader(connection);
        ResponseHead head;
        do
        {
            head = new ResponseHead(reader.ReadStatus());
            reader.ReadHeaders(head);
        }
        while (head.Status < ResponseHead.Ok && head.Status != SwitchingProtocols);

        return head;
    }

    private static HttpException NotHttp() =>
        new("the server does not speak HTTP there. Check the port, and http or https.");

    private int ReadStatus()
    {
        while (_reader.Peek() is (byte)'\r' or (byte)'\n')
        {
            ReadLine();
        }

        // The first byte is judged alone, because other protocols need not send a line feed.
        byte first = _reader.Peek();
        if (first is TlsAlert or TlsHandshake)
        {
            throw new HttpException("the server speaks TLS on that port. Use https://.");
        }

        string line = first is (byte)'H' or (byte)'h' ? Ascii.Lower(ReadLine()) : "";
        int status = Ascii.Number(Ascii.Before(Ascii.After(line, ' ').Trim(), ' '), 10);
        if (!Ascii.StartsWith(line, "http/") || status < 100 || status > 999)
        {
            throw NotHttp();
        }

        return status;
    }

    // A line that starts with a space goes on with the header before it.
    private void ReadHeaders(ResponseHead head)
    {
        string header = "";
        for (string line = ReadLine(); line != ""; line = ReadLine())
        {
            if (line[0] != ' ')
            {
                head.Add(header);
                header = line;
            }
            else if (header.Length < ConnectionReader.MaxLineLength)
            {
                header += " " + line.Trim();
            }
        }

        head.Add(header);
    }

    /// <summary>Drops the rest of a line that is too long to keep, such as a cookie.</summary>
    private string ReadLine()
    {
        string line = ReadPart();
        if (_reader.LineGoesOn && Ascii.Lower(Ascii.Before(line, ':')) == "location")
        {
            throw new HttpException(
                $"the server redirected to an address of more than {ConnectionReader.MaxLineLength - 16} characters.");
        }

        while (_reader.LineGoesOn)
        {
            ReadPart();
        }

        return line;
    }

    private string ReadPart()
    {
        string part = _reader.ReadLine();
        return _reader.LineBytes <= MaxSize
            ? part
            : throw new HttpException($"the server sent more than {MaxSize} bytes of headers.");
    }
}
