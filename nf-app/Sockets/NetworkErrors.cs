using System;
using System.Net.Sockets;
using System.Reflection;

namespace Hn70ap.Manager.Devices;

/// <summary>Words for network failures. nanoFramework's socket exceptions have a number and no text.</summary>
internal static class NetworkErrors
{
    public const string Refused = "the connection was refused";
    public const string NoTls = "the server does not speak TLS on this port";
    public const string Closed = "the server closed the connection";

    private const string Reset = "the server reset the connection";
    private const string NoAnswer = "no answer came in time";
    private const string NoRoute = "there is no route to the server";
    private const string NoMemory = "the runtime has no memory left for the connection";

    public static string Describe(Exception failure)
    {
        if (failure is not SocketException error)
        {
            return DescribeHandshake(failure) ?? failure.Message.TrimEnd('.');
        }

#if NET
        return DescribeSocketError((int)error.SocketErrorCode) ?? failure.Message.TrimEnd('.');
#else
        return DescribeSocketError(error.ErrorCode)
            ?? DescribeTlsError(error.ErrorCode)
            ?? $"the network stack failed (its code is {error.ErrorCode})";
#endif
    }

    /// <summary>For a socket whose Connect has just failed.</summary>
    public static string DescribeConnect(Exception failure, Socket socket)
    {
#if !NET
        // The nanoCLR throws the code with which the attempt began, "would block". The socket knows how it ended.
        if (failure is SocketException { ErrorCode: (int)SocketError.WouldBlock })
        {
            return DescribeConnectErrno(ReadErrno(socket));
        }
#endif
        return Describe(failure);
    }

    private static string? DescribeSocketError(int code) => (SocketError)code switch
    {
        SocketError.ConnectionRefused => Refused,
        SocketError.ConnectionReset => Reset,
        SocketError.TimedOut => NoAnswer,
        SocketError.NetworkDown => "the network is down",
        SocketError.NetworkUnreachable or SocketError.HostUnreachable or SocketError.HostDown => NoRoute,
        SocketError.NoBufferSpaceAvailable => NoMemory,
        SocketError.TooManyOpenSockets => "all sockets are in use",
        SocketError.HostNotFound or SocketError.NoData => "DNS knows no IPv4 address for it",
        SocketError.TryAgain or SocketError.NoRecovery => "no DNS server answers",

        // The nanoCLR repeats an earlier call's code, success too, when it finds a connection broken.
        SocketError.ConnectionAborted or SocketError.NotConnected or SocketError.NetworkReset or SocketError.Shutdown
            or SocketError.WouldBlock or SocketError.Success => "the connection was lost",
        _ => null,
    };

    // Runtimes since July 2026 throw a type that the earlier System.Net lacks, so it cannot be named here.
    private static string? DescribeHandshake(Exception failure)
    {
        Type type = failure.GetType();
        FieldInfo? field = type.Name == "CryptographicException"
            ? type.GetField("_errorCode", BindingFlags.Instance | BindingFlags.NonPublic)
            : null;
        if (field?.GetValue(failure) is not int code)
        {
            return null;
        }

        string? cause = code > 0 ? DescribeCertificate(code) : DescribeTlsError(code);
        return cause ?? $"the runtime's TLS failed (its code is {code})";
    }

    // Mbed TLS's verify flags. The runtime's own SslError comes in the same field: a client can get 3 and 9.
    private static string DescribeCertificate(int flags) => flags switch
    {
        3 => "the runtime's random number generator failed",
        9 => NoMemory + ", or the server's certificate is out of date and from another CA",
        _ when (flags & 0x8) != 0 => "the board's CA does not vouch for the server's certificate",
        _ when (flags & 0x4) != 0 => "the server's certificate is for another name",
        _ when (flags & 0x201) != 0 => "the server's certificate is out of date by the board's clock",
        _ => "the runtime does not accept the key, hash or purpose of the server's certificate",
    };

    // The codes of Mbed TLS, which the nanoCLR passes on.
    private static string? DescribeTlsError(int code) => code switch
    {
        -0x2700 or -0x7A00 => "the board's CA does not vouch for the server's certificate, "
            + "or that certificate is for another name or out of date",
        -0x7780 or -0x6E00 or -0x6E80 => "the server accepts none of the runtime's TLS versions and ciphers, "
            + "or it wants a client certificate",
        -0x7200 or -0x7700 => NoTls,
        -0x7280 or -0x7880 => Closed,
        -0x0050 or -0x004C or -0x004E => Reset,
        -0x6800 => NoAnswer,
        -0x7F00 or -0x2880 or -0x0010 or -0x4D80 or -0x3F80 => NoMemory,
        -1 => "the runtime's TLS failed: the data is cut short or damaged, or memory ran out",
        _ => null,
    };

#if !NET
    // The numbers are newlib's. lwIP calls a refusal a reset, and a time-out an abort.
    private static string DescribeConnectErrno(int errno) => errno switch
    {
        104 or 111 => Refused, // ECONNRESET, ECONNREFUSED
        113 or 116 => NoAnswer, // ECONNABORTED, ETIMEDOUT
        114 or 118 => NoRoute, // ENETUNREACH, EHOSTUNREACH
        _ => "the connection was refused, or no answer came",
    };

    private static int ReadErrno(Socket socket)
    {
        try
        {
            return (int)socket.GetSocketOption(SocketOptionLevel.Socket, SocketOptionName.Error);
        }
        catch (Exception)
        {
            return 0;
        }
    }
#endif
}
