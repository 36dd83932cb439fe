using System.Collections;

namespace Hn70ap.Manager;

/// <summary>What the manager can learn of the bootloader: from sector 0 if it can, else from the journal.</summary>
public sealed class BootloaderInfo
{
    public const uint OtpAddress = 0x1FFF7800;

    private const int ProductOffset = 0x20;
    private const int MagicOffset = 0x40;
    private const string Magic = "HN70BOOT";
    private const int KeyCountOffset = 0x49;
    private const int MinorVersionOffset = 0x4A;
    private const int BuildOffset = 0x4B;
    private const int EncryptingBuild = 0x02;
    private const int KeysOffset = 0x70;
    private const int KeySize = 64;
    private const int MostKeys = 4;
    private const int CounterSlots = 64;
    private const int RetiredKeysEnd = 428;

    private readonly ArrayList _keys = new();
    private readonly ArrayList _retired = new();
    private readonly ArrayList _trusted = new();

    private BootloaderInfo(JournalRecord record)
    {
        Version = record.BootloaderMinorVersion == 0 ? null : new FirmwareVersion(1, record.BootloaderMinorVersion, 0);
        CounterFloor = record.CounterFloor;
        FreeCounterSlots = record.FreeCounterSlots;
        OwesRollback = record.OwesRollback;
    }

    /// <summary>Null for the original hn70ap bootloader, and for any that cannot be told from it here.</summary>
    public FirmwareVersion? Version { get; private set; }

    public bool TakesDeltas => IsOnOtherBoard || (Version != null && Version.Minor >= 1);

    /// <summary>False if sector 0 cannot be read, so that the product says nothing.</summary>
    public bool KeysAreKnown { get; private set; }

    /// <summary>Null if the bootloader takes images for any product.</summary>
    public string? Product { get; private set; }

    /// <summary>The key ids are known: from sector 0, or from the journal of bootloader 1.2 or later.</summary>
    public bool KeysAreListed { get; private set; }

    /// <summary>All keys that the bootloader was given, the retired ones too.</summary>
    public string[] KeyIds => ToArray(_keys);

    public string[] TrustedKeyIds => ToArray(_trusted);

    public string[] RetiredKeyIds => ToArray(_retired);

    /// <summary>Bootloader 1.2 and later can retire keys, and take a rollback copy that the manager has made.</summary>
    internal bool IsAtLeast12 => Version != null && Version.Minor >= 2;

    /// <summary>Only the hn70ap can have a bootloader from before 1.2.</summary>
    internal bool IsOnOtherBoard { get; set; }

    /// <summary>False too if sector 0 cannot be read.</summary>
    internal bool Encrypts { get; private set; }

    /// <summary>See <see cref="JournalRecord.OwesRollback"/>.</summary>
    internal bool OwesRollback { get; }

    /// <summary>The counter floor, as it is once the running firmware is confirmed.</summary>
    public uint CounterFloor { get; private set; }

    /// <summary>How often the counter floor can still be raised, or -1 if that is not known.</summary>
    public int FreeCounterSlots { get; private set; }

    public static BootloaderInfo Read(IInternalMemory? memory, JournalRecord record) =>
        Read(memory, record, record.ListsKeys ? record : null);

    /// <param name="listing">The newest record that lists the keys. During a trial it is one from before.</param>
    internal static BootloaderInfo Read(IInternalMemory? memory, JournalRecord record, JournalRecord? listing)
    {
        var info = new BootloaderInfo(record);
        byte[]? sectorStart = memory?.ReadPage(FlashGeometry.Start);
        if (sectorStart != null)
        {
            info.ReadBootBlock(sectorStart);
        }

        byte[]? otp = info.Version == null ? null : memory?.ReadPage(OtpAddress);
        if (otp != null)
        {
            info.ReadCounterSlots(otp);
        }

        info.ReadKeys(sectorStart, otp, listing);
        return info;
    }

    private static string[] ToArray(ArrayList ids) => (string[])ids.ToArray(typeof(string));

    // The one-time area outlasts the journal. docs/on-flash.md has the layout of a retired key's word.
    private static bool IsRetiredIn(byte[] otp, uint id)
    {
        for (int offset = 4 * CounterSlots; offset < RetiredKeysEnd; offset += 4)
        {
            if ((Bytes.ReadLittleEndian(otp, offset) & 0x7FFFFFFF) == (id & 0x3FFFFFFF))
            {
                return true;
            }
        }

        return false;
    }

    private void ReadBootBlock(byte[] sectorStart)
    {
        KeysAreKnown = true;
        if (Bytes.ToPrintable(sectorStart, MagicOffset, Magic.Length) != Magic)
        {
            Version = null;
            return;
        }

        Version = new FirmwareVersion(1, sectorStart[MinorVersionOffset], 0);
        Product = ProductName.FromBytes(sectorStart, ProductOffset);
        Encrypts = (sectorStart[BuildOffset] & EncryptingBuild) != 0;
    }

    private void ReadKeys(byte[]? sectorStart, byte[]? otp, JournalRecord? listing)
    {
        KeysAreListed = sectorStart != null || listing != null;
        for (int i = 0; i < MostKeys && KeysAreListed && Version != null; i++)
        {
            uint id = sectorStart == null
                ? listing!.KeyId(i)
                : Bytes.ReadBigEndian(sectorStart, KeysOffset + (i * KeySize));
            if (sectorStart == null ? id == 0 : i >= sectorStart[KeyCountOffset])
            {
                return;
            }

            bool journalSaysSo = listing != null && listing.KeyId(i) == id && listing.HasRetired(i);
            bool isRetired = IsAtLeast12 && (journalSaysSo || (otp != null && IsRetiredIn(otp, id)));
            string name = Bytes.ToHex(id);
            _keys.Add(name);
            (isRetired ? _retired : _trusted).Add(name);
        }
    }

    // docs/on-flash.md has the layout of a slot.
    private void ReadCounterSlots(byte[] otp)
    {
        const uint ValueMask = ImageHeader.MaxSecurityCounter;
        const uint Unconfirmed = 0x40000000;
        FreeCounterSlots = 0;
        for (int slot = 0; slot < CounterSlots; slot++)
        {
            uint word = Bytes.ReadLittleEndian(otp, slot * 4);
            uint value = word & ValueMask;
            bool isConfirmed = (word & Unconfirmed) == 0 && ((word >> 15) & ValueMask) == (value ^ ValueMask);
            if (word == uint.MaxValue)
            {
                FreeCounterSlots++;
            }
            else if (isConfirmed && value > CounterFloor)
            {
                CounterFloor = value;
            }
        }
    }
}
