using System.Text.Json;
using Hn70ap.Common;
using Microsoft.Win32.SafeHandles;

namespace Hn70ap.Board;

/// <summary>A board's memory, kept in a folder. Each erase and program reaches the files as it happens.</summary>
public sealed class StateFolder : IDisposable
{
    private const int Format = 1;
    private const string StartAfresh = "Restore it, or name an empty folder to start afresh.";

    private static readonly JsonSerializerOptions Json = new()
    {
        WriteIndented = true,
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        RespectNullableAnnotations = true,
    };

    private readonly string _folder;
    private readonly FileStream _claim;
    private readonly Dictionary<Area, SafeFileHandle> _files = [];

    /// <param name="flashMiB">The part for a new board. An existing one keeps its own.</param>
    public StateFolder(string folder, int flashMiB = 2)
    {
        _folder = folder;
        _claim = Claim();
        try
        {
            var flash = new FileInfo(PathOf(Area.Internal));
            if (flash.Exists)
            {
                flashMiB = flash.Length == 1 << 20 ? 1 : 2;
            }

            Memory = new BoardMemory(flashMiB);
            LoadChip();
            Attach(Area.Internal, Area.External);
            IsNew = !Memory.Internal.AsSpan().ContainsAnyExcept(byte.MaxValue);
            SaveChip();
            Memory.Changed += Save;
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public BoardMemory Memory { get; }

    /// <summary>Internal flash was missing or all blank, as it is if the first start was killed.</summary>
    public bool IsNew { get; }

    private string ChipPath => Path.Combine(_folder, "chip.json");

    public void Dispose()
    {
        Memory?.Changed -= Save;
        foreach (SafeFileHandle file in _files.Values)
        {
            file.Dispose();
        }

        _claim.Dispose();
    }

    private string PathOf(Area area) => Path.Combine(_folder, area == Area.Internal ? "internal.bin" : "external.bin");

    private FileStream Claim()
    {
        const int WouldBlock = 11;
        try
        {
            Directory.CreateDirectory(_folder);
            return new FileStream(
                Path.Combine(_folder, "lock"), FileMode.OpenOrCreate, FileAccess.Write, FileShare.None);
        }
        catch (IOException e) when (e.HResult == WouldBlock)
        {
            throw new RefusalException(
                $"Another virtual board is running in {_folder}. Stop it, or give this one its own folder.", e);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new RefusalException(
                $"'{_folder}' cannot hold a board's state. Name a folder that you may write to.", e);
        }
    }

    private void Attach(params Area[] areas)
    {
        foreach (Area area in areas.Where(area => File.Exists(PathOf(area))))
        {
            long length = new FileInfo(PathOf(area)).Length;
            if (length != Memory[area].Length)
            {
                string expected = area == Area.Internal ? "1 or 2" : "8";
                throw new RefusalException(
                    $"{PathOf(area)} has {length:N0} bytes, and that flash has {expected} MiB. {StartAfresh}");
            }

            InputFile.Read(PathOf(area), Memory[area].Length).CopyTo(Memory[area], 0);
        }

        foreach (Area area in areas)
        {
            if (!File.Exists(PathOf(area)))
            {
                OutputFile.Write(PathOf(area), Memory[area]);
            }

            _files[area] = File.OpenHandle(PathOf(area), FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
        }
    }

    private void Save(Area area, int offset, int length)
    {
        if (_files.TryGetValue(area, out SafeFileHandle? file))
        {
            RandomAccess.Write(file, Memory[area].AsSpan(offset, length), offset);
        }
        else
        {
            SaveChip();
        }
    }

    private void SaveChip() => OutputFile.Write(ChipPath, JsonSerializer.SerializeToUtf8Bytes(
        new Chip(
            Format,
            Convert.ToHexString(Memory.DeviceId),
            Convert.ToHexString(Memory.OptionBytes),
            Convert.ToHexString(Memory.Otp),
            Memory.Probed),
        Json));

    private void LoadChip()
    {
        if (!File.Exists(ChipPath))
        {
            return;
        }

        try
        {
            Chip chip = JsonSerializer.Deserialize<Chip>(SavedText.Decode(InputFile.Read(ChipPath, 1 << 16)), Json)
                ?? throw new JsonException();
            if (chip.Format > Format)
            {
                throw new RefusalException($"{ChipPath} has format {chip.Format}, which a newer hn70ap wrote. "
                    + "Use that one, or name another folder.");
            }

            Fill(Memory.DeviceId, chip.DeviceId);
            Fill(Memory.OptionBytes, chip.OptionBytes);
            Fill(Memory.Otp, chip.Otp);
            Memory.Probed = chip.Probed;
        }
        catch (Exception e) when (e is JsonException or FormatException)
        {
            throw new RefusalException($"{ChipPath} is damaged. {StartAfresh}", e);
        }
    }

    private static void Fill(byte[] target, string? hex) =>
        (hex?.Length == 2 * target.Length ? Convert.FromHexString(hex) : throw new FormatException()).CopyTo(target, 0);

    private sealed record Chip(int Format, string? DeviceId, string? OptionBytes, string? Otp, ProbedFirmware? Probed);
}
