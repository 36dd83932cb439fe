using System;
using System.Net.NetworkInformation;
using System.Reflection;
using Hn70ap.Native;
using nanoFramework.Runtime.Native;

namespace Hn70ap.Manager;

internal sealed class NanoPlatform : IPlatform
{
    public NanoPlatform(Assembly application)
    {
        Version version = application.GetName().Version;
        ApplicationVersion = new FirmwareVersion((byte)version.Major, (byte)version.Minor, (ushort)version.Build);

        // Guessing the larger part costs a wasted download at worst: the bootloader checks the size again.
        bool small = NativeRoutines.IsAvailable && Routines.FlashSize() == FlashGeometry.BankSize;
        InternalFlashSize = small ? FlashGeometry.BankSize : FlashGeometry.LargestSize;
    }

    public int InternalFlashSize { get; }

    /// <summary>The MAC address, which every runtime can tell, with or without the native library.</summary>
    public string DeviceId
    {
        get
        {
            NetworkInterface[] interfaces = NetworkInterface.GetAllNetworkInterfaces();
            return interfaces.Length > 0 ? Bytes.ToHex(interfaces[0].PhysicalAddress) : "offline";
        }
    }

    public FirmwareVersion ApplicationVersion { get; }

    public void Reboot() => Power.RebootDevice();
}
