using System;

namespace Hn70ap.Manager.Agent;

/// <summary>The settings bytes of a journal record, as docs/fleet.md lays them out.</summary>
internal sealed class AgentSettings
{
    public const int MaxUrlLength = JournalRecord.SettingsSize - UrlOffset;

    private const byte Layout = 1;
    private const int Word = 4;
    private const int UrlLengthOffset = 1;
    private const int DownloadsOffset = 2;
    private const int EditionOffset = 4;
    private const int RolledBackOffset = 8;
    private const int RefusedOffset = 32;
    private const int UrlOffset = 64;

    private readonly byte[] _data;

    /// <summary>Bytes of any other layout count as no settings.</summary>
    public AgentSettings(byte[] data)
    {
        _data = data[0] == Layout && data[UrlLengthOffset] <= MaxUrlLength ? data : new byte[JournalRecord.SettingsSize];
        _data[0] = Layout;
    }

    /// <summary>Empty if there is none.</summary>
    public string ChannelUrl
    {
        get => Bytes.ToPrintable(_data, UrlOffset, _data[UrlLengthOffset]);
        set
        {
            Array.Clear(_data, UrlOffset, MaxUrlLength);
            Array.Copy(Bytes.FromAscii(value), 0, _data, UrlOffset, value.Length);
            _data[UrlLengthOffset] = (byte)value.Length;
        }
    }

    public byte[] ToBytes() => _data;

    /// <summary>How many whole images were fetched while the channel file had this CRC.</summary>
    public int DownloadsUnder(uint edition) => At(EditionOffset) == edition ? _data[DownloadsOffset] : 0;

    public void CountDownload(uint edition)
    {
        _data[DownloadsOffset] = (byte)(DownloadsUnder(edition) + 1);
        Bytes.WriteLittleEndian(_data, EditionOffset, edition);
    }

    /// <summary>A full list also bars all that lies below it, so that no rollback is ever forgotten.</summary>
    public bool WasRolledBack(FirmwareVersion version) =>
        Find(version.Packed, RolledBackOffset, RefusedOffset) >= 0 || version.Packed < At(RefusedOffset - Word);

    public bool WasRefused(uint id) => id != 0 && Find(id, RefusedOffset, UrlOffset) >= 0;

    /// <summary>Keeps the highest versions, highest first.</summary>
    public void AddRolledBack(FirmwareVersion version)
    {
        int at = RolledBackOffset;
        while (at < RefusedOffset && At(at) > version.Packed)
        {
            at += Word;
        }

        if (at < RefusedOffset && At(at) != version.Packed)
        {
            Insert(version.Packed, at, RefusedOffset - Word);
        }
    }

    /// <summary>Keeps the latest ids, latest first. Adding the same history twice therefore changes nothing.</summary>
    public void AddRefused(uint id)
    {
        int at = Find(id, RefusedOffset, UrlOffset);
        Insert(id, RefusedOffset, at >= 0 ? at : UrlOffset - Word);
    }

    private uint At(int offset) => Bytes.ReadLittleEndian(_data, offset);

    private int Find(uint value, int start, int end)
    {
        for (int at = start; at < end; at += Word)
        {
            if (At(at) == value)
            {
                return at;
            }
        }

        return -1;
    }

    private void Insert(uint value, int at, int dropped)
    {
        for (int to = dropped; to > at; to -= Word)
        {
            Bytes.WriteLittleEndian(_data, to, At(to - Word));
        }

        Bytes.WriteLittleEndian(_data, at, value);
    }
}
