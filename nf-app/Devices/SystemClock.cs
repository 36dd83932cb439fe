using System;
using System.Threading;

namespace Hn70ap.Manager.Devices;

public sealed class SystemClock : IClock
{
    public long Milliseconds => Environment.TickCount64;

    public void Sleep(int milliseconds) => Thread.Sleep(milliseconds);
}
