using System.Globalization;
using System.Text;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Hn70ap.Fleet;

/// <summary>Lines in the combined format, the default of nginx and Apache.</summary>
internal static class CombinedLog
{
    private const string TimeFormat = "dd/MMM/yyyy:HH:mm:ss zzz";
    private const int TimeLength = 26;

    public static string Line(HttpContext context)
    {
        HttpRequest request = context.Request;
        string target = context.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget;
        string time = DateTime.UtcNow.ToString("dd/MMM/yyyy:HH:mm:ss +0000", CultureInfo.InvariantCulture);
        return $"{context.Connection.RemoteIpAddress} - - [{time}] {Field($"{request.Method} {target} {request.Protocol}")} " +
            $"{context.Response.StatusCode} {context.Response.ContentLength ?? 0} {Field(request.Headers.Referer)} {Field(request.Headers.UserAgent)}";
    }

    /// <summary>Reads the time in the brackets before the request.</summary>
    public static bool TryReadTime(ReadOnlySpan<char> line, out DateTimeOffset time)
    {
        int end = line.IndexOf("] \"");
        time = default;
        return end >= TimeLength
            && DateTimeOffset.TryParseExact(line[(end - TimeLength)..end], TimeFormat, CultureInfo.InvariantCulture, DateTimeStyles.None, out time);
    }

    private static string Field(string? text)
    {
        var field = new StringBuilder("\"");
        foreach (byte b in Encoding.UTF8.GetBytes(string.IsNullOrEmpty(text) ? "-" : text))
        {
            field.Append(b is < 0x20 or > 0x7E or (byte)'"' or (byte)'\\' ? $"\\x{b:X2}" : (char)b);
        }

        return field.Append('"').ToString();
    }
}
