namespace Hn70ap.Common;

/// <summary>The input or the device said no. The message names the thing, the cause and the way out.</summary>
public class RefusalException(string message, Exception? cause = null) : Exception(message, cause);
