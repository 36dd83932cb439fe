using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;

namespace System.Net
{
    public abstract class EndPoint;

    public class IPEndPoint : EndPoint
    {
        public extern IPEndPoint(IPAddress address, int port);
        public extern IPAddress Address { get; }
        public extern int Port { get; }
    }

    public class IPAddress
    {
        public static readonly IPAddress Any, Loopback;
        public extern IPAddress(byte[] address);
        public extern AddressFamily AddressFamily { get; }
        public extern byte[] GetAddressBytes();
    }

    public class IPHostEntry
    {
        public extern IPAddress[] AddressList { get; }
    }

    public static class Dns
    {
        public static extern IPHostEntry GetHostEntry(string hostNameOrAddress);
    }
}

namespace System.Net.Sockets
{
    public enum AddressFamily { InterNetwork }
    public enum ProtocolType { Tcp, Udp }
    public enum SelectMode { SelectRead }
    public enum SocketFlags { None }
    public enum SocketType { Stream, Dgram }

    public class SocketException : Exception
    {
        public extern int ErrorCode { get; }
    }

    public class Socket
    {
        public extern Socket(AddressFamily addressFamily, SocketType socketType, ProtocolType protocolType);
        public extern int ReceiveTimeout { get; set; }
        public extern int SendTimeout { get; set; }
        public extern void Bind(EndPoint localEP);
        public extern void Close();
        public extern void Connect(EndPoint remoteEP);
        public extern bool Poll(int microSeconds, SelectMode mode);
        public extern int Receive(byte[] buffer, int offset, int size, SocketFlags socketFlags);
        public extern int ReceiveFrom(byte[] buffer, ref EndPoint remoteEP);
        public extern int Send(byte[] buffer, int offset, int size, SocketFlags socketFlags);
        public extern int SendTo(byte[] buffer, int size, SocketFlags socketFlags, EndPoint remoteEP);
    }
}

namespace System.Net.Security
{
    public enum SslProtocols { Tls12 }
    public enum SslVerification { CertificateRequired }

    public class SslStream
    {
        public extern SslStream(Socket socket);
        public extern bool DataAvailable { get; }
        public extern SslVerification SslVerification { set; }
        public extern void AuthenticateAsClient(string targetHost, X509Certificate clientCertificate, X509Certificate ca, SslProtocols protocols);
        public extern void Dispose();
        public extern int Read(byte[] buffer, int offset, int size);
        public extern void Write(byte[] buffer, int offset, int size);
    }
}

namespace System.Security.Cryptography.X509Certificates
{
    public class X509Certificate
    {
        public extern X509Certificate(string certificate);
    }
}

namespace System.Net.NetworkInformation
{
    public class NetworkInterface
    {
        public extern byte[] PhysicalAddress { get; }
        public static extern NetworkInterface[] GetAllNetworkInterfaces();
    }
}

namespace nanoFramework.Networking
{
    public enum NetworkHelperStatus { None, NetworkIsReady }

    public static class NetworkHelper
    {
        public static extern NetworkHelperStatus Status { get; }
        public static extern void SetupNetworkHelper(bool requiresDateTime = false);
    }
}
