using System;
using System.Threading;

namespace Hn70ap.Manager.Devices;

/// <summary>Gives a time-out to calls that have none, such as Connect and a name look-up, by making them on a thread of their own.</summary>
internal static class BlockingCall
{
    /// <param name="what">Completes "cannot ...".</param>
    /// <param name="abandon">Makes the call return, if anything can.</param>
    public static void Run(string what, ThreadStart call, ThreadStart? abandon, int timeoutMilliseconds, Cancellation cancellation)
    {
        Exception? failure = null;
        var thread = new Thread(() =>
        {
            try
            {
                call();
            }
            catch (Exception thrown)
            {
                failure = thrown;
            }
        });
        thread.Start();

        if (!Await(thread, timeoutMilliseconds, cancellation))
        {
            abandon?.Invoke();
            thread.Join(Cancellation.SliceMilliseconds);
            cancellation.ThrowIfRequested();
            throw new UpdateException($"cannot {what}: no answer in {timeoutMilliseconds / 1000} s. Check the address and the network.");
        }

        if (failure != null)
        {
            throw new UpdateException($"cannot {what}: {SocketNetwork.Describe(failure)}. Check the address and the network.");
        }
    }

    private static bool Await(Thread thread, int timeoutMilliseconds, Cancellation cancellation)
    {
        long end = Environment.TickCount64 + timeoutMilliseconds;
        while (!thread.Join(Cancellation.SliceMilliseconds))
        {
            if (cancellation.IsRequested || Environment.TickCount64 >= end)
            {
                return false;
            }
        }

        return true;
    }
}
