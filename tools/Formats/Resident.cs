namespace Hn70ap.Formats;

/// <summary>Something found in a flash region: an application, or padding between two.</summary>
internal sealed record Resident(int Offset, long Size, string Name, string Version, string State, Inspection Inspection);
