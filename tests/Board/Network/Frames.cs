using System.Net;
using System.Text;
using Hn70ap.Board.Network;

namespace Hn70ap.Board.Tests;

/// <summary>Frames as a board at 10.0.2.15 would send them. Their checksums are left at zero.</summary>
internal static class Frames
{
    public const string Host = "10.0.2.2";
    public const string Services = "10.0.2.3";
    public const ushort BoardPort = 40000;

    private static readonly byte[] BoardMac = [2, 0, 0, 0, 0, 1];
    private static readonly byte[] BoardAddress = [10, 0, 2, 15];

    public static byte[] Arp(string target) =>
    [
        .. Enumerable.Repeat(byte.MaxValue, 6), .. BoardMac, 8, 6, 0, 1, 8, 0, 6, 4, 0, 1,
        .. BoardMac, .. BoardAddress, .. new byte[6], .. IPAddress.Parse(target).GetAddressBytes(),
    ];

    public static byte[] Ip(string to, byte protocol, byte[] payload, int fragment = 0, byte[] options = null)
    {
        options ??= [];
        byte versionAndSize = (byte)(0x45 + (options.Length / 4));
        return
        [
            0x52, 0x55, 10, 0, 2, 2, .. BoardMac, 8, 0,
            versionAndSize, 0, .. Half(20 + options.Length + payload.Length), 0, 1, .. Half(fragment),
            64, protocol, 0, 0, .. BoardAddress, .. IPAddress.Parse(to).GetAddressBytes(),
            .. options, .. payload,
        ];
    }

    public static byte[] Udp(string to, int port, byte[] payload, int from = BoardPort) =>
        Ip(to, EthernetFrame.Udp, [.. Half(from), .. Half(port), .. Half(8 + payload.Length), 0, 0, .. payload]);

    public static byte[] Tcp(
        string to, int port, int flags, uint sequence = 0, uint acknowledged = 0, string text = "") =>
        Ip(
            to,
            EthernetFrame.Tcp,
            [
                .. Half(BoardPort), .. Half(port), .. Word(sequence), .. Word(acknowledged), 0x50, (byte)flags,
                .. Half(4000), 0, 0, 0, 0, .. Encoding.ASCII.GetBytes(text),
            ]);

    public static byte[] Question(string name, byte type = 1) =>
    [
        0x12, 0x34, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0,
        .. name.Split('.').SelectMany(label => Encoding.ASCII.GetBytes($"{(char)label.Length}{label}")),
        0, 0, type, 0, 1,
    ];

    public static byte[] DhcpDiscover() => Udp(
        "255.255.255.255",
        67,
        [1, 1, 6, 0, .. new byte[24], .. BoardMac, .. new byte[202], 99, 130, 83, 99, 53, 1, 1, 255, .. new byte[64]],
        from: 68);

    private static byte[] Half(int value) => [(byte)(value >> 8), (byte)value];

    private static byte[] Word(uint value) => [.. Half((int)(value >> 16)), .. Half((int)value)];
}
