using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;
using Hn70ap.Manager;
using Hn70ap.Manager.Agent;

namespace Hn70ap.Fleet.Tests;

/// <summary>
/// After any history, a board that was away for any part of it ends on the same firmware, keys and counter floor as
/// one with its id that was always on. Where the operator has taken back what only one of them got, publish says so,
/// and all boards end alike once the operator has done what it says.
/// </summary>
public sealed class CatchUpPropertyTests : ServerTest
{
    private const int Steps = 30;

    // The first histories are mild: they pass even if publish overlooks the firmware of a withdrawn release.
    private const int FirstSeed = 9;

    // One or two rotations are withdrawn, and so is a retirement. Boards then have no key in common.
    private static readonly int[] SeedsThatPartTheKeys = [149, 255];

    private readonly List<Board> _boards = [];
    private readonly List<byte[]> _copies = [];
    private readonly HashSet<string> _deprived = [];
    private Operator _operator;

    public static TheoryData<int> Seeds => [.. Enumerable.Range(FirstSeed, SeedCount).Union(SeedsThatPartTheKeys)];

    private static int SeedCount =>
        int.TryParse(Environment.GetEnvironmentVariable("CATCH_UP_SEEDS"), out int count) ? count : 6;

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Boards_that_were_away_end_like_those_that_were_always_on(int seed)
    {
        var random = new Random(seed);
        string[] ids = [IdWithin(0, 1000), IdWithin(1000, 5000), IdWithin(5000, Release.Everyone)];
        _operator = new Operator(Site, random, ids);
        foreach (string id in ids)
        {
            // The odds of polling after a step. The first board of each id is always on.
            _boards.AddRange(new[] { 1, 0.3, 0.08, 0 }.Select(presence => Add(id, presence, random)));
        }

        for (int step = 0; step < Steps; step++)
        {
            Change(() => _operator.Act(_boards.Select(board => board.Version).MinBy(version => version.Packed)));
            Live(random);
            if (random.Next(25) == 0 && _operator.PublishBroken() is { } broken)
            {
                _boards.ForEach(board => board.Device.Broken.Add(broken.ToString()));
                Live(random);
                Change(() => _operator.Disown(broken));
            }
        }

        _boards.ForEach(CatchUp);
        _boards.ForEach(CompareWithItsTwin);
        DoWhatPublishSays();
        Require(_boards.DistinctBy(board => $"{board.Firmware}").Count() == 1, "they differ at the end");
    }

    private static string IdWithin(int least, int end) => Enumerable.Range(0, 1000).Select(number => $"unit{number}")
        .First(id => PercentileOf(id) >= least && PercentileOf(id) < end);

    private static int PercentileOf(string id) =>
        (int)(BinaryPrimitives.ReadUInt32BigEndian(SHA256.HashData(Encoding.ASCII.GetBytes(id))) % Release.Everyone);

    private static bool IsOffered(Release release, string id) => release.IsOfferedTo(PercentileOf(id), id);

    /// <summary>The versions that a board with this id can get, if it starts from nothing.</summary>
    private static FirmwareVersion[] Reachable(ChannelFile channel, string id) =>
    [
        .. channel.Releases.Reverse().TakeWhile(release => !release.IsRequired || IsOffered(release, id))
            .Where(release => IsOffered(release, id))
            .Select(release => release.Version),
    ];

    private Board Add(string id, double presence, Random random)
    {
        var device = new SimulatedDevice(id) { Bootloader = random.Next(2) == 0 ? "1.1" : "1.0" };
        device.Run("update channel", ChannelUrl);
        return new Board(device, new ModelledFirmware(device, _operator.FirstKeys), presence);
    }

    /// <summary>Notes the ids that lose a release without getting a later one.</summary>
    private void Change(Action change)
    {
        ChannelFile before = Site.Channel;
        change();
        ChannelFile after = Site.Channel;
        bool IsSuperseded(FirmwareVersion version, string id) =>
            !after.Releases.Select(kept => kept.Version).Concat(after.WithdrawnVersions()).Contains(version)
            && Reachable(after, id).Any(later => later.IsNewerThan(version));
        _deprived.UnionWith(_boards.Select(board => board.Id).Where(id =>
            Reachable(before, id).Except(Reachable(after, id)).Any(version => !IsSuperseded(version, id))));
    }

    private void Live(Random random)
    {
        _copies.Add(File.ReadAllBytes(Site.ChannelPath));
        foreach (Board board in _boards.Where(board => random.NextDouble() < board.Presence))
        {
            if (board.Presence < 1 && random.Next(3) == 0)
            {
                PollACache(board, random.Next(Math.Max(0, _copies.Count - 4), _copies.Count));
            }

            if (board.Presence < 1 && random.Next(4) == 0)
            {
                board.Firmware.SupplyIsUnsteady = true;
                CatchUp(board);
                board.Firmware.SupplyIsUnsteady = false;
                board.Device.Reboot();
            }

            CatchUp(board);
            CompareWithItsTwin(board);
        }
    }

    private void PollACache(Board board, int copy)
    {
        int attempts = board.Device.Attempts.Count;
        bool isOlder = copy < board.SeenCopy && !_copies[copy].SequenceEqual(_copies[board.SeenCopy]);
        Server.Answer = request => request.IsPoll ? new Reply(200) { Body = _copies[copy] } : Server.Honestly(request);
        try
        {
            board.Device.Check();
        }
        catch (UpdateException pruned) when (pruned.Message.Contains("404", StringComparison.Ordinal))
        {
            // The copy names an image that is gone.
        }

        Mend();
        Require(!isOlder || board.Device.Attempts.Count == attempts, $"{board} believed an older copy");
    }

    private void CatchUp(Board board)
    {
        string before = board.Device.Running;
        int tries = 0;
        do
        {
            Require(tries++ < 60, $"{board} does not come to rest");
            board.Verdict = board.Device.Check();
        }
        while (board.Verdict.StartsWith("downloading", StringComparison.Ordinal));

        board.SeenCopy = _copies.Count - 1;
        if (board.Device.Running != before && board.Presence < 1)
        {
            _operator.Diary.Add($"    {board.Id}/{board.Presence} goes from {before} to {board.Device.Running}");
        }
    }

    private void CompareWithItsTwin(Board board)
    {
        Board twin = _boards.First(other => other.Id == board.Id);
        if ($"{twin.Firmware}" == $"{board.Firmware}")
        {
            return;
        }

        ChannelFile channel = Site.Channel;
        Require(_deprived.Contains(board.Id), $"{board} differs, though nothing was taken back");

        // The listing shows a release that is paused, narrowed or held up, and the board tells of one that failed.
        bool isStopped = channel.Releases is [var newest, ..]
            && (!Reachable(channel, board.Id).Contains(newest.Version)
                || board.Verdict.Contains($"{newest.Version} was rolled back here", StringComparison.Ordinal));
        Require(isStopped || _operator.Listing.Editor.FindSplits().Count > 0, $"{board} differs, and nothing says so");
    }

    private void DoWhatPublishSays()
    {
        for (int round = 0; ; round++)
        {
            _operator.OpenUp();
            _boards.ForEach(CatchUp);
            List<Split> splits = _operator.Listing.Editor.FindSplits();
            if (splits.Count == 0)
            {
                return;
            }

            Require(round < 40, "the advice has no end");
            Split next = splits.MaxBy(split => split.Refused.Count);
            _operator.Diary.Add($"To do: {next}");
            uint[] trusted =
                [.. _boards.Select(board => board.Firmware.TrustedKeys).Aggregate(Enumerable.Intersect)];
            _operator.Mend(next, trusted);
        }
    }

    private void Require(bool condition, string failure)
    {
        if (!condition)
        {
            Assert.Fail(string.Join('\n', [failure, .. _operator.Diary, .. _boards.Select(board => $"{board}")]));
        }
    }

    private sealed record Board(SimulatedDevice Device, ModelledFirmware Firmware, double Presence)
    {
        public string Id => Device.DeviceId;

        public FirmwareVersion Version => Device.Context.RunningVersion;

        /// <summary>The newest copy of the channel file that it has had.</summary>
        public int SeenCopy { get; set; }

        public string Verdict { get; set; }

        public override string ToString() => $"{Id}/{Presence} ({Firmware})";
    }
}
