using System;
using System.ComponentModel;

namespace Hn70ap.Manager;

public enum UpdateState
{
    Idle = 0,
    Installing = 1,
    OnTrial = 2,
    RollingBack = 3,
}

public enum JournalEvent
{
    None = 0,
    Installed = 1,
    Refused = 2,
    RollbackCopySaved = 3,
    TrialStarted = 4,
    Confirmed = 5,
    RollbackDecided = 6,
    RolledBack = 7,
    RollbackFailed = 8,
    ReplacedFromOutside = 9,
    SettingsChanged = 10,
    HealthDeadlineMissed = 11,
    BootloaderReplaced = 12,
    SupplyOverridden = 13,
    DamageFound = 14,
    DamageRepaired = 15,
    AttemptFailed = 16,
}

/// <summary>What the bootloader knows of firmware that was packed with --verify-boot.</summary>
public enum FirmwareDamage
{
    None = 0,

    /// <summary>It could not be repaired on the board. Installing the same version again may cure it.</summary>
    Found = 1,

    /// <summary>Installing it again did not help, so the internal flash is at fault.</summary>
    Lasting = 2,

    /// <summary>The bootloader has begun a repair, and finishes it once the supply is good.</summary>
    BeingRepaired = 3,
}

/// <summary>One record of docs/on-flash.md. A new one is the state of a blank journal.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class JournalRecord
{
    public const int Size = 256;
    public const int SettingsSize = 168;

    internal const int PrefixSize = 8;
    internal const int CrcOffset = 252;

    private const uint Magic = 0x484A01; // "HJ", format 1
    private const int FreeSlotsOffset = 83;
    private const int RollbackIsOwed = 254;
    private const int SavedSectorsOffset = 48;
    private const int SavedSectorsSize = 3;
    private const int RetiredKeysOffset = 51;
    private const int KeyIdsOffset = 52;
    private const int KeyIdsSize = 16;
    private const int DamageOffset = 79;
    private const int SettingsOffset = 84;

    private readonly byte[] _data;

    public JournalRecord()
        : this(new byte[Size])
    {
    }

    private JournalRecord(byte[] data)
    {
        _data = data;
    }

    public UpdateState State { get => (UpdateState)_data[3]; set => _data[3] = (byte)value; }

    public uint Sequence { get => Word(4); set => SetWord(4, value); }

    public JournalEvent Event { get => (JournalEvent)_data[8]; set => _data[8] = (byte)value; }

    public Reason Reason { get => (Reason)_data[9]; set => _data[9] = (byte)value; }

    public byte TrialStarts { get => _data[10]; set => _data[10] = value; }

    public uint Detail { get => Word(12); set => SetWord(12, value); }

    /// <summary>The image that the event is about.</summary>
    public ImageName Subject { get => Name(16); set => SetName(16, value); }

    public ImageName Installed { get => Name(24); set => SetName(24, value); }

    /// <summary>The image that a rollback brings back.</summary>
    public ImageName Previous { get => Name(32); set => SetName(32, value); }

    public uint CounterFloor { get => Word(40) & 0xFFFF; set => SetWord(40, value); }

    /// <summary>Bit n stands for sector n of internal flash.</summary>
    public uint SavedSectors { get => Word(48) & 0xFFFFFF; set => SetWord(48, value); }

    /// <summary>The x of bootloader 1.x, as it last wrote it. Bootloader 1.0 writes nothing here.</summary>
    public byte BootloaderMinorVersion { get => _data[11]; set => _data[11] = value; }

    /// <summary>How often the counter floor can still be raised, or -1 if the bootloader has not said.</summary>
    public int FreeCounterSlots
    {
        get => HasBootloaderFacts ? _data[FreeSlotsOffset] : -1;
        set => _data[FreeSlotsOffset] = (byte)value;
    }

    public FirmwareDamage Damage
    {
        get => HasBootloaderFacts ? (FirmwareDamage)_data[DamageOffset] : FirmwareDamage.None;
        set => _data[DamageOffset] = (byte)value;
    }

    /// <summary>
    /// From bootloader 1.2 on, a record that needs no seal lists the key ids in its place. Sector 0 is never saved, so
    /// its bit tells which it is.
    /// </summary>
    internal bool ListsKeys => BootloaderMinorVersion >= 2 && (_data[SavedSectorsOffset] & 1) != 0;

    /// <summary>A rollback failed. The firmware is not confirmed, and each reset tries the rollback again.</summary>
    internal bool OwesRollback => State == UpdateState.Idle && TrialStarts == RollbackIsOwed;

    // Where later bootloaders keep their facts, bootloader 1.0 keeps the second half of its seal.
    private bool HasBootloaderFacts => BootloaderMinorVersion != 0;

    /// <summary>Null unless the 256 bytes are a valid record.</summary>
    public static JournalRecord? Parse(byte[] data, IByteRoutines routines) =>
        data.Length == Size && Bytes.ReadLittleEndian(data, CrcOffset) == routines.Crc32(0, data, 0, CrcOffset)
            ? FromWhole(Bytes.Slice(data, 0, Size))
            : null;

    public byte[] GetSettings() => Bytes.Slice(_data, SettingsOffset, SettingsSize);

    public void SetSettings(byte[] settings)
    {
        if (settings.Length != SettingsSize)
        {
            throw new ArgumentOutOfRangeException(nameof(settings));
        }

        Array.Copy(settings, 0, _data, SettingsOffset, SettingsSize);
    }

    public byte[] ToBytes(IByteRoutines routines)
    {
        byte[] data = Bytes.Slice(_data, 0, Size);
        Bytes.WriteBigEndian(data, 0, Magic, 3);
        Bytes.WriteLittleEndian(data, CrcOffset, routines.Crc32(0, data, 0, CrcOffset));
        return data;
    }

    /// <summary>Keeps the bytes, whose CRC has been checked. Null unless they are a valid record.</summary>
    internal static JournalRecord? FromWhole(byte[]? data) =>
        data != null && ClaimedSequence(data, 0) != 0 ? new JournalRecord(data) : null;

    /// <summary>The sequence number of a record that starts like this, or 0 if it cannot be valid.</summary>
    internal static uint ClaimedSequence(byte[] data, int offset)
    {
        if (data[offset + 3] > (int)UpdateState.RollingBack || Bytes.ReadBigEndian(data, offset, 3) != Magic)
        {
            return 0;
        }

        uint sequence = Bytes.ReadLittleEndian(data, offset + 4);
        return sequence == uint.MaxValue ? 0 : sequence;
    }

    /// <summary>For a record that <see cref="ListsKeys"/>. It is 0 beyond the last key.</summary>
    internal uint KeyId(int index) => Bytes.ReadBigEndian(_data, KeyIdsOffset + (4 * index));

    /// <summary>As it is once the installed image is confirmed.</summary>
    internal bool HasRetired(int index) => ((_data[RetiredKeysOffset] >> index) & 1) != 0;

    internal void CopyKeyList(JournalRecord listing)
    {
        Array.Copy(listing._data, SavedSectorsOffset, _data, SavedSectorsOffset, SavedSectorsSize);
        Array.Copy(listing._data, KeyIdsOffset, _data, KeyIdsOffset, KeyIdsSize);
    }

    private uint Word(int offset) => Bytes.ReadLittleEndian(_data, offset);

    private void SetWord(int offset, uint value) => Bytes.WriteLittleEndian(_data, offset, value);

    private ImageName Name(int offset) => new(Word(offset), new FirmwareVersion(Word(offset + 4)));

    private void SetName(int offset, ImageName name)
    {
        SetWord(offset, name.Id);
        SetWord(offset + 4, name.Version.Packed);
    }
}
