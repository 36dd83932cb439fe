namespace Hn70ap.Manager.Http;

/// <summary>RFC 4648. A runtime can be built without the native routine behind Convert.ToBase64String.</summary>
internal static class Base64
{
    private const string Digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

    /// <summary>Each group of three bytes becomes four digits of six bits. "=" fills up a short last group.</summary>
    public static string Encode(byte[] data)
    {
        var characters = new char[(data.Length + 2) / 3 * 4];
        for (int start = 0; start < data.Length; start += 3)
        {
            int count = Bytes.Min(3, data.Length - start);
            uint group = Bytes.ReadBigEndian(data, start, count) << (8 * (3 - count));
            for (int i = 0; i < 4; i++)
            {
                int digit = (int)((group >> (18 - (6 * i))) & 63);
                characters[(start / 3 * 4) + i] = i <= count ? Digits[digit] : '=';
            }
        }

        return new string(characters);
    }
}
