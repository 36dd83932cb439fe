using Hn70ap.Images;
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

/// <summary>One update from start to end, drawn from a seed. Consecutive seeds go through every kind in turn.</summary>
internal sealed class Scenario
{
    public const int Kinds = 5 * 2 * 4;

    // Sectors 1 to 4: all that the scenarios write, and a neighbour that they must not.
    private const int Window = 112 * 1024;
    private const int Sector = 16 * 1024;

    private readonly Random _random;
    private readonly SigningKey _key;
    private readonly bool _partial;

    public Scenario(int seed)
    {
        Seed = seed;
        _random = new Random(seed);
        Conduct = (Conduct)(seed % 5);
        _partial = seed / 5 % 2 == 1;
        Route = (Route)((seed + (seed / 20)) % 4);
        _key = _random.Next(4) == 0 ? SigningKey.Generate() : null;
        Counter = _random.Next(2) * _random.Next(1, 32768);

        Old = new byte[Window];
        Array.Fill(Old, (byte)0xFF);
        Payloads.Firmware(_random, _random.Next(Sector, 4 * Sector), words: 60).CopyTo(Old, 0);
        int size = Sector + _random.Next(-4000, 4000);
        byte[] payload = _partial ? Payloads.Data(_random, size, words: 30) : Payloads.Firmware(_random, size, words: 30);
        int offset = _partial ? Sector : 0;
        int region = _partial || size > Sector ? 2 * Sector : Sector;
        New = [.. Old];
        New.AsSpan(offset, region).Fill(0xFF);
        payload.CopyTo(New, offset);
        Image = new ImageRecipe(payload)
        {
            Address = FlashGeometry.ApplicationStart + (uint)offset,
            RegionLength = _partial ? (uint)region : null,
            Base = _partial ? new BaseFirmware(FlashGeometry.ApplicationStart, Old.AsMemory(0, 1024)) : null,
            Version = new FirmwareVersion(1, 1, 0),
            Trial = Conduct != Conduct.NoTrial,
            SecurityCounter = (uint)Counter,
            Key = _key,
        }.Build();
        Upload = Route == Route.Recovery ? Payloads.ExtendedUpload(Image) : Payloads.OriginalUpload(Image);
    }

    public int Seed { get; }

    public Route Route { get; }

    public Conduct Conduct { get; }

    public int Counter { get; }

    public byte[] Old { get; }

    public byte[] New { get; }

    public byte[] Image { get; }

    public byte[] Upload { get; }

    public byte[] Settings { get; } = new byte[JournalRecord.SettingsSize];

    /// <summary>Old firmware, leftovers in the partition, and a journal that must erase a sector during the update.</summary>
    public void Prepare(HostMachine machine)
    {
        machine.Create();
        if (_key != null)
        {
            BootloaderBinary.Shipped().Provision(_key.Public).Bytes.CopyTo(machine.Internal);
        }

        Old.CopyTo(machine.Internal[HostMachine.ApplicationOffset..]);
        _random.NextBytes(machine.External.Slice(ImageLayout.PayloadOffset, 4 * Sector));
        _random.NextBytes(machine.External[^(4 * Sector)..]);
        int records = _random.Next(5) == 0 ? 0 : (16 * _random.Next(3, 6)) - _random.Next(Conduct == Conduct.NoTrial ? 1 : 3);
        Journal journal = machine.NewStager().Journal;
        for (int i = 0; i < records; i++)
        {
            _random.NextBytes(Settings);
            journal.Append(JournalEvent.SettingsChanged, record => record.SetSettings(Settings));
        }

        machine.Checkpoint();
    }

    public override string ToString() =>
        $"seed {Seed}: {(_partial ? "partial" : "full")}{(_key == null ? "" : ", signed")}, {Route}, {Conduct}, counter {Counter}";
}
