namespace Hn70ap.Common;

/// <summary>The arguments contradict each other or leave something out.</summary>
public sealed class UsageException(string message) : Exception(message);
