using System.Reflection;
using Hn70ap.Manager;
using Hn70ap.Manager.Devices;

// Each method serves as an entry point. What one reaches beyond another is the size of a part.
public static class Parts
{
    public static void Core() => Start(Open());

    public static void CoreAndReflection()
    {
        Core();
        Open().GetType().GetMethods();
    }

    public static void CoreAndReflectionOnTheManager()
    {
        Core();
        typeof(UpdateManager).GetMethods();
    }

    public static void Console() => Start(Open(), new ConsolePart());

    public static void Serial() => Start(Open(), new ConsolePart(), new SerialPart());

    public static void Sockets() => Start(OpenWithSockets());

    public static void Agent() => Start(OpenWithSockets(), new AgentPart());

    public static void ConsoleAndSockets() => Start(OpenWithSockets(), new ConsolePart());

    public static void Tftp() => Start(OpenWithSockets(), new ConsolePart(), new TftpPart());

    public static void Tls()
    {
        Hardware hardware = OpenWithSockets();
        hardware.SecureNetwork = new TlsNetwork("");
        Start(hardware, new AgentPart());
    }

    public static void All() => new UpdateManager(OpenWithSockets()).Start();

    public static void AllAndAPause()
    {
        All();
        System.Threading.Thread.Sleep(1000);
    }

    public static void AllAndARollBack()
    {
        var manager = new UpdateManager(OpenWithSockets());
        manager.Start();
        manager.RollBack("no sensor");
    }

    private static Hardware OpenWithSockets() => NanoHardware.Open(2, 9, "COM4", Assembly.GetExecutingAssembly());

    private static Hardware Open()
    {
        var clock = new SystemClock();
        return new Hardware(new Sst26(new SpiDeviceBus(null), clock), null, clock);
    }

    private static void Start(Hardware hardware, params ManagerPart[] parts) =>
        new UpdateManager(hardware, parts).Start();
}
