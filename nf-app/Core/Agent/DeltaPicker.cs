using System.Collections;
using Hn70ap.Manager.Http;

namespace Hn70ap.Manager.Agent;

/// <summary>
/// Finds the smallest image that can stand in for a release's whole one, and gives up on those that fail.
/// </summary>
internal sealed class DeltaPicker
{
    // Under one revision of the channel file. A delta that fails without being refused must not be fetched for ever.
    private const int MostDownloads = 6;

    // A delta gets several tries on a bad network, because giving it up throws away what has arrived of it.
    private const int MostNetworkFailures = 3;

    private readonly ArrayList _givenUpPaths = new();
    private readonly ManagerContext _context;
    private readonly ChannelSource _source;
    private readonly DownloadBudget _budget;
    private uint _revision;
    private int _failuresInARow;

    public DeltaPicker(ManagerContext context, ChannelSource source, DownloadBudget budget)
    {
        _context = context;
        _source = source;
        _budget = budget;
    }

    /// <summary>Returns a delta or a compressed image if one fits, and otherwise the offer itself.</summary>
    public Offer Shrink(Offer whole, AgentMemory memory, Cancellation cancellation)
    {
        if (_revision != _source.Revision)
        {
            _revision = _source.Revision;
            _givenUpPaths.Clear();
        }

        if (!_context.Stager.ReadBootloader().TakesDeltas
            || memory.Settings.DeltaDownloadsUnder(_budget.Revision) >= MostDownloads)
        {
            return whole;
        }

        while (FindSmallest(whole, memory) is { } delta)
        {
            // The heap has room for one TLS connection. The whole image's download connects again if it is needed.
            whole.Download.Dispose();
            if (Open(whole, delta, memory.Settings, cancellation) is { } smaller)
            {
                return smaller;
            }
        }

        return whole;
    }

    /// <summary>Returns true if the delta is given up, so that the next image can be tried at once.</summary>
    /// <param name="delta">What was being fetched.</param>
    /// <param name="failure">How that ended.</param>
    /// <param name="hasKeptBytes">Another attempt would not start from the beginning.</param>
    public bool NoteFailure(ReleaseDelta delta, UpdateException failure, bool hasKeptBytes)
    {
        if (failure is CancelledException || ChannelSource.AsksForPatience(failure))
        {
            return false;
        }

        bool isRefusal = ChannelCheck.ReasonOf(failure) is not (Reason.None or Reason.EndedEarly);
        bool isServersFault = failure is HttpException || failure.Refusal != null;
        bool mayBeTemporary = !isRefusal && (hasKeptBytes || !isServersFault);
        _failuresInARow++;
        if (mayBeTemporary && _failuresInARow < MostNetworkFailures)
        {
            return false;
        }

        GiveUp(delta, failure.Message);
        return true;
    }

    public void NoteProgress() => _failuresInARow = 0;

    private static bool IsSameRelease(ImageHeader delta, ImageHeader whole) =>
        delta.Version.Equals(whole.Version)
        && Hex(delta.PayloadSha256) == Hex(whole.PayloadSha256)
        && delta.Address == whole.Address
        && delta.IsTrial == whole.IsTrial
        && delta.SecurityCounter == whole.SecurityCounter
        && delta.RetiredKey == whole.RetiredKey
        && delta.Product == whole.Product;

    private static string? FindObstacle(ImageHeader delta, ImageHeader whole, AgentSettings settings)
    {
        if (delta.Fault != null)
        {
            return delta.Fault.ToString();
        }

        if (!IsSameRelease(delta, whole))
        {
            return "it is not the release's firmware";
        }

        return settings.WasRefused(delta.Id) ? "it was refused here" : null;
    }

    private static string Hex(byte[]? digest) => digest == null ? "" : Bytes.ToHex(digest);

    private ReleaseDelta? FindSmallest(Offer whole, AgentMemory memory)
    {
        FirmwareVersion running = _context.VersionIn(memory.Record);
        bool baseIsUsable = memory.Record.Damage == FirmwareDamage.None
            && !whole.Header.Version.Equals(memory.RefusedDeltaVersion);
        ReleaseDelta? smallest = null;
        foreach (ReleaseDelta delta in whole.Release.Deltas)
        {
            bool mayBeOurBase = delta.BaseVersion == null || delta.BaseVersion.Equals(running);
            bool fits = !delta.NeedsBase || (baseIsUsable && mayBeOurBase);
            bool saves = (uint)delta.Size < whole.Header.StoredSize;
            if (fits && saves && !_givenUpPaths.Contains(delta.Path) && (smallest == null || Precedes(delta, smallest)))
            {
                smallest = delta;
            }
        }

        return smallest;
    }

    // Only one base is tried for a version, so one that is known to fit goes before a guess.
    private static bool Precedes(ReleaseDelta delta, ReleaseDelta other)
    {
        bool onlyOneIsAGuess = delta.NeedsBase && other.NeedsBase
            && (delta.BaseVersion == null) != (other.BaseVersion == null);
        return onlyOneIsAGuess ? delta.BaseVersion != null : delta.Size < other.Size;
    }

    /// <summary>Null if the delta has been given up.</summary>
    private Offer? Open(Offer whole, ReleaseDelta delta, AgentSettings settings, Cancellation cancellation)
    {
        ImageDownload download;
        try
        {
            download = _source.OpenImage(delta.Path, cancellation);
        }
        catch (UpdateException failure)
        {
            if (NoteFailure(delta, failure, hasKeptBytes: false))
            {
                return null;
            }

            throw;
        }

        string? obstacle = FindObstacle(download.Header, whole.Header, settings);
        if (obstacle == null)
        {
            return new Offer(whole.Release, download, delta);
        }

        download.Dispose();
        GiveUp(delta, obstacle);
        return null;
    }

    private void GiveUp(ReleaseDelta delta, string why)
    {
        _givenUpPaths.Add(delta.Path);
        _failuresInARow = 0;
        _context.Log($"channel: taking a larger image in place of {delta.Path}: {why}");
    }
}
