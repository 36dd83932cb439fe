using Hn70ap.Manager.Http;

namespace Hn70ap.Manager.Agent;

/// <summary>
/// What a poll says about the board. It travels as the User-Agent, which every server logs and no cache is keyed on.
/// </summary>
internal static class DeviceReport
{
    public const string Opening = HttpGetter.Product + " (";
    public const int MaxIdLength = 64;

    public const string Installed = "installed";
    public const string Confirmed = "confirmed";
    public const string Refused = "refused";
    public const string RolledBack = "rolled-back";
    public const string RollbackFailed = "rollback-failed";
    public const string Staged = "staged";
    public const string DownloadFailed = "download-failed";

    public const string BootloaderField = "boot=";
    public const string DamagedField = "damaged=1";
    public const string WaitingForSupplyField = "wait=supply";

    /// <param name="id">From <see cref="CleanId"/>.</param>
    /// <param name="running">The running version.</param>
    /// <param name="outcome">From <see cref="Outcome"/>, or empty.</param>
    /// <param name="bootloader">Such as "1.1"; empty for bootloader 1.0, which does not tell its version.</param>
    /// <param name="damaged">The bootloader found the running firmware damaged.</param>
    /// <param name="waitsForSupply">A staged update waits for a good supply.</param>
    public static string Format(
        string id,
        FirmwareVersion running,
        string outcome,
        string bootloader = "",
        bool damaged = false,
        bool waitsForSupply = false)
    {
        string report = Opening + $"id={id}; run={running}";
        if (outcome != "")
        {
            report += "; last=" + outcome;
        }

        if (bootloader != "")
        {
            report += "; " + BootloaderField + bootloader;
        }

        if (damaged)
        {
            report += "; " + DamagedField;
        }

        if (waitsForSupply)
        {
            report += "; " + WaitingForSupplyField;
        }

        return report + ")";
    }

    public static string Outcome(string what, FirmwareVersion version, Reason reason) =>
        $"{what},{version}" + (reason == Reason.None ? "" : $",{(int)reason}");

    /// <summary>The id comes from the application, and must not be able to end the header or the field.</summary>
    public static string CleanId(string id)
    {
        string clean = "";
        for (int i = 0; i < id.Length && i < MaxIdLength; i++)
        {
            string character = id.Substring(i, 1);
            clean += Ascii.IsMadeOf(character, "-.:") ? character : "_";
        }

        return clean == "" ? "_" : clean;
    }
}
