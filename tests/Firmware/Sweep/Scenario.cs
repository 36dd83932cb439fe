using Hn70ap.Boards;
using Hn70ap.Images;
using Hn70ap.Images.Delta;
using Hn70ap.Manager;

namespace Hn70ap.Firmware.Tests;

internal enum Route
{
    Manager,
    ResumingManager,
    Recovery,
    RecoveryOriginalProtocol,
}

/// <summary>What the new firmware does once it runs.</summary>
internal enum Conduct
{
    NoTrial,
    ManagerConfirms,
    ConfirmsItself,
    Hangs,
    AsksForRollback,
}

internal enum Form
{
    Plain,
    Delta,
    Compressed,
}

/// <summary>One update from start to end, drawn from a seed. Consecutive seeds go through every kind in turn.</summary>
internal sealed class Scenario
{
    public const int Kinds = 5 * 2 * 3;

    private const string Product = "repeater";

    private static readonly SigningKey Key = SigningKey.Generate();
    private static readonly SigningKey SpareKey = SigningKey.Generate();

    private readonly Random _random;

    public Scenario(int seed, SweepTarget target)
    {
        Target = target;
        Seed = seed;
        _random = new Random(seed);
        Conduct = (Conduct)(seed % 5);
        IsPartial = seed / 5 % 2 == 1;
        Form = (Form)(seed / 10 % 3);
        Route = (Route)((seed + (seed / 20)) % 4);
        if (Route == Route.RecoveryOriginalProtocol && !target.HasOriginalUpload)
        {
            Route = Route.Recovery;
        }

        IsSigned = _random.Next(3) != 0 || target.Encrypts;
        Counter = _random.Next(2) * _random.Next(1, 32768);
        RetiresKey = IsSigned && _random.Next(2) == 0;

        // The scenarios write up to three sectors. The fourth is a neighbour that they must leave alone.
        Old = new byte[OffsetOf(4)];
        Array.Fill(Old, (byte)0xFF);
        Payloads.Firmware(_random, _random.Next(OffsetOf(1), OffsetOf(3) + 16_000), 30, Board).CopyTo(Old, 0);
        ImageRecipe whole = DrawImage();
        int first = IsPartial ? 1 : 0;
        int end = IsPartial || whole.Payload.Length > OffsetOf(1) ? first + 2 : 1;
        int offset = OffsetOf(first);
        int region = OffsetOf(end) - offset;
        Sectors = [.. Enumerable.Range(target.FirstSector + first, end - first)];
        PayloadEnd = offset + whole.Payload.Length;
        New = [.. Old];
        New.AsSpan(offset, region).Fill(0xFF);
        whole.Payload.CopyTo(New, offset);

        // The first ten bytes decide whether there is anything to start at all.
        DecayOffset = whole.VerifyBoot ? offset + _random.Next(10, region) : null;
        Image = InForm(whole, offset).Build();
        PlainText = target.Encrypts ? new PlainText(Old, whole.Payload) : null;
        Upload = Route == Route.Recovery ? Payloads.ExtendedUpload(Image) : Payloads.OriginalUpload(Image);
        ImageRecipe rescue = IsPartial && !Board.Protection.OneTimeArea
            ? whole with { Payload = New, Address = Board.Memory.ApplicationStart, RegionLength = null, Base = null }
            : whole;
        Rescue = Payloads.ExtendedUpload((rescue with { Trial = false }).Build());
    }

    public SweepTarget Target { get; }

    public BoardFile Board => Target.Board;

    /// <summary>Null unless the board encrypts.</summary>
    public PlainText PlainText { get; }

    public int Seed { get; }

    public Route Route { get; }

    public Conduct Conduct { get; }

    public Form Form { get; }

    public bool IsPartial { get; }

    public bool IsSigned { get; }

    public int Counter { get; }

    public bool RetiresKey { get; }

    /// <summary>The image's region.</summary>
    public int[] Sectors { get; }

    /// <summary>Counted from the start of the application. The rest of the region is blank.</summary>
    public int PayloadEnd { get; }

    /// <summary>For a verify-boot image: the byte of the application that decays once the update is over.</summary>
    public int? DecayOffset { get; }

    public byte[] Old { get; }

    public byte[] New { get; }

    public byte[] Image { get; }

    public byte[] Upload { get; }

    /// <summary>
    /// What a technician sends to recovery: the same firmware, neither on trial nor as a delta. It is whole where a
    /// partial image borrows the vectors, since their copy may be lost.
    /// </summary>
    public byte[] Rescue { get; }

    public byte[] Settings { get; } = new byte[JournalRecord.SettingsSize];

    /// <summary>Old firmware, leftovers in the partition, and a journal that must erase a sector on the way.</summary>
    public void Prepare(HostMachine machine)
    {
        const int Leftovers = 64 * 1024;
        machine.Become(Board);
        machine.Create(Target.Start + Old.Length);
        BootloaderBinary shipped = Target.Bootloader();
        (IsSigned ? shipped.Provision([Key.Public, SpareKey.Public], Product) : shipped).Bytes.CopyTo(machine.Internal);
        Old.CopyTo(machine.Internal[Target.Start..]);
        _random.NextBytes(machine.External.Slice(ImageLayout.PayloadOffset, Leftovers));
        _random.NextBytes(machine.External[^Leftovers..]);
        int beforeSectorEnd = _random.Next(Conduct == Conduct.NoTrial ? 1 : 3);
        int records = _random.Next(5) == 0 ? 0 : (16 * _random.Next(3, 6)) - beforeSectorEnd;
        Journal journal = machine.NewStager().Journal;
        for (int i = 0; i < records; i++)
        {
            _random.NextBytes(Settings);
            journal.Append(JournalEvent.SettingsChanged, record => record.SetSettings(Settings));
        }
    }

    public override string ToString() =>
        $"{Target}, seed {Seed}: {Form}, {(IsPartial ? "partial" : "whole")}{(IsSigned ? ", signed" : "")}"
        + $"{(DecayOffset is null ? "" : ", verify-boot")}, {Route}, {Conduct}, counter {Counter}";

    private int OffsetOf(int sector) => Target.OffsetOfSector(sector);

    // Most payloads are small, since a case's time goes with their size. Some reach into a second sector.
    private ImageRecipe DrawImage()
    {
        uint start = Board.Memory.ApplicationStart;
        int sectorSize = IsPartial ? OffsetOf(2) - OffsetOf(1) : OffsetOf(1);
        int size = _random.Next(4) == 0 ? sectorSize + _random.Next(-500, 1500) : _random.Next(300, 3000);
        byte[] payload = IsPartial ? Payloads.Data(_random, size, 15) : Payloads.Firmware(_random, size, 15, Board);
        return new ImageRecipe(payload)
        {
            Board = Board,
            Address = start + (uint)(IsPartial ? OffsetOf(1) : 0),
            RegionLength = IsPartial ? (uint)(OffsetOf(3) - OffsetOf(1)) : null,
            Base = IsPartial ? new BaseFirmware(start, Old.AsMemory(0, 1024)) : null,
            RetiredKey = RetiresKey ? Convert.ToUInt32(SpareKey.Public.Id, 16) : null,
            Version = new FirmwareVersion(1, 1, 0),
            Trial = Conduct != Conduct.NoTrial,
            SecurityCounter = (uint)Counter,
            VerifyBoot = _random.Next(3) == 0,
            Product = Product,
            FleetKey = Target.FleetKey,
            Key = IsSigned ? Key : null,
        };
    }

    private ImageRecipe InForm(ImageRecipe whole, int offset)
    {
        if (Form == Form.Plain)
        {
            return whole;
        }

        // The base lies in the image's own region, so the install destroys it.
        BaseFirmware deltaBase = Form == Form.Delta
            ? new BaseFirmware(whole.Address, Old.AsMemory(offset, 4096))
            : null;
        byte[] patch = Patch.Create(deltaBase is null ? [] : deltaBase.Content.Span, whole.Payload, whole.Address);
        return whole with { Patch = patch, DeltaBase = deltaBase };
    }
}
